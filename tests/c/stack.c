/* No call takes more than 96 KiB of stack. Each runs on a painted stack, with the codes that need most. */
#define _GNU_SOURCE

#include <pthread.h>
#include <string.h>

#include <cwc.h>

#include "check.h"

enum { LIMIT = 96 << 10, STACK_SIZE = 256 << 10, PAINT = 0xa5, MAX_BYTES = 1 << 25, MAX_PACKETS = 1024 };

static const struct { cwc_method method; uint32_t n, w, blocks; } CODES[] = {
    {CWC_METHOD_DISSECTION, 16, 4, 1100},      {CWC_METHOD_DISSECTION, 19, 9, 70},
    {CWC_METHOD_DISSECTION, 1024, 1, 130},     {CWC_METHOD_DISSECTION, 160, 20, 900},
    {CWC_METHOD_DISSECTION, 1024, 128, 130},   {CWC_METHOD_DISSECTION, 1100, 540, 40},
    {CWC_METHOD_DISSECTION, 1600, 800, 20},    {CWC_METHOD_DISSECTION, 2200, 1100, 20},
    {CWC_METHOD_DISSECTION, 1980, 990, 40},    {CWC_METHOD_DISSECTION, 344, 2, 70},
    {CWC_METHOD_DISSECTION, 8192, 4096, 2},    {CWC_METHOD_DISSECTION, 70000, 500, 17},
    {CWC_METHOD_DISSECTION, 1 << 22, 4096, 1}, {CWC_METHOD_ENUMERATIVE, 64, 32, 1100},
    {CWC_METHOD_LEXICOGRAPHIC, 1024, 512, 70}, {CWC_METHOD_ENUMERATIVE, 10000, 5000, 1},
    {CWC_METHOD_COLEXICOGRAPHIC, 70000, 90, 66}, {CWC_METHOD_COLEXICOGRAPHIC, 66000, 400, 5},
    {CWC_METHOD_ARITHMETIC, 4096, 2048, 33},   {CWC_METHOD_ARITHMETIC, 65536, 32768, 2},
    {CWC_METHOD_TRELLIS, 1024, 512, 130},      {CWC_METHOD_TRELLIS, 4096, 2048, 70},
    {CWC_METHOD_TRELLIS, 16000, 8000, 17},     {CWC_METHOD_TRELLIS, 24576, 12288, 9},
    {CWC_METHOD_KNUTH, 2048, 1024, 130},       {CWC_METHOD_KNUTH, 1 << 20, 1 << 19, 1},
};

static uint8_t *stack, *payload, *coded, *verdicts;
static float *samples, *floats, *priors;
static cwc_packet packets[MAX_PACKETS];
static size_t code_index, most_used;

/* The stack grows down. Returns how far under `top` it has been written, and paints that again. */
__attribute__((noinline)) static size_t depth_under(uint8_t *top) {
    const uint8_t *own_frame = (uint8_t *)__builtin_frame_address(0) - 512;
    static const uint64_t painted = PAINT * (UINT64_MAX / 255);
    volatile uint64_t *lowest = (uint64_t *)(void *)stack;
    while (*lowest == painted) lowest++;
    for (volatile uint64_t *at = lowest; (uint8_t *)at < own_frame; at++) *at = painted;
    return (size_t)(top - (uint8_t *)lowest);
}

#define MEASURE(call)                                                                                     \
    do {                                                                                                  \
        (void)(call);                                                                                     \
        const size_t used = depth_under(__builtin_frame_address(0));                                      \
        if (used > LIMIT) printf("(%u,%u): %zu bytes: %s\n", CODES[code_index].n, CODES[code_index].w, used, #call); \
        if (used > most_used) most_used = used;                                                           \
    } while (0)

static cwc_status ran(cwc_status status) {
    CHECK(status == CWC_OK || status == CWC_ERROR_BAD_BLOCKS);
    return status;
}

/* Fills `packets` for encoding: a long one, and then as many short ones as `blocks`, if they fit. */
static size_t burst(const cwc_codec *codec, cwc_layout layout, size_t blocks) {
    size_t count = 0;
    for (size_t in = 0, out = 0; count <= blocks && count < MAX_PACKETS; count++) {
        const size_t size = count == 0 ? cwc_payload_size(codec, blocks) - 1 : 1 + count % 3;
        const size_t coded_size = cwc_coded_size(codec, layout, cwc_blocks_for(codec, size));
        if (out + coded_size > MAX_BYTES) break;
        packets[count] = (cwc_packet){payload + in, size, coded + out, coded_size, 0};
        in += size, out += coded_size;
    }
    return count;
}

static void turn_round(size_t count) {
    for (cwc_packet *p = packets; p < packets + count; p++) *p = (cwc_packet){p->out, p->out_size, (void *)p->in, p->in_size, 0};
}

static void code_words(const cwc_codec *codec, cwc_layout layout, size_t blocks) {
    const size_t size = cwc_coded_size(codec, layout, blocks);
    cwc_encoder *encoder;
    cwc_decoder *decoder;
    cwc_progress step;
    if (size == 0) return;
    MEASURE(ran(cwc_encode_batch(codec, layout, blocks, payload, MAX_BYTES, coded, size)));
    MEASURE(ran(cwc_decode_batch(codec, layout, blocks, coded, size, payload, MAX_BYTES, verdicts)));
    if (cwc_rank_size(codec) && cwc_rank_bits(codec)) {
        uint8_t *ranks = (uint8_t *)floats;
        MEASURE(ran(cwc_rank_batch(codec, layout, blocks, coded, size, ranks, MAX_BYTES, verdicts)));
        MEASURE(ran(cwc_unrank_batch(codec, layout, blocks, ranks, MAX_BYTES, coded, size)));
        MEASURE(ran(cwc_rank_packed_batch(codec, layout, blocks, coded, size, ranks, MAX_BYTES, verdicts)));
        MEASURE(ran(cwc_unrank_packed_batch(codec, layout, blocks, ranks, MAX_BYTES, coded, size)));
    }
    const size_t count = burst(codec, layout, blocks);
    MEASURE(ran(cwc_encode_packets(codec, layout, packets, count)));
    turn_round(count);
    MEASURE(ran(cwc_decode_packets(codec, layout, packets, count)));
    MEASURE(ran(cwc_encoder_new(codec, layout, &encoder)));
    MEASURE(ran(cwc_encoder_preview(encoder, 1, &step)));
    MEASURE(ran(cwc_encoder_push(encoder, payload, cwc_payload_size(codec, blocks), coded, MAX_BYTES, &step)));
    MEASURE(ran(cwc_encoder_finish(encoder, coded + step.bytes, MAX_BYTES - step.bytes, &step)));
    MEASURE(cwc_encoder_free(encoder));
    coded[0] ^= 1;
    MEASURE(ran(cwc_decoder_new(codec, layout, &decoder)));
    MEASURE(ran(cwc_decoder_preview(decoder, size, &step)));
    MEASURE(ran(cwc_decoder_push(decoder, coded, size, payload, MAX_BYTES, NULL, 0, &step)));
    MEASURE(cwc_decoder_skip(decoder, 1));
    MEASURE(cwc_decoder_finish(decoder, payload, MAX_BYTES, NULL, 0, &step));
    MEASURE(cwc_decoder_free(decoder));
}

static void receive_samples(const cwc_codec *codec, size_t blocks) {
    const size_t n = cwc_length(codec), w = cwc_weight(codec), count = blocks * n, k = cwc_payload_bits(codec);
    ran(cwc_encode_batch(codec, CWC_LAYOUT_SLOTS, blocks, payload, MAX_BYTES, coded, count));
    /* With the first word's ones all at one end, the search for the nearest codeword runs too. */
    for (size_t at = 0; at < count; at++) samples[at] = (at < n ? at >= n - w : coded[at]) + (float)(at * 7 % 11) / 16;
    samples[count - 1] = 1e30f;
    const cwc_soft_options options = {sizeof options, CWC_SAMPLE_F32, CWC_POLARITY_LARGER_IS_ONE, CWC_SOFT_NEAREST};
    cwc_decoder *decoder;
    cwc_progress step;
    MEASURE(ran(cwc_decode_soft(codec, &options, blocks, samples, count, payload, MAX_BYTES, verdicts, floats)));
    MEASURE(ran(cwc_decode_soft_f32(codec, CWC_POLARITY_SMALLER_IS_ONE, blocks, samples, count, payload, MAX_BYTES, NULL)));
    MEASURE(ran(cwc_decode_soft_u8(codec, CWC_POLARITY_LARGER_IS_ONE, blocks, coded, count, payload, MAX_BYTES, NULL)));
    const size_t size = cwc_payload_size(codec, blocks) - 1, sharing = blocks < MAX_PACKETS ? blocks : MAX_PACKETS;
    for (size_t at = 0; at < sharing; at++) packets[at] = (cwc_packet){samples, 4 * count, payload + size + at, 1, 0};
    packets[0] = (cwc_packet){samples, 4 * count, payload, size, 0};
    MEASURE(ran(cwc_decode_soft_packets(codec, &options, packets, sharing)));
    MEASURE(ran(cwc_decoder_new_soft(codec, &options, &decoder)));
    MEASURE(ran(cwc_decoder_push_with_margins(decoder, samples, 4 * count, payload, MAX_BYTES, verdicts, blocks, floats, blocks, &step)));
    cwc_decoder_free(decoder);
    for (uint64_t flags = k <= 16 ? 0 : CWC_DEMAP_LIST; flags <= CWC_DEMAP_LIST; flags += 1 + 2 * flags) {
        cwc_demapper *demapper;
        MEASURE(ran(cwc_demapper_new(codec, CWC_SAMPLE_F32, flags, &demapper)));
        MEASURE(ran(cwc_demap_batch(demapper, blocks, samples, count, 2, priors, floats, blocks * k)));
        MEASURE(cwc_demapper_free(demapper));
    }
}

static void use(cwc_codec *codec, size_t blocks) {
    MEASURE((cwc_codec_method(codec), cwc_codec_flags(codec), cwc_backend_name(codec), cwc_version()));
    MEASURE((cwc_status_message(CWC_OK), cwc_verdict_message(CWC_VERDICT_OK)));
    for (cwc_layout layout = 0; layout <= CWC_LAYOUT_MASKS_U64; layout++) code_words(codec, layout, blocks);
    receive_samples(codec, blocks);
    MEASURE(cwc_codec_free(codec));
}

static void *run(void *unused) {
    cwc_codec *codec, *other;
    for (code_index = 0; code_index < sizeof CODES / sizeof *CODES; code_index++) {
        const uint32_t n = CODES[code_index].n, w = CODES[code_index].w;
        const cwc_options options = {sizeof options, CODES[code_index].method, 1 + code_index % 3 / 2};
        cwc_code_info info = {.size = sizeof info};
        MEASURE(ran(cwc_code_describe(options.method, n, w, &info)));
        MEASURE(ran(cwc_code_search(options.method, 0.5, 64, &info)));
        if (code_index % 2) MEASURE(ran(cwc_codec_new(n, w, &options, &codec)));
        else MEASURE(ran(cwc_codec_new_with_flags(n, w, &options, CWC_PAYLOAD_MSB_FIRST, &codec)));
        MEASURE(ran(cwc_codec_with_weight(codec, w, &other)));
        cwc_codec_free(other);
        use(codec, CODES[code_index].blocks);
    }
    code_index = 2;
    uint16_t pulses[1024];
    for (uint16_t at = 0; at < 1024; at++) pulses[at] = at;
    MEASURE(ran(cwc_codec_from_words(1024, 1, CWC_LAYOUT_POSITIONS_U16, 1000, pulses, sizeof pulses, NULL, CWC_CODEBOOK_ANY_COUNT, &codec)));
    use(codec, 130);
    return unused;
}

int main(void) {
    pthread_attr_t attributes;
    pthread_t thread;
    payload = malloc(MAX_BYTES), coded = malloc(MAX_BYTES), verdicts = malloc(MAX_BYTES);
    samples = malloc(MAX_BYTES), floats = malloc(MAX_BYTES), priors = calloc(MAX_BYTES, 1);
    CHECK(payload && coded && verdicts && samples && floats && priors && !posix_memalign((void **)&stack, 1 << 16, STACK_SIZE));
    for (size_t at = 0; at < 1 << 18; at++) payload[at] = (uint8_t)rand();
    memset(stack, PAINT, STACK_SIZE);
    CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstack(&attributes, stack, STACK_SIZE));
    CHECK(!pthread_create(&thread, &attributes, run, NULL) && !pthread_join(thread, NULL));
    printf("at most %zu bytes\n", most_used);
    /* The largest tiles take most of the limit, so much less would mean that nothing was measured. */
    return most_used > LIMIT || most_used < LIMIT / 2;
}
