/*
 * cwc: constant-weight coding. Payload bits become words of n bits with exactly w ones, and back.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *     cwc_codec *codec;
 *     cwc_status status = cwc_codec_new(529, 23, NULL, &codec);
 *     if (status != CWC_OK) fail(cwc_status_message(status));
 *     size_t in = cwc_payload_size(codec, blocks);
 *     size_t out = cwc_coded_size(codec, CWC_LAYOUT_PACKED, blocks);
 *     status = cwc_encode_batch(codec, CWC_LAYOUT_PACKED, blocks, payload, in, coded, out);
 *     status = cwc_decode_batch(codec, CWC_LAYOUT_PACKED, blocks, coded, out, payload, in, NULL);
 *     cwc_codec_free(codec);
 *
 * A word has n slots, of which w are ones. A block is the k bits of payload that one word carries. A
 * batch is any number of blocks, and a layout says how their words lie in memory. Decoding gives each
 * block a verdict, which is CWC_VERDICT_OK or the reason that its word was refused.
 *
 * Payload is one bit stream: block b is bits b*k to (b+1)*k - 1, and bit i is bit i % 8 of byte
 * i / 8. Spare bits in a last byte, of payload or of words, are written as zero and ignored on
 * reading. Buffers need no padding, alignment or clearing.
 *
 * A batch call on a one-thread codec allocates nothing and takes no lock. No call takes more than
 * 96 KiB of stack, so a thread of 128 KiB will do. The library prints nothing, and no panic or
 * exception leaves it.
 *
 * This is a line code, not error correction: damage that turns one codeword into another goes
 * unseen. Calls do not run in constant time.
 */

#ifndef CWC_H
#define CWC_H

/* build.rs generates this file from src/ffi: edit the source, not this file. */

#include <stddef.h>
#include <stdint.h>

#define CWC_VERSION_MAJOR 0
#define CWC_VERSION_MINOR 1
#define CWC_VERSION_PATCH 5
#define CWC_VERSION_STRING "0.1.5"

#ifdef __cplusplus
extern "C" {
#endif

// =================================================================================================
// Making a codec
// =================================================================================================

// CWC_OK, or why a call failed. Later releases may add values.
typedef int32_t cwc_status;

// Success.
#define CWC_OK 0

// One code, ready to use. It is immutable: any number of threads may share it.
typedef struct cwc_codec cwc_codec;

// The limit on cwc_options.threads.
#define CWC_MAX_THREADS 256

// Choices for cwc_codec_new(). Zero is every field's default. Later releases may add fields, so
// start with `cwc_options options = {0};` (in C++, `= {}`), and then set `options.size = sizeof options;`.
typedef struct cwc_options {
  // sizeof(cwc_options), so that the struct can grow.
  size_t size;
  // A cwc_method.
  uint32_t method;
  // How many threads a large batch may use, counting the caller's. 0 or 1: the caller's alone.
  // The codec owns the others. In a child of fork() it works on the caller's thread.
  // In a Windows DLL, never make or free a codec with threads in DllMain() or in a static object.
  uint32_t threads;
} cwc_options;

// Makes a codec for words of n bits with w ones, 0 < w < n. `options` may be NULL for the
// defaults. On failure `*out` is left as it was.
//
// It picks the fastest back end that the CPU has, unless CWC_BACKEND in the environment names
// one: scalar, portable, avx2 or avx512. Since it reads the environment, no other thread may call
// setenv(), putenv() or unsetenv() meanwhile. That goes for each call that makes a codec from options.
cwc_status cwc_codec_new(uint32_t n,
                         uint32_t w,
                         const struct cwc_options *options,
                         struct cwc_codec **out);

// Frees a codec, and joins its threads unless another codec has them. Nothing may still be using it. NULL is fine.
void cwc_codec_free(struct cwc_codec *codec);

// =================================================================================================
// Encoding and decoding a batch
// =================================================================================================

// How words lie in memory. Slots count from 0.
typedef uint32_t cwc_layout;

// n bits a word, back to back, least significant bit first.
#define CWC_LAYOUT_PACKED 0

// n bits a word, back to back, most significant bit first.
#define CWC_LAYOUT_PACKED_MSB 1

// (n + 7) / 8 bytes a word, least significant bit first.
#define CWC_LAYOUT_ROWS 2

// (n + 7) / 8 bytes a word, most significant bit first.
#define CWC_LAYOUT_ROWS_MSB 3

// n bytes a word, each 0 or 1. On reading, any non-zero byte is 1.
#define CWC_LAYOUT_SLOTS 4

// The w ascending slots of the ones, as uint16_t in native byte order. Needs n <= 65536.
#define CWC_LAYOUT_POSITIONS_U16 5

// The w ascending slots of the ones, as uint32_t in native byte order.
#define CWC_LAYOUT_POSITIONS_U32 6

// One uint64_t a word, in native byte order, in which slot s is the bit of value 2^s. Needs n <= 64.
// A mask with a one at or past n gets CWC_VERDICT_MALFORMED_POSITIONS.
#define CWC_LAYOUT_MASKS_U64 7

// The bytes of payload in `blocks` blocks. 0 if `codec` is NULL or the size overflows.
size_t cwc_payload_size(const struct cwc_codec *codec, size_t blocks);

// The bytes that `blocks` words take. 0 if `codec` is NULL, the layout is unknown or does not
// suit the code, or the size overflows.
size_t cwc_coded_size(const struct cwc_codec *codec, cwc_layout layout, size_t blocks);

// Encodes `blocks` blocks of `payload` into `coded`. Zero blocks is success.
//
// The sizes are in bytes, and must be at least cwc_payload_size() and cwc_coded_size(). Bytes
// past those are not touched. On failure nothing is written.
cwc_status cwc_encode_batch(const struct cwc_codec *codec,
                            cwc_layout layout,
                            size_t blocks,
                            const uint8_t *payload,
                            size_t payload_size,
                            void *coded,
                            size_t coded_size);

// Decodes `blocks` words of `coded` into `payload`. Sizes are as for cwc_encode_batch().
// `verdicts` is NULL, or has room for one CWC_VERDICT_ value a block.
//
// Exactly the 2^k words that encoding can produce are accepted. Any other gets a non-zero
// verdict and k zero bits, the rest of the batch still decodes, and the call returns
// CWC_ERROR_BAD_BLOCKS. On any other failure nothing is written.
cwc_status cwc_decode_batch(const struct cwc_codec *codec,
                            cwc_layout layout,
                            size_t blocks,
                            const void *coded,
                            size_t coded_size,
                            uint8_t *payload,
                            size_t payload_size,
                            uint8_t *verdicts);

// The block decoded.
#define CWC_VERDICT_OK 0

// The word does not have exactly w ones.
#define CWC_VERDICT_WRONG_WEIGHT 1

// The positions do not ascend, or a position or a mask's one is at or past n.
#define CWC_VERDICT_MALFORMED_POSITIONS 2

// The word has weight w, but no payload encodes to it.
#define CWC_VERDICT_NOT_A_CODEWORD 3

// The block has fewer than w samples that are numbers, or its n samples are all equal.
#define CWC_VERDICT_NO_SIGNAL 4

// A CWC_VERDICT_ value in English. Never NULL, for any value; do not free it.
const char *cwc_verdict_message(uint8_t verdict);

// =================================================================================================
// Bursts of packets
// =================================================================================================

// A packet is any number of bytes, zero included, that are coded on their own. Its words are those of one
// batch on its bytes, with zero bits added to fill the last block. This struct will not grow.
//
// The payload's size is exact, and sets the count of blocks: it is `in_size` when encoding, and
// `out_size` when decoding. The other size must be at least what those blocks need. No byte outside
// the payload, or past the words, is read or written.
typedef struct cwc_packet {
  // The payload to encode, or the words or samples to decode.
  const void *in;
  // The bytes of `in`.
  size_t in_size;
  // Where the words or the payload go.
  void *out;
  // The bytes of `out`.
  size_t out_size;
  // The call writes here how many blocks did not decode. It is 0 after encoding.
  size_t bad_blocks;
} cwc_packet;

// The blocks of a packet that has `payload_size` bytes, which cwc_coded_size() turns into bytes of words.
// 0 if `codec` is NULL or the size overflows.
size_t cwc_blocks_for(const struct cwc_codec *codec,
                      size_t payload_size);

// Encodes a burst of `count` packets. Their blocks share the vector lanes, so a burst of short packets is
// several times as fast as a call for each. Like a batch call, it allocates nothing.
//
// Every packet is checked before any is coded, so a failed call writes nothing. A packet's two buffers
// may not overlap, and that is checked. You must see to it that no output overlaps another packet's
// buffers, or the array. Packets may share an input.
cwc_status cwc_encode_packets(const struct cwc_codec *codec,
                              cwc_layout layout,
                              struct cwc_packet *packets,
                              size_t count);

// Decodes a burst of `count` packets, which are checked as for cwc_encode_packets().
//
// A bad block yields zeros, as in a batch. A last block whose added bits are not zero is bad too. If any
// packet has a bad block, the status is CWC_ERROR_BAD_BLOCKS, and those whose `bad_blocks` is 0 are whole.
cwc_status cwc_decode_packets(const struct cwc_codec *codec,
                              cwc_layout layout,
                              struct cwc_packet *packets,
                              size_t count);

// =================================================================================================
// Methods, bit orders and codebooks
// =================================================================================================

// How payload becomes words. Each method is a wire format of its own: the words depend on the
// method, n, w and the payload, and on nothing else.
typedef uint32_t cwc_method;

// The dissection of Tian, Vaishampayan and Sloane: the default, and the fastest for low weights.
// Limits: n <= 16777216 and min(w, n - w) <= 4096.
#define CWC_METHOD_DISSECTION 0

// The payload is the word's place in dictionary order. This has the full rate: no method carries
// more bits in a word. It builds up to 64 MiB of tables, and is
// slow for long, dense words. Limits: n <= 65536 and min(w, n - w) <= 8192, or n <= 16777216 and
// min(w, n - w) <= 512.
#define CWC_METHOD_ENUMERATIVE 1

// Arithmetic coding: at most one bit below the full rate, in time that grows with n alone.
// Limit: n <= 65536.
#define CWC_METHOD_ARITHMETIC 2

// Knuth's complementation: the fastest for long balanced codes.
// Limits: w = n / 2, rounded down, and n <= 1048576.
#define CWC_METHOD_KNUTH 3

// The order of Python's itertools.combinations and MATLAB's nchoosek, which is the reverse of the
// enumerative one. It has that method's rate and limits.
#define CWC_METHOD_LEXICOGRAPHIC 4

// The combinatorial number system, as index modulation uses: the rank is the sum of C(s[i], i + 1)
// over the ascending slots of the ones. It has the enumerative method's rate and limits.
#define CWC_METHOD_COLEXICOGRAPHIC 5

// Enumerative coding with rounded counts: the fastest for long, dense words. It has the full rate for
// nearly every code, and is never more than a bit under. It builds up to 32 MiB of tables.
// Limit: n <= 24576.
#define CWC_METHOD_TRELLIS 6

// What cwc_codec_method() gives for a codec from cwc_codec_from_words(). It cannot be asked for.
#define CWC_METHOD_CODEBOOK 255

// A flag for a codec: payload bit i is bit 7 - i % 8 of byte i / 8, and a block's first bit is the
// most significant of its k-bit number. Each number gives the same word as without the flag. It
// holds for batches, streams and soft input.
#define CWC_PAYLOAD_MSB_FIRST 1

// Like cwc_codec_new(), with `flags` of 0 or CWC_PAYLOAD_MSB_FIRST.
cwc_status cwc_codec_new_with_flags(uint32_t n,
                                    uint32_t w,
                                    const struct cwc_options *options,
                                    uint64_t flags,
                                    struct cwc_codec **out);

// A flag for cwc_codec_from_words() alone: `count` may be any number from 2 to 65536, and k is
// floor(log2 count). Payload reaches the first 2^k words, and the others decode as not codewords. The
// calls for ranks reach them all: a word's rank is its place in the list.
#define CWC_CODEBOOK_ANY_COUNT 2

// Like cwc_codec_new_with_flags(), for a codebook: the number v encodes to the vth of `count` words,
// which lie in `layout` and are copied.
//
// `count` is 2^k, with 1 <= k <= 16. The words are distinct and of weight w, and n is at most 1024.
// The options' method must be 0. With the flag CWC_CODEBOOK_ANY_COUNT, other counts are taken too,
// and the codec has ranks.
cwc_status cwc_codec_from_words(uint32_t n,
                                uint32_t w,
                                cwc_layout layout,
                                size_t count,
                                const void *words,
                                size_t words_size,
                                const struct cwc_options *options,
                                uint64_t flags,
                                struct cwc_codec **out);

// Makes a codec with the same n, method, flags and back end as `codec`, and the weight w, which it
// refuses as cwc_codec_new() would. A codebook has no other weights. It does not read the environment.
//
// The two codecs share their threads, and either may be freed first.
cwc_status cwc_codec_with_weight(const struct cwc_codec *codec,
                                 uint32_t w,
                                 struct cwc_codec **out);

// =================================================================================================
// Asking about a codec
// =================================================================================================

// n, the slots in a word. 0 if `codec` is NULL.
uint32_t cwc_length(const struct cwc_codec *codec);

// w, the ones in a word. 0 if `codec` is NULL.
uint32_t cwc_weight(const struct cwc_codec *codec);

// The codec's method, or CWC_METHOD_CODEBOOK. 0 if `codec` is NULL.
cwc_method cwc_codec_method(const struct cwc_codec *codec);

// The flags that the codec was made with. So its payload has the most significant bits first if this
// has CWC_PAYLOAD_MSB_FIRST. 0 if `codec` is NULL.
uint64_t cwc_codec_flags(const struct cwc_codec *codec);

// k, the payload bits in a block. 0 if `codec` is NULL.
uint32_t cwc_payload_bits(const struct cwc_codec *codec);

// The back end in use: "scalar", "portable", "avx2" or "avx512". "" if `codec` is NULL.
// Do not free it.
const char *cwc_backend_name(const struct cwc_codec *codec);

// The version of the library that is running, which may be later than CWC_VERSION_STRING.
// Do not free it.
const char *cwc_version(void);

// =================================================================================================
// Choosing a code
// =================================================================================================

// What one method makes of one code. Set `size` before the call; the rest is filled in, with
// zeros in any fields that this release lacks.
typedef struct cwc_code_info {
  // sizeof(cwc_code_info), so that the struct can grow.
  size_t size;
  // The bits in a word.
  uint32_t n;
  // The ones in a word.
  uint32_t w;
  // k, the payload bits in a block.
  uint32_t payload_bits;
  // floor(log2 C(n, w)), the most that any method can carry.
  uint32_t best_payload_bits;
  // The paper's eta-1: k against log2 C(n, w).
  double method_efficiency;
  // The paper's eta-bar: log2 C(n, w) against n * h(w / n), the limit for long words.
  double length_efficiency;
  // The paper's eta: the product of the other two.
  double efficiency;
} cwc_code_info;

// Describes a code without building its tables. It fails as cwc_codec_new() would, if the method
// does not serve the code.
cwc_status cwc_code_describe(cwc_method method, uint32_t n, uint32_t w, struct cwc_code_info *info);

// Finds the code with the most payload bits a slot, with n <= `max_n`, for a duty cycle w / n of
// `duty`. Where w / n cannot equal `duty`, it errs away from one half.
cwc_status cwc_code_search(cwc_method method,
                           double duty,
                           uint32_t max_n,
                           struct cwc_code_info *info);

// =================================================================================================
// Decoding a receiver's samples
// =================================================================================================

// Which samples stand for a one.
typedef uint32_t cwc_polarity;

// Larger means one: photon counts, light levels, GNU Radio's soft bits.
#define CWC_POLARITY_LARGER_IS_ONE 0

// Smaller means one: log-likelihood ratios as AFF3CT has them.
#define CWC_POLARITY_SMALLER_IS_ONE 1

// The type of a sample, in native byte order.
typedef uint32_t cwc_sample;

// uint8_t.
#define CWC_SAMPLE_U8 0

// int8_t, as demodulators and LDPC decoders give.
#define CWC_SAMPLE_I8 1

// uint16_t.
#define CWC_SAMPLE_U16 2

// int16_t.
#define CWC_SAMPLE_I16 3

// float.
#define CWC_SAMPLE_F32 4

// double.
#define CWC_SAMPLE_F64 5

// A flag of cwc_soft_options: look further when the w strongest samples are not a codeword.
//
// For k <= 16 it finds the codeword whose ones have the greatest total strength. For longer codes
// it tries the next 16 words in that order, and refuses the block if none is a codeword. Either
// way the block's margin is 0 or less. Other blocks cost no more than without the flag.
//
// Only the first 2^k words of a codebook are codewords, even with CWC_CODEBOOK_ANY_COUNT. So the search
// replaces a later word by an earlier one, however clean its samples are.
#define CWC_SOFT_NEAREST 1

// Choices for cwc_decode_soft(). Fill it as you would cwc_options.
typedef struct cwc_soft_options {
  // sizeof(cwc_soft_options), so that the struct can grow.
  size_t size;
  // A cwc_sample.
  uint32_t sample;
  // A cwc_polarity.
  uint32_t polarity;
  // 0 or CWC_SOFT_NEAREST.
  uint64_t flags;
} cwc_soft_options;

// Like cwc_decode_batch(), from n samples a block: the w strongest are the ones.
// `sample_count` counts samples, not bytes, and must be at least blocks * n.
//
// Of equal samples, the one in the lower slot is the stronger. The two zeros are equal, and NaN
// is weaker than every number in either polarity. A block with fewer than w numbers, or with n
// equal samples, gets CWC_VERDICT_NO_SIGNAL and a margin of 0. No sample raises a floating-point
// exception, and the floating-point mode affects neither the words nor the margins.
//
// `margins` is NULL, or has room for one float a block: how much stronger the word's weakest one
// is than its strongest zero, in the samples' own unit. Erase the blocks with the least.
cwc_status cwc_decode_soft(const struct cwc_codec *codec,
                           const struct cwc_soft_options *options,
                           size_t blocks,
                           const void *samples,
                           size_t sample_count,
                           uint8_t *payload,
                           size_t payload_size,
                           uint8_t *verdicts,
                           float *margins);

// Like cwc_decode_packets(), from samples that are read as cwc_decode_soft() reads them. A packet's
// `in_size` counts bytes, not samples.
cwc_status cwc_decode_soft_packets(const struct cwc_codec *codec,
                                   const struct cwc_soft_options *options,
                                   struct cwc_packet *packets,
                                   size_t count);

// Like cwc_decode_soft() on floats with no flags, except that it takes any block as a signal.
cwc_status cwc_decode_soft_f32(const struct cwc_codec *codec,
                               cwc_polarity polarity,
                               size_t blocks,
                               const float *samples,
                               size_t sample_count,
                               uint8_t *payload,
                               size_t payload_size,
                               uint8_t *verdicts);

// Like cwc_decode_soft_f32(), from one unsigned byte a sample. Signed bytes need cwc_decode_soft().
cwc_status cwc_decode_soft_u8(const struct cwc_codec *codec,
                              cwc_polarity polarity,
                              size_t blocks,
                              const uint8_t *samples,
                              size_t sample_count,
                              uint8_t *payload,
                              size_t payload_size,
                              uint8_t *verdicts);

// =================================================================================================
// Log-likelihood ratios
// =================================================================================================

// A flag of cwc_demapper_new(): sum over the codewords. Without it, the demapper takes the best
// codeword on each side, which is called max-log.
#define CWC_DEMAP_EXACT 1

// A flag of cwc_demapper_new(): a positive prior or ratio means that the bit is 0. Without it,
// positive means 1.
#define CWC_DEMAP_POSITIVE_IS_ZERO 2

// A flag of cwc_demapper_new(): score only a short list of words. It serves any k, gives approximate
// ratios, and cannot be joined with CWC_DEMAP_EXACT.
//
// The list has the w strongest samples, the word that trades the weakest of those for the strongest
// other, and a few more, which may change between releases. A ratio is max-log over the codewords
// in the list. Where none of them contradicts a bit, the worst word of the list stands in for that
// side, by its samples alone. A list with no codeword gives k zeros.
//
// With priors, no ratio is larger than the block's reach, which is what the worst word of the list loses
// to the strongest, by the samples alone. So a prior never makes another bit certain. The words outside
// the list are allowed for in a way that may change between releases.
#define CWC_DEMAP_LIST 4

// Turns samples into a log-likelihood ratio for each payload bit, for an outer decoder. It is
// immutable, so any number of threads may share it.
typedef struct cwc_demapper cwc_demapper;

// Makes a demapper for a codec, which must outlive it. `flags` is 0, or CWC_DEMAP_ flags joined
// with `|`. Without CWC_DEMAP_LIST, k must be at most 16.
cwc_status cwc_demapper_new(const struct cwc_codec *codec,
                            cwc_sample sample,
                            uint64_t flags,
                            struct cwc_demapper **out);

// Frees a demapper. NULL is fine.
void cwc_demapper_free(struct cwc_demapper *demapper);

// Writes k ratios for each of `blocks` blocks of n samples. llrs[b * k + i] belongs to payload bit
// b * k + i. The two counts are of samples and of floats, not of bytes. `priors` is NULL, or has k
// floats for each block, in the same order as `llrs`.
//
// `scale` times a sample is its slot's log-likelihood ratio for a one, up to a constant that the
// block's slots share. Use a negative scale where smaller samples mean one. A codeword's score is
// the sum of those ratios over its ones, plus the priors of the bits that are 1 in its number.
//
// A bit's ratio is the best score among the codewords where it is 1, less the best where it is 0,
// less its own prior. With CWC_DEMAP_EXACT, the log of the sum of e^score stands for the best score.
//
// A ratio is right to 0.001 plus a thousandth of its size, and is never NaN or infinite. Infinite
// samples and priors are certainties, and a certain bit gets FLT_MAX or -FLT_MAX. A block with a NaN
// gets k zeros. The call never raises FE_INVALID, FE_OVERFLOW or FE_DIVBYZERO.
cwc_status cwc_demap_batch(const struct cwc_demapper *demapper,
                           size_t blocks,
                           const void *samples,
                           size_t sample_count,
                           float scale,
                           const float *priors,
                           float *llrs,
                           size_t llr_count);

// =================================================================================================
// Streams
// =================================================================================================

// What one step of a stream yields. This struct will not grow.
typedef struct cwc_progress {
  // The index in the stream of the step's first block.
  uint64_t first_block;
  // The blocks coded.
  size_t blocks;
  // The bytes of output.
  size_t bytes;
} cwc_progress;

// Turns bytes, in chunks of any size, into words. Its memory does not grow, and one thread at a
// time may use it.
//
// The output is that of one batch over all the input, with zero bits added to fill the last
// block. A word comes out as soon as its k bits are in, except that the packed layouts hold back
// a byte that the next word shares. A call that fails changes nothing.
typedef struct cwc_encoder cwc_encoder;

// Makes an encoder. `codec` must outlive it.
cwc_status cwc_encoder_new(const struct cwc_codec *codec,
                           cwc_layout layout,
                           struct cwc_encoder **out);

// Frees an encoder. NULL is fine.
void cwc_encoder_free(struct cwc_encoder *encoder);

// Tells how many blocks and bytes cwc_encoder_push() would write for this many bytes of payload.
cwc_status cwc_encoder_preview(const struct cwc_encoder *encoder,
                               size_t payload_size,
                               struct cwc_progress *progress);

// Takes all of `payload`, and writes the words that it completes.
cwc_status cwc_encoder_push(struct cwc_encoder *encoder,
                            const uint8_t *payload,
                            size_t payload_size,
                            void *coded,
                            size_t coded_size,
                            struct cwc_progress *progress);

// Writes what remains, which is at most cwc_coded_size() of one block, plus one byte. The encoder
// is then ready for a new stream.
cwc_status cwc_encoder_finish(struct cwc_encoder *encoder,
                              void *coded,
                              size_t coded_size,
                              struct cwc_progress *progress);

// Room that is always enough for cwc_decoder_finish(), in bytes of payload and in verdicts.
#define CWC_DECODER_FINISH_SIZE 8

// Turns words or samples, in chunks of any size, into bytes. Its memory does not grow, and one thread at a
// time may use it.
//
// The output is that of one batch over all the input, so it ends with the zero bits that filled
// the last block. CWC_ERROR_BAD_BLOCKS and CWC_ERROR_TRUNCATED come from calls that did all their
// work. A call that fails otherwise changes nothing.
typedef struct cwc_decoder cwc_decoder;

// Makes a decoder. `codec` must outlive it.
cwc_status cwc_decoder_new(const struct cwc_codec *codec,
                           cwc_layout layout,
                           struct cwc_decoder **out);

// Makes a decoder that reads n samples a block, as cwc_decode_soft() does. `codec` must outlive it.
//
// The decoder's calls still count their input in bytes, so a chunk may even end inside a sample.
cwc_status cwc_decoder_new_soft(const struct cwc_codec *codec,
                                const struct cwc_soft_options *options,
                                struct cwc_decoder **out);

// Frees a decoder. NULL is fine.
void cwc_decoder_free(struct cwc_decoder *decoder);

// Tells how many blocks and bytes cwc_decoder_push() would write for this many bytes of input.
cwc_status cwc_decoder_preview(const struct cwc_decoder *decoder,
                               size_t coded_size,
                               struct cwc_progress *progress);

// Makes the next word start `slots` later than it would have, whether the decoder holds those slots
// already or has yet to get them. Use it to start in the middle of a capture, or after a slip.
// It serves samples, CWC_LAYOUT_PACKED, CWC_LAYOUT_PACKED_MSB and CWC_LAYOUT_SLOTS.
cwc_status cwc_decoder_skip(struct cwc_decoder *decoder, uint64_t slots);

// Takes all of `coded`, and writes the whole bytes of payload that it completes.
//
// A bad block yields k zero bits, and the call goes on and returns CWC_ERROR_BAD_BLOCKS. Unless
// `verdicts` is NULL, verdicts[i] is that of block progress->first_block + i.
cwc_status cwc_decoder_push(struct cwc_decoder *decoder,
                            const void *coded,
                            size_t coded_size,
                            uint8_t *payload,
                            size_t payload_size,
                            uint8_t *verdicts,
                            size_t verdicts_size,
                            struct cwc_progress *progress);

// cwc_decoder_push() for a decoder from cwc_decoder_new_soft(). It also writes margins[i], as
// cwc_decode_soft() defines it, for block progress->first_block + i. `margin_count` counts floats.
cwc_status cwc_decoder_push_with_margins(struct cwc_decoder *decoder,
                                         const void *samples,
                                         size_t samples_size,
                                         uint8_t *payload,
                                         size_t payload_size,
                                         uint8_t *verdicts,
                                         size_t verdicts_size,
                                         float *margins,
                                         size_t margin_count,
                                         struct cwc_progress *progress);

// Writes what remains, as cwc_decoder_push() does. It returns CWC_ERROR_TRUNCATED if the input
// ended a byte or more into a word. The decoder is then ready for a new stream.
cwc_status cwc_decoder_finish(struct cwc_decoder *decoder,
                              uint8_t *payload,
                              size_t payload_size,
                              uint8_t *verdicts,
                              size_t verdicts_size,
                              struct cwc_progress *progress);

// =================================================================================================
// Ranks
// =================================================================================================

// The bytes of a rank: the least multiple of 8 that holds the greatest, which is C(n, w) - 1. It is 0
// if `codec` is NULL or has no ranks. The enumerative, lexicographic and colexicographic methods have
// them, and so do codebooks that were made with CWC_CODEBOOK_ANY_COUNT.
size_t cwc_rank_size(const struct cwc_codec *codec);

// Like cwc_decode_batch(), but for all C(n, w) words: each gives its rank in the method's order, as
// a little-endian number of cwc_rank_size() bytes, whatever the payload's order.
//
// A word that does not have weight w gets its verdict and a rank of 0. If `ranks` is too short, the
// status is CWC_ERROR_SHORT_PAYLOAD.
cwc_status cwc_rank_batch(const struct cwc_codec *codec,
                          cwc_layout layout,
                          size_t blocks,
                          const void *coded,
                          size_t coded_size,
                          uint8_t *ranks,
                          size_t ranks_size,
                          uint8_t *verdicts);

// The inverse of cwc_rank_batch(). If any rank is past the greatest, it fails with
// CWC_ERROR_RANK_TOO_LARGE, and nothing is written.
cwc_status cwc_unrank_batch(const struct cwc_codec *codec,
                            cwc_layout layout,
                            size_t blocks,
                            const uint8_t *ranks,
                            size_t ranks_size,
                            void *coded,
                            size_t coded_size);

// The bits of the greatest rank, which a packed rank takes. 0 if `codec` is NULL or has no ranks.
uint32_t cwc_rank_bits(const struct cwc_codec *codec);

// Like cwc_rank_batch(), but the ranks lie back to back, cwc_rank_bits() each, just as a payload's
// numbers do, in the codec's bit order. They take (blocks * cwc_rank_bits() + 7) / 8 bytes.
cwc_status cwc_rank_packed_batch(const struct cwc_codec *codec,
                                 cwc_layout layout,
                                 size_t blocks,
                                 const void *coded,
                                 size_t coded_size,
                                 uint8_t *ranks,
                                 size_t ranks_size,
                                 uint8_t *verdicts);

// The inverse of cwc_rank_packed_batch(). It fails as cwc_unrank_batch() does.
cwc_status cwc_unrank_packed_batch(const struct cwc_codec *codec,
                                   cwc_layout layout,
                                   size_t blocks,
                                   const uint8_t *ranks,
                                   size_t ranks_size,
                                   void *coded,
                                   size_t coded_size);

// =================================================================================================
// Errors
// =================================================================================================

// A status in English. Never NULL, for any value; do not free it.
const char *cwc_status_message(cwc_status status);

// Some blocks did not decode. They yield zeros, and all others were decoded. A call that fails with
// any status but this one and CWC_ERROR_TRUNCATED has written nothing.
#define CWC_ERROR_BAD_BLOCKS 1

// A pointer that must not be NULL is NULL. A buffer may be NULL if its size is 0.
#define CWC_ERROR_NULL_POINTER 2

// The payload buffer is shorter than cwc_payload_size(), or that of ranks than the blocks need.
#define CWC_ERROR_SHORT_PAYLOAD 3

// The buffer of words or samples is shorter than the blocks need.
#define CWC_ERROR_SHORT_CODED 4

// The parts of two buffers that the call would use overlap.
#define CWC_ERROR_OVERLAP 5

// A batch's size in bits is past PTRDIFF_MAX.
#define CWC_ERROR_SIZE_OVERFLOW 6

// The layout is not a CWC_LAYOUT_ value.
#define CWC_ERROR_UNKNOWN_LAYOUT 7

// CWC_LAYOUT_POSITIONS_U16 was asked for with n above 65536, or CWC_LAYOUT_MASKS_U64 with n above 64.
#define CWC_ERROR_LAYOUT_TOO_NARROW 8

// The method is not a CWC_METHOD_ value.
#define CWC_ERROR_UNKNOWN_METHOD 9

// n is 0.
#define CWC_ERROR_ZERO_LENGTH 10

// w is greater than n.
#define CWC_ERROR_WEIGHT_EXCEEDS_LENGTH 11

// The code carries no bits: w is 0 or n, or the words are too short for the method.
#define CWC_ERROR_NO_PAYLOAD 12

// n is past the method's limit.
#define CWC_ERROR_LENGTH_LIMIT 13

// min(w, n - w) is past the method's limit.
#define CWC_ERROR_WEIGHT_LIMIT 14

// A struct's `size` is too small or absurd, or it sets a field that this release lacks.
#define CWC_ERROR_STRUCT_SIZE 15

// CWC_BACKEND in the environment names no back end.
#define CWC_ERROR_UNKNOWN_BACKEND 16

// CWC_BACKEND names a back end that this CPU cannot run.
#define CWC_ERROR_UNSUPPORTED_BACKEND 17

// More than CWC_MAX_THREADS threads were asked for.
#define CWC_ERROR_TOO_MANY_THREADS 18

// The system refused to start a thread.
#define CWC_ERROR_THREAD_START 19

// The system refused memory for a table or a buffer.
#define CWC_ERROR_OUT_OF_MEMORY 20

// A bug in the library was caught. Do not trust the call's output.
#define CWC_ERROR_INTERNAL 21

// CWC_METHOD_KNUTH was asked for with w other than n / 2, rounded down.
#define CWC_ERROR_NOT_BALANCED 22

// A duty cycle is not between 0 and 1.
#define CWC_ERROR_BAD_DUTY_CYCLE 23

// The method has no code that short with that duty cycle.
#define CWC_ERROR_NO_SUCH_CODE 24

// The polarity is not a CWC_POLARITY_ value.
#define CWC_ERROR_UNKNOWN_POLARITY 25

// There is room for fewer verdicts than blocks.
#define CWC_ERROR_SHORT_VERDICTS 26

// A stream of words ended inside a word. The words before it were decoded.
#define CWC_ERROR_TRUNCATED 27

// The sample type is not a CWC_SAMPLE_ value.
#define CWC_ERROR_UNKNOWN_SAMPLE 28

// A flag is set that this call does not take.
#define CWC_ERROR_UNKNOWN_FLAG 29

// There is room for fewer margins than blocks.
#define CWC_ERROR_SHORT_MARGINS 30

// A decoder can skip slots only in the two packed layouts and CWC_LAYOUT_SLOTS.
#define CWC_ERROR_CANNOT_SKIP 31

// A codebook has the same word twice.
#define CWC_ERROR_REPEATED_WORD 32

// A codebook's count of words is not from 2 to 65536, or is not a power of two and
// CWC_CODEBOOK_ANY_COUNT is not set.
#define CWC_ERROR_WORD_COUNT 33

// A word of a codebook does not have exactly w ones.
#define CWC_ERROR_WORD_WEIGHT 34

// The positions of a word of a codebook do not ascend, or one is not below n.
#define CWC_ERROR_MALFORMED_WORD 35

// A codebook was given together with a method other than 0.
#define CWC_ERROR_CODEBOOK_METHOD 36

// Only the enumerative, lexicographic and colexicographic methods have ranks, and codebooks that
// were made with CWC_CODEBOOK_ANY_COUNT.
#define CWC_ERROR_NO_RANKS 37

// A rank is C(n, w) or more, or past a codebook's end.
#define CWC_ERROR_RANK_TOO_LARGE 38

// A demapper scores all 2^k codewords, so it needs k <= 16, unless it has CWC_DEMAP_LIST.
#define CWC_ERROR_TOO_MANY_CODEWORDS 39

// A demapper's scale is infinite or NaN.
#define CWC_ERROR_BAD_SCALE 40

// There is room for fewer than k log-likelihood ratios for each block.
#define CWC_ERROR_SHORT_RATIOS 41

// Margins were asked of a decoder that was not made for samples.
#define CWC_ERROR_NOT_FOR_THESE_SAMPLES 42

// CWC_DEMAP_LIST was joined with CWC_DEMAP_EXACT.
#define CWC_ERROR_EXACT_LIST 43

// cwc_codec_with_weight() was given a codebook.
#define CWC_ERROR_NO_OTHER_WEIGHTS 44

#ifdef __cplusplus
}  // extern "C"
#endif

#endif  /* CWC_H */
