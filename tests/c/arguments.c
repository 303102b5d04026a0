/* Each wrong argument gets the status that names it, and nothing is written. */
#define _POSIX_C_SOURCE 200809L

#include <string.h>

#include <cwc.h>

#include "check.h"

static void refuses_bad_codes(void) {
    cwc_codec *codec = NULL;
    CHECK(cwc_codec_new(8, 0, NULL, &codec) == CWC_ERROR_NO_PAYLOAD);
    CHECK(cwc_codec_new(64, 64, NULL, &codec) == CWC_ERROR_NO_PAYLOAD);
    CHECK(cwc_codec_new(4, 5, NULL, &codec) == CWC_ERROR_WEIGHT_EXCEEDS_LENGTH);
    CHECK(cwc_codec_new(0, 0, NULL, &codec) == CWC_ERROR_ZERO_LENGTH);
    CHECK(cwc_codec_new((1 << 24) + 1, 1, NULL, &codec) == CWC_ERROR_LENGTH_LIMIT);
    CHECK(cwc_codec_new(10000, 5000, NULL, &codec) == CWC_ERROR_WEIGHT_LIMIT);
    CHECK(cwc_codec_new(16, 4, NULL, NULL) == CWC_ERROR_NULL_POINTER);
    CHECK(codec == NULL);
}

static void reads_options_of_any_release(void) {
    struct { cwc_options known; uint64_t later; } options = {{0, 0, 0}, 0};
    cwc_codec *codec = NULL;
    CHECK(cwc_codec_new(16, 4, &options.known, &codec) == CWC_ERROR_STRUCT_SIZE);
    options.known.size = sizeof options;
    options.later = 1;
    CHECK(cwc_codec_new(16, 4, &options.known, &codec) == CWC_ERROR_STRUCT_SIZE);
    options.later = 0;
    options.known.method = 99;
    CHECK(cwc_codec_new(16, 4, &options.known, &codec) == CWC_ERROR_UNKNOWN_METHOD);
    options.known.method = CWC_METHOD_DISSECTION;
    options.known.threads = CWC_MAX_THREADS + 1;
    CHECK(cwc_codec_new(16, 4, &options.known, &codec) == CWC_ERROR_TOO_MANY_THREADS);
    options.known.threads = 2;
    CHECK(cwc_codec_new(16, 4, &options.known, &codec) == CWC_OK);
    cwc_codec_free(codec);
}

static void obeys_the_environment(void) {
    cwc_codec *codec = NULL;
    setenv("CWC_BACKEND", "mmx", 1);
    CHECK(cwc_codec_new(16, 4, NULL, &codec) == CWC_ERROR_UNKNOWN_BACKEND);
    setenv("CWC_BACKEND", "scalar", 1);
    CHECK(cwc_codec_new(16, 4, NULL, &codec) == CWC_OK);
    CHECK(strcmp(cwc_backend_name(codec), "scalar") == 0);
    cwc_codec_free(codec);
    unsetenv("CWC_BACKEND");
}

static void another_weight_is_as_a_new_codec_would_be(void) {
    for (cwc_method method = 0; method <= CWC_METHOD_TRELLIS; method++) {
        const cwc_options options = {sizeof options, method, 1};
        cwc_codec *first, *other = NULL, *fresh = NULL;
        setenv("CWC_BACKEND", "scalar", 1);
        CHECK(cwc_codec_new_with_flags(24, 12, &options, CWC_PAYLOAD_MSB_FIRST, &first) == CWC_OK);
        unsetenv("CWC_BACKEND");
        CHECK(cwc_codec_with_weight(NULL, 12, &other) == CWC_ERROR_NULL_POINTER);
        CHECK(cwc_codec_with_weight(first, 12, NULL) == CWC_ERROR_NULL_POINTER);
        for (uint32_t w = 0; w <= 25; w++, other = NULL) {
            const cwc_status status = cwc_codec_new_with_flags(24, w, &options, CWC_PAYLOAD_MSB_FIRST, &fresh);
            CHECK(cwc_codec_with_weight(first, w, &other) == status && (other != NULL) == (status == CWC_OK));
            if (status != CWC_OK) continue;
            uint8_t payload[] = "dimmer", words[2][6];
            CHECK(cwc_encode_batch(fresh, CWC_LAYOUT_PACKED, 2, payload, 6, words[0], 6) == CWC_OK);
            CHECK(cwc_encode_batch(other, CWC_LAYOUT_PACKED, 2, payload, 6, words[1], 6) == CWC_OK);
            CHECK(memcmp(words[0], words[1], 6) == 0 && strcmp(cwc_backend_name(other), "scalar") == 0);
            CHECK(cwc_codec_flags(other) == CWC_PAYLOAD_MSB_FIRST && cwc_codec_method(other) == method);
            cwc_codec_free(other), cwc_codec_free(fresh);
        }
        cwc_codec_free(first);
    }
}

static void sizes_are_zero_when_they_cannot_be_served(void) {
    cwc_codec *codec;
    CHECK(cwc_codec_new(65537, 2, NULL, &codec) == CWC_OK);
    CHECK(cwc_coded_size(codec, CWC_LAYOUT_POSITIONS_U32, 3) == 24);
    CHECK(cwc_coded_size(codec, CWC_LAYOUT_POSITIONS_U16, 3) == 0);
    CHECK(cwc_coded_size(codec, 8, 3) == 0);
    CHECK(cwc_coded_size(codec, CWC_LAYOUT_SLOTS, SIZE_MAX / 4) == 0);
    CHECK(cwc_payload_size(codec, SIZE_MAX) == 0);
    CHECK(cwc_payload_size(NULL, 1) == 0 && cwc_coded_size(NULL, 0, 1) == 0 && cwc_payload_bits(NULL) == 0);
    CHECK(cwc_encode_batch(codec, CWC_LAYOUT_POSITIONS_U16, 0, NULL, 0, NULL, 0) == CWC_ERROR_LAYOUT_TOO_NARROW);
    cwc_codec_free(codec);
    cwc_codec_free(NULL);
}

static void refuses_bad_batches(void) {
    cwc_codec *codec;
    CHECK(cwc_codec_new(16, 4, NULL, &codec) == CWC_OK);
    uint8_t memory[32], before[32], *in = memory, *out = memory + 5, *verdicts = memory + 13;
    memset(memory, 0x5a, sizeof memory);
    memcpy(before, memory, sizeof memory);

    CHECK(cwc_encode_batch(codec, 0, 0, NULL, 0, NULL, 0) == CWC_OK);
    CHECK(cwc_decode_batch(codec, 0, 0, NULL, 0, NULL, 0, verdicts) == CWC_OK);
    CHECK(cwc_encode_batch(NULL, 0, 4, in, 5, out, 8) == CWC_ERROR_NULL_POINTER);
    CHECK(cwc_encode_batch(codec, 0, 4, NULL, 5, out, 8) == CWC_ERROR_NULL_POINTER);
    CHECK(cwc_encode_batch(codec, 0, 4, in, 5, NULL, 8) == CWC_ERROR_NULL_POINTER);
    CHECK(cwc_encode_batch(codec, 8, 4, in, 5, out, 8) == CWC_ERROR_UNKNOWN_LAYOUT);
    CHECK(cwc_encode_batch(codec, 0, 4, in, 4, out, 8) == CWC_ERROR_SHORT_PAYLOAD);
    CHECK(cwc_encode_batch(codec, 0, 4, in, 5, out, 7) == CWC_ERROR_SHORT_CODED);
    CHECK(cwc_encode_batch(codec, 0, 4, in, 5, out - 1, 8) == CWC_ERROR_OVERLAP);
    CHECK(cwc_encode_batch(codec, 0, SIZE_MAX, in, 5, out, 8) == CWC_ERROR_SIZE_OVERFLOW);
    CHECK(cwc_decode_batch(codec, 0, 4, out, 8, in, 4, verdicts) == CWC_ERROR_SHORT_PAYLOAD);
    CHECK(cwc_decode_batch(codec, 0, 4, out, 7, in, 5, verdicts) == CWC_ERROR_SHORT_CODED);
    CHECK(cwc_decode_batch(codec, 0, 4, out, 8, in, 5, verdicts - 1) == CWC_ERROR_OVERLAP);
    CHECK(memcmp(before, memory, sizeof memory) == 0);

    /* Buffers that touch do not overlap. */
    CHECK(cwc_encode_batch(codec, 0, 4, in, 5, out, 8) == CWC_OK);
    out[2] ^= 1;
    CHECK(cwc_decode_batch(codec, 0, 4, out, 8, in, 5, NULL) == CWC_ERROR_BAD_BLOCKS);
    CHECK(cwc_decode_batch(codec, 0, 4, out, 8, in, 5, verdicts) == CWC_ERROR_BAD_BLOCKS);
    CHECK(!verdicts[0] && verdicts[1] == CWC_VERDICT_WRONG_WEIGHT && !verdicts[2] && !verdicts[3]);
    cwc_codec_free(codec);
}

static void streams_refuse_bad_buffers_and_lose_nothing(void) {
    cwc_codec *codec;
    cwc_encoder *encoder;
    cwc_decoder *decoder;
    cwc_progress step;
    uint8_t payload[5] = {1, 2, 3, 4, 5}, coded[8], back[5], verdicts[4];
    CHECK(cwc_codec_new(16, 4, NULL, &codec) == CWC_OK);
    CHECK(cwc_encoder_new(codec, 8, &encoder) == CWC_ERROR_UNKNOWN_LAYOUT);
    CHECK(cwc_decoder_new(NULL, 0, &decoder) == CWC_ERROR_NULL_POINTER);
    CHECK(cwc_encoder_new(codec, 0, &encoder) == CWC_OK && cwc_decoder_new(codec, 0, &decoder) == CWC_OK);

    CHECK(cwc_encoder_push(encoder, payload, 5, coded, 7, &step) == CWC_ERROR_SHORT_CODED);
    CHECK(cwc_encoder_push(encoder, coded, 5, coded, 8, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_encoder_push(encoder, payload, 5, coded, 8, NULL) == CWC_ERROR_NULL_POINTER);
    uint8_t *const in_step = (uint8_t *)memset(&step, 0, sizeof step);
    CHECK(cwc_encoder_push(encoder, payload, 5, in_step, 8, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_encoder_push(encoder, in_step, 5, coded, 8, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_decoder_push(decoder, in_step, 8, back, 5, NULL, 0, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_decoder_push(decoder, coded, 8, in_step, 5, NULL, 0, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_decoder_push(decoder, coded, 8, back, 5, in_step, 4, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_encoder_push(encoder, payload, 1, coded, 8, &step) == CWC_OK);
    CHECK(cwc_encoder_finish(encoder, in_step, 8, &step) == CWC_ERROR_OVERLAP);
    CHECK(cwc_encoder_finish(encoder, coded, 8, &step) == CWC_OK);
    CHECK(cwc_encoder_push(encoder, payload, 5, coded, 8, &step) == CWC_OK && step.first_block == 0 && step.bytes == 8);
    CHECK(cwc_encoder_finish(encoder, NULL, 0, &step) == CWC_OK && step.bytes == 0);

    CHECK(cwc_decoder_push(decoder, coded, 8, back, 4, NULL, 0, &step) == CWC_ERROR_SHORT_PAYLOAD);
    CHECK(cwc_decoder_push(decoder, coded, 8, back, 5, verdicts, 3, &step) == CWC_ERROR_SHORT_VERDICTS);
    CHECK(cwc_decoder_push(decoder, coded, 8, back, 5, NULL, 0, &step) == CWC_OK && step.blocks == 4);
    CHECK(memcmp(payload, back, 5) == 0);
    cwc_decoder_free(decoder);
    cwc_encoder_free(encoder);
    cwc_codec_free(codec);
}

static void refuses_bad_soft_input(void) {
    cwc_codec *codec;
    cwc_decoder *decoder;
    cwc_soft_options options = {0};
    float samples[8] = {1, 0, 0, 0, 0, 0, 0, 0}, margins[2] = {7, 7};
    uint8_t payload = 0x5a, verdicts[2];
    CHECK(cwc_codec_new_with_flags(4, 1, NULL, 2, &codec) == CWC_ERROR_UNKNOWN_FLAG);
    CHECK(cwc_codec_new_with_flags(4, 1, NULL, 0, &codec) == CWC_OK);
#define DECODE(options, count, margins) cwc_decode_soft(codec, options, 2, samples, count, &payload, 1, verdicts, margins)
    CHECK(DECODE(NULL, 8, margins) == CWC_ERROR_NULL_POINTER);
    CHECK(DECODE(&options, 8, margins) == CWC_ERROR_STRUCT_SIZE);
    options.size = sizeof options, options.sample = CWC_SAMPLE_F64 + 1;
    CHECK(DECODE(&options, 8, margins) == CWC_ERROR_UNKNOWN_SAMPLE);
    options.sample = CWC_SAMPLE_F32, options.polarity = 2;
    CHECK(DECODE(&options, 8, margins) == CWC_ERROR_UNKNOWN_POLARITY);
    options.polarity = 0, options.flags = (uint64_t)1 << 40;
    CHECK(DECODE(&options, 8, margins) == CWC_ERROR_UNKNOWN_FLAG);
    options.flags = CWC_SOFT_NEAREST;
    CHECK(DECODE(&options, 7, margins) == CWC_ERROR_SHORT_CODED);
    CHECK(DECODE(&options, SIZE_MAX / 2, margins) == CWC_ERROR_SIZE_OVERFLOW);
    CHECK(DECODE(&options, 8, samples + 6) == CWC_ERROR_OVERLAP);
    CHECK(payload == 0x5a && margins[0] == 7);
    CHECK(DECODE(&options, 8, margins) == CWC_ERROR_BAD_BLOCKS);
    CHECK(!verdicts[0] && margins[0] == 1 && verdicts[1] == CWC_VERDICT_NO_SIGNAL && margins[1] == 0);

    CHECK(cwc_decoder_new(codec, CWC_LAYOUT_ROWS, &decoder) == CWC_OK);
    CHECK(cwc_decoder_skip(decoder, 1) == CWC_ERROR_CANNOT_SKIP && cwc_decoder_skip(NULL, 1) == CWC_ERROR_NULL_POINTER);
    CHECK(cwc_rank_size(codec) == 0 && cwc_rank_size(NULL) == 0);
    CHECK(cwc_rank_batch(codec, 0, 0, NULL, 0, NULL, 0, NULL) == CWC_ERROR_NO_RANKS);
    cwc_decoder_free(decoder);
    cwc_codec_free(codec);
}

static void a_long_code_needs_a_list(void) {
    cwc_codec *codec;
    cwc_demapper *demapper = NULL;
    CHECK(cwc_codec_new(64, 8, NULL, &codec) == CWC_OK);
#define NEW(flags) cwc_demapper_new(codec, CWC_SAMPLE_U8, flags, &demapper)
    CHECK(NEW(0) == CWC_ERROR_TOO_MANY_CODEWORDS && strstr(cwc_status_message(NEW(0)), "CWC_DEMAP_LIST"));
    CHECK(NEW(CWC_DEMAP_LIST | CWC_DEMAP_EXACT) == CWC_ERROR_EXACT_LIST);
    CHECK(NEW(CWC_DEMAP_LIST << 1) == CWC_ERROR_UNKNOWN_FLAG);
    CHECK(demapper == NULL && NEW(CWC_DEMAP_LIST) == CWC_OK);
    cwc_demapper_free(demapper);
    cwc_codec_free(codec);
}

static void says_what_is_wrong_with_a_codebook(void) {
    cwc_codec *codec = NULL;
    const cwc_options knuth = {sizeof knuth, CWC_METHOD_KNUTH, 1};
    const uint8_t good[] = {3, 5, 6, 9}, repeated[] = {3, 5, 6, 5}, heavy[] = {3, 7};
    const uint16_t descending[] = {0, 1, 3, 2};
#define FROM(n, count, words, options) \
    cwc_codec_from_words(n, 2, CWC_LAYOUT_ROWS, count, words, sizeof words, options, 0, &codec)
    CHECK(FROM(4, 4, repeated, NULL) == CWC_ERROR_REPEATED_WORD);
    CHECK(FROM(4, 2, heavy, NULL) == CWC_ERROR_WORD_WEIGHT);
    CHECK(FROM(4, 3, good, NULL) == CWC_ERROR_WORD_COUNT && FROM(4, 1, good, NULL) == CWC_ERROR_WORD_COUNT);
    CHECK(FROM(4, 1 << 17, good, NULL) == CWC_ERROR_WORD_COUNT);
    CHECK(FROM(4, 8, good, NULL) == CWC_ERROR_SHORT_CODED);
    CHECK(FROM(1025, 2, good, NULL) == CWC_ERROR_LENGTH_LIMIT);
    CHECK(FROM(4, 4, good, &knuth) == CWC_ERROR_CODEBOOK_METHOD);
    CHECK(cwc_codec_from_words(4, 2, CWC_LAYOUT_POSITIONS_U16, 2, descending, 8, NULL, 0, &codec) ==
          CWC_ERROR_MALFORMED_WORD);
    CHECK(codec == NULL && FROM(4, 4, good, NULL) == CWC_OK && cwc_payload_bits(codec) == 2);
    cwc_codec *other = NULL;
    CHECK(cwc_codec_with_weight(codec, 2, &other) == CWC_ERROR_NO_OTHER_WEIGHTS && other == NULL);
    cwc_codec_free(codec);
}

static void zeroes_the_fields_of_later_releases(void) {
    struct { cwc_code_info known; uint64_t later, not_its_own; } info;
    for (int search = 0; search < 2; search++) {
        memset(&info, 0x5a, sizeof info);
        info.known.size = sizeof info - 8;
        CHECK((search ? cwc_code_search(0, 0.25, 16, &info.known) : cwc_code_describe(0, 16, 4, &info.known)) == CWC_OK);
        CHECK(info.known.payload_bits == 10 && info.later == 0 && info.not_its_own == 0x5a5a5a5a5a5a5a5a);
    }
}

static void describes_and_finds_codes(void) {
    cwc_code_info info = {0};
    CHECK(cwc_code_describe(CWC_METHOD_KNUTH, 1024, 512, &info) == CWC_ERROR_STRUCT_SIZE);
    CHECK(cwc_code_describe(CWC_METHOD_KNUTH, 1024, 512, NULL) == CWC_ERROR_NULL_POINTER);
    info.size = sizeof info;
    CHECK(cwc_code_describe(CWC_METHOD_KNUTH, 1024, 500, &info) == CWC_ERROR_NOT_BALANCED);
    CHECK(cwc_code_describe(CWC_METHOD_KNUTH, 1024, 512, &info) == CWC_OK);
    CHECK(info.payload_bits == 1011 && info.best_payload_bits == 1018 && info.efficiency == 1011.0 / 1024);
    CHECK(cwc_code_describe(CWC_METHOD_ENUMERATIVE, 256, 1, &info) == CWC_OK && info.payload_bits == 8);
    CHECK(cwc_code_describe(CWC_METHOD_ARITHMETIC, 256, 1, &info) == CWC_OK && info.payload_bits == 7);
    CHECK(cwc_code_search(CWC_METHOD_DISSECTION, 0.25, 16, &info) == CWC_OK && info.n == 16 && info.w == 4);
    CHECK(cwc_code_search(CWC_METHOD_DISSECTION, 2, 16, &info) == CWC_ERROR_BAD_DUTY_CYCLE);
    CHECK(cwc_code_search(CWC_METHOD_KNUTH, 0.1, 16, &info) == CWC_ERROR_NO_SUCH_CODE);
}

static void every_status_has_its_own_message(void) {
    for (cwc_status a = -1; a <= CWC_ERROR_NO_OTHER_WEIGHTS; a++)
        for (cwc_status b = -1; b < a; b++) CHECK(strcmp(cwc_status_message(a), cwc_status_message(b)) != 0);
    CHECK(strcmp(cwc_verdict_message(CWC_VERDICT_NOT_A_CODEWORD), "not a codeword") == 0);
}

int main(void) {
    refuses_bad_codes();
    reads_options_of_any_release();
    obeys_the_environment();
    another_weight_is_as_a_new_codec_would_be();
    sizes_are_zero_when_they_cannot_be_served();
    refuses_bad_batches();
    streams_refuse_bad_buffers_and_lose_nothing();
    refuses_bad_soft_input();
    a_long_code_needs_a_list();
    says_what_is_wrong_with_a_codebook();
    zeroes_the_fields_of_later_releases();
    describes_and_finds_codes();
    every_status_has_its_own_message();
    return 0;
}
