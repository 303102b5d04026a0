/* A program from the first release, which calls every export. Never edit it. It is built with the
 * header beside it and with today's, and must work with today's library either way. */
#include <assert.h>
#include <stddef.h>
#include <string.h>

#include <cwc.h>

static const uint8_t PAYLOAD[5] = {0x2b, 0x05, 0x00, 0x00, 0x00};
static const uint16_t FIRST_WORD[4] = {1, 4, 6, 8};

static void batches(const cwc_codec *codec) {
    uint16_t positions[16];
    uint8_t slots[64], back[5], verdicts[4];
    float samples[64];
    assert(cwc_payload_bits(codec) == 10 && cwc_payload_size(codec, 4) == 5 && *cwc_backend_name(codec));
    assert(cwc_coded_size(codec, CWC_LAYOUT_POSITIONS_U16, 4) == sizeof positions);
    assert(cwc_encode_batch(codec, CWC_LAYOUT_POSITIONS_U16, 4, PAYLOAD, 5, positions, sizeof positions) == CWC_OK);
    assert(memcmp(positions, FIRST_WORD, sizeof FIRST_WORD) == 0);
    positions[15] = 16;
    assert(cwc_decode_batch(codec, CWC_LAYOUT_POSITIONS_U16, 4, positions, sizeof positions, back, 5, verdicts) ==
           CWC_ERROR_BAD_BLOCKS);
    assert(memcmp(back, PAYLOAD, 5) == 0 && verdicts[3] == CWC_VERDICT_MALFORMED_POSITIONS);
    assert(*cwc_verdict_message(verdicts[3]) && *cwc_status_message(CWC_ERROR_BAD_BLOCKS));

    assert(cwc_encode_batch(codec, CWC_LAYOUT_SLOTS, 4, PAYLOAD, 5, slots, 64) == CWC_OK);
    for (int slot = 0; slot < 64; slot++) samples[slot] = -(float)slots[slot];
    assert(cwc_decode_soft_u8(codec, CWC_POLARITY_LARGER_IS_ONE, 4, slots, 64, back, 5, NULL) == CWC_OK);
    assert(memcmp(back, PAYLOAD, 5) == 0);
    assert(cwc_decode_soft_f32(codec, CWC_POLARITY_SMALLER_IS_ONE, 4, samples, 64, back, 5, NULL) == CWC_OK);
    assert(memcmp(back, PAYLOAD, 5) == 0);
}

static void streams(const cwc_codec *codec) {
    cwc_encoder *encoder;
    cwc_decoder *decoder;
    cwc_progress step;
    uint8_t words[4], back[2 + CWC_DECODER_FINISH_SIZE];
    assert(cwc_encoder_new(codec, CWC_LAYOUT_ROWS_MSB, &encoder) == CWC_OK);
    assert(cwc_encoder_preview(encoder, 2, &step) == CWC_OK && step.blocks == 1 && step.bytes == 2);
    assert(cwc_encoder_push(encoder, PAYLOAD, 2, words, 2, &step) == CWC_OK && words[0] == 0x4a && words[1] == 0x80);
    assert(cwc_encoder_finish(encoder, words + 2, 2, &step) == CWC_OK && step.first_block == 1);
    cwc_encoder_free(encoder);

    assert(cwc_decoder_new(codec, CWC_LAYOUT_ROWS_MSB, &decoder) == CWC_OK);
    assert(cwc_decoder_preview(decoder, 4, &step) == CWC_OK && step.blocks == 2 && step.bytes == 2);
    assert(cwc_decoder_push(decoder, words, 4, back, 2, NULL, 0, &step) == CWC_OK);
    assert(cwc_decoder_finish(decoder, back + 2, CWC_DECODER_FINISH_SIZE, NULL, 0, &step) == CWC_OK && step.bytes == 1);
    assert(memcmp(back, PAYLOAD, 3) == 0);
    cwc_decoder_free(decoder);
}

static void choosing(void) {
    cwc_code_info info;
    info.size = sizeof info;
    assert(cwc_code_describe(CWC_METHOD_KNUTH, 1024, 512, &info) == CWC_OK);
    assert(info.payload_bits == 1011 && info.best_payload_bits == 1018 && info.efficiency == 1011.0 / 1024);
    assert(info.efficiency < info.method_efficiency && info.method_efficiency < info.length_efficiency);
    assert(cwc_code_search(CWC_METHOD_ENUMERATIVE, 0.25, 16, &info) == CWC_OK && info.n == 16 && info.w == 4);
}

/* Callers in other languages know the structs only by these offsets. */
static void struct_layouts(void) {
    const size_t word = sizeof(size_t);
    assert(sizeof(cwc_status) == 4 && sizeof(cwc_layout) == 4 && sizeof(cwc_method) == 4 && sizeof(cwc_polarity) == 4);
    assert(offsetof(cwc_options, size) == 0 && offsetof(cwc_options, method) == word);
    assert(offsetof(cwc_options, threads) == word + 4);
    assert(offsetof(cwc_progress, first_block) == 0 && offsetof(cwc_progress, blocks) == 8);
    assert(offsetof(cwc_progress, bytes) == 8 + word && sizeof(cwc_progress) == 8 + 2 * word);
    assert(offsetof(cwc_code_info, size) == 0 && offsetof(cwc_code_info, n) == word && offsetof(cwc_code_info, w) == word + 4);
    assert(offsetof(cwc_code_info, payload_bits) == word + 8 && offsetof(cwc_code_info, best_payload_bits) == word + 12);
    if (word == 8) {
        assert(offsetof(cwc_code_info, method_efficiency) == 24 && offsetof(cwc_code_info, length_efficiency) == 32);
        assert(offsetof(cwc_code_info, efficiency) == 40);
    }
}

int main(void) {
    cwc_options options = {.size = sizeof options, .method = CWC_METHOD_DISSECTION, .threads = 2};
    cwc_codec *codec;
    assert(*cwc_version() && cwc_codec_new(16, 4, &options, &codec) == CWC_OK);
    batches(codec);
    streams(codec);
    cwc_codec_free(codec);
    choosing();
    struct_layouts();
    return 0;
}
