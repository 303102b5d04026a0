/* A call that fails writes nothing and takes nothing, however late in its checks it fails. */
#include <math.h>
#include <string.h>

#include <cwc.h>

#include "check.h"

/* Everything that a call could write. */
static struct {
    uint8_t payload[64], coded[256], verdicts[16];
    float floats[64];
    cwc_packet packets[2];
    cwc_progress step;
    cwc_code_info info;
    cwc_codec *codec;
    cwc_demapper *demapper;
    cwc_encoder *encoder;
    cwc_decoder *decoder;
} out, before;

/* Four blocks of (16,4) take 5 bytes of payload, 6 of packed ranks and 8 of words. */
static const uint8_t payload[32] = {1, 2, 3, 4, 5}, words[8] = {15, 0, 30, 0, 60, 0, 7, 0}, bytes[64] = {9, 9, 9, 9};
static const uint8_t late_bad_rank[32] = {[24] = 0xff, 0xff}, late_bad_packed[6] = {[4] = 0xff, 0xff};
static const float samples[64] = {9, 9, 9, 9};
static const cwc_soft_options soft = {sizeof soft, CWC_SAMPLE_F32, CWC_POLARITY_LARGER_IS_ONE, 0};

#define FAILS(error, call) CHECK((call) == CWC_ERROR_##error && memcmp(&out, &before, sizeof out) == 0)

static void making(const cwc_codec *codec) {
    FAILS(NO_PAYLOAD, cwc_codec_new(8, 8, NULL, &out.codec));
    FAILS(UNKNOWN_FLAG, cwc_codec_new_with_flags(8, 2, NULL, 8, &out.codec));
    FAILS(WORD_WEIGHT, cwc_codec_from_words(16, 4, CWC_LAYOUT_ROWS, 4, words, 8, NULL, 0, &out.codec));
    FAILS(WEIGHT_EXCEEDS_LENGTH, cwc_codec_with_weight(codec, 17, &out.codec));
    FAILS(EXACT_LIST, cwc_demapper_new(codec, CWC_SAMPLE_F32, CWC_DEMAP_EXACT | CWC_DEMAP_LIST, &out.demapper));
    FAILS(UNKNOWN_LAYOUT, cwc_encoder_new(codec, 99, &out.encoder));
    FAILS(UNKNOWN_LAYOUT, cwc_decoder_new(codec, 99, &out.decoder));
    FAILS(NULL_POINTER, cwc_decoder_new_soft(codec, NULL, &out.decoder));
    FAILS(NOT_BALANCED, cwc_code_describe(CWC_METHOD_KNUTH, 16, 4, &out.info));
    FAILS(NO_SUCH_CODE, cwc_code_search(CWC_METHOD_KNUTH, 0.1, 16, &out.info));
}

static void batches(const cwc_codec *codec) {
    FAILS(SHORT_CODED, cwc_encode_batch(codec, 0, 4, payload, 5, out.coded, 7));
    FAILS(SHORT_PAYLOAD, cwc_decode_batch(codec, 0, 4, words, 8, out.payload, 4, out.verdicts));
    FAILS(OVERLAP, cwc_decode_batch(codec, 0, 4, words, 8, out.payload, 5, out.payload + 4));
    FAILS(SHORT_PAYLOAD, cwc_decode_soft(codec, &soft, 4, samples, 64, out.payload, 4, out.verdicts, out.floats));
    FAILS(OVERLAP, cwc_decode_soft(codec, &soft, 4, samples, 64, out.payload, 5, (uint8_t *)out.floats, out.floats));
    FAILS(SHORT_CODED, cwc_decode_soft_f32(codec, 0, 4, samples, 63, out.payload, 5, out.verdicts));
    FAILS(UNKNOWN_POLARITY, cwc_decode_soft_u8(codec, 2, 4, bytes, 64, out.payload, 5, out.verdicts));
    FAILS(SHORT_PAYLOAD, cwc_rank_batch(codec, 0, 4, words, 8, out.payload, 31, out.verdicts));
    FAILS(SHORT_PAYLOAD, cwc_rank_packed_batch(codec, 0, 4, words, 8, out.payload, 5, out.verdicts));
    FAILS(RANK_TOO_LARGE, cwc_unrank_batch(codec, 0, 4, late_bad_rank, 32, out.coded, 8));
    FAILS(RANK_TOO_LARGE, cwc_unrank_packed_batch(codec, 0, 4, late_bad_packed, 6, out.coded, 8));

    cwc_demapper *demapper;
    CHECK(cwc_demapper_new(codec, CWC_SAMPLE_F32, 0, &demapper) == CWC_OK);
    FAILS(BAD_SCALE, cwc_demap_batch(demapper, 4, samples, 64, NAN, NULL, out.floats, 40));
    FAILS(SHORT_RATIOS, cwc_demap_batch(demapper, 4, samples, 64, 1, NULL, out.floats, 39));
    FAILS(OVERLAP, cwc_demap_batch(demapper, 2, samples, 64, 1, out.floats + 19, out.floats, 20));
    cwc_demapper_free(demapper);
}

/* Sets up a burst whose first packet is good, and so would be written if the second were checked too late. */
static cwc_packet *burst(const void *in, size_t in_size, size_t out_size, cwc_packet second) {
    out.packets[0] = (cwc_packet){in, in_size, out.coded + 128, out_size, 7};
    out.packets[1] = second;
    memcpy(before.packets, out.packets, sizeof out.packets);
    return out.packets;
}

static void packets(const cwc_codec *codec) {
#define ENCODE(...) cwc_encode_packets(codec, 0, burst(payload, 5, 8, (cwc_packet){__VA_ARGS__, 7}), 2)
#define DECODE(...) cwc_decode_packets(codec, 0, burst(words, 8, 5, (cwc_packet){__VA_ARGS__, 7}), 2)
#define SOFT(...) cwc_decode_soft_packets(codec, &soft, burst(samples, 256, 5, (cwc_packet){__VA_ARGS__, 7}), 2)
    FAILS(SHORT_CODED, ENCODE(payload, 4, out.coded, 7));
    FAILS(NULL_POINTER, ENCODE(NULL, 4, out.coded, 8));
    FAILS(NULL_POINTER, ENCODE(payload, 0, NULL, 8));
    FAILS(OVERLAP, ENCODE(out.coded + 7, 4, out.coded, 8));
    FAILS(SIZE_OVERFLOW, ENCODE(payload, SIZE_MAX / 8, out.coded, SIZE_MAX));
    FAILS(SHORT_CODED, DECODE(words, 7, out.payload, 4));
    FAILS(NULL_POINTER, DECODE(words, 8, NULL, 4));
    FAILS(OVERLAP, DECODE(out.payload + 3, 8, out.payload, 4));
    FAILS(SHORT_CODED, SOFT(samples, 255, out.payload, 4));
    FAILS(OVERLAP, SOFT(out.floats, 256, out.floats + 63, 4));
    FAILS(UNKNOWN_LAYOUT, cwc_encode_packets(codec, 99, out.packets, 1));
    FAILS(NULL_POINTER, cwc_encode_packets(NULL, 0, out.packets, 1));
    FAILS(NULL_POINTER, cwc_decode_packets(codec, 0, NULL, 1));
    FAILS(SIZE_OVERFLOW, cwc_decode_packets(codec, 0, out.packets, SIZE_MAX / 8));
    FAILS(NULL_POINTER, cwc_decode_soft_packets(codec, NULL, out.packets, 1));

    /* Nothing is no error, and only the parts that are used must lie apart. */
    uint8_t room[16] = {0};
    cwc_packet fine[2] = {{NULL, 0, NULL, 0, 7}, {room + 8, 4, room, sizeof room, 7}};
    CHECK(!cwc_encode_packets(codec, 0, NULL, 0) && !cwc_encode_packets(codec, 0, fine, 2));
    CHECK(fine[0].bad_blocks == 0 && fine[1].bad_blocks == 0);
    CHECK(cwc_blocks_for(codec, 0) == 0 && cwc_blocks_for(codec, 5) == 4 && cwc_blocks_for(codec, 6) == 5);
    CHECK(cwc_blocks_for(codec, SIZE_MAX) == 0 && cwc_blocks_for(NULL, 5) == 0);
}

static void streams(const cwc_codec *codec) {
    cwc_encoder *encoder;
    cwc_decoder *decoder, *receiver;
    cwc_progress step;
    uint8_t room[16];
    CHECK(!cwc_encoder_new(codec, 0, &encoder) && !cwc_decoder_new(codec, CWC_LAYOUT_ROWS, &decoder));
    CHECK(!cwc_decoder_new_soft(codec, &soft, &receiver));
    /* Each then holds a part of a block or of a byte. */
    CHECK(!cwc_encoder_push(encoder, payload, 1, room, sizeof room, &step));
    CHECK(!cwc_decoder_push(decoder, words, 2, room, sizeof room, NULL, 0, &step));

    FAILS(SIZE_OVERFLOW, cwc_encoder_preview(encoder, SIZE_MAX, &out.step));
    FAILS(SHORT_CODED, cwc_encoder_push(encoder, payload, 4, out.coded, 7, &out.step));
    FAILS(SHORT_CODED, cwc_encoder_finish(encoder, out.coded, 1, &out.step));
    FAILS(SIZE_OVERFLOW, cwc_decoder_preview(decoder, SIZE_MAX, &out.step));
    FAILS(CANNOT_SKIP, cwc_decoder_skip(decoder, 1));
    FAILS(SHORT_PAYLOAD, cwc_decoder_push(decoder, words, 8, out.payload, 4, out.verdicts, 4, &out.step));
    FAILS(SHORT_VERDICTS, cwc_decoder_push(decoder, words, 8, out.payload, 5, out.verdicts, 3, &out.step));
    FAILS(SHORT_PAYLOAD, cwc_decoder_finish(decoder, out.payload, 0, out.verdicts, 4, &out.step));
#define PUSH(stream, input, payload_size, margin_count) \
    cwc_decoder_push_with_margins(stream, input, sizeof input, out.payload, payload_size, out.verdicts, 4, out.floats, margin_count, &out.step)
    FAILS(NOT_FOR_THESE_SAMPLES, PUSH(decoder, words, 5, 4));
    FAILS(SHORT_MARGINS, PUSH(receiver, samples, 5, 3));
    FAILS(SHORT_PAYLOAD, PUSH(receiver, samples, 4, 4));

    CHECK(!cwc_encoder_preview(encoder, 4, &step) && step.first_block == 0 && step.blocks == 4);
    CHECK(!cwc_decoder_preview(decoder, 8, &step) && step.first_block == 1 && step.blocks == 4);
    CHECK(!cwc_decoder_preview(receiver, sizeof samples, &step) && step.first_block == 0 && step.blocks == 4);
    cwc_encoder_free(encoder), cwc_decoder_free(decoder), cwc_decoder_free(receiver);
}

/* These have no status and nothing to write. */
static void questions(void) {
    CHECK(!cwc_length(NULL) && !cwc_weight(NULL) && !cwc_payload_bits(NULL) && !cwc_codec_method(NULL));
    CHECK(!cwc_codec_flags(NULL) && !cwc_rank_size(NULL) && !cwc_rank_bits(NULL) && !*cwc_backend_name(NULL));
    CHECK(!cwc_payload_size(NULL, 1) && !cwc_coded_size(NULL, 0, 1));
    CHECK(*cwc_version() && *cwc_status_message(-5) && *cwc_verdict_message(200));
}

int main(void) {
    const cwc_options options = {sizeof options, CWC_METHOD_COLEXICOGRAPHIC, 1};
    cwc_codec *codec;
    CHECK(cwc_codec_new(16, 4, &options, &codec) == CWC_OK);
    memset(&out, 0x5a, sizeof out);
    out.info.size = sizeof out.info;
    memcpy(&before, &out, sizeof out);
    making(codec), batches(codec), packets(codec), streams(codec), questions();
    cwc_codec_free(codec);
    return 0;
}
