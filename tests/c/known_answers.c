/* Checks the committed vectors through the C interface, and prints the back end that it used.
 * It needs no Rust toolchain, so it is what runs on other CPUs. Run it from the project's root. */
#include <string.h>

#include <cwc.h>

#include "check.h"

/* A whole tile on every back end, and a tail. */
enum { BLOCKS = 65 };

static int bit_of(const uint8_t *bytes, size_t at, int mirror) { return bytes[at / 8] >> (at % 8 ^ mirror) & 1; }

static void check_ones(cwc_layout layout, const void *coded, size_t n, size_t w, const uint32_t *ones) {
    const size_t stride = layout == CWC_LAYOUT_ROWS || layout == CWC_LAYOUT_ROWS_MSB ? (n + 7) / 8 * 8 : n;
    const int mirror = layout == CWC_LAYOUT_PACKED_MSB || layout == CWC_LAYOUT_ROWS_MSB ? 7 : 0;
    for (size_t at = 0; at < BLOCKS * w; at++) {
        const size_t slot = at / w * stride + ones[at % w];
        if (layout == CWC_LAYOUT_POSITIONS_U16) CHECK(((const uint16_t *)coded)[at] == ones[at % w]);
        else if (layout == CWC_LAYOUT_POSITIONS_U32) CHECK(((const uint32_t *)coded)[at] == ones[at % w]);
        else if (layout == CWC_LAYOUT_SLOTS) CHECK(((const uint8_t *)coded)[slot] == 1);
        else CHECK(bit_of(coded, slot, mirror));
    }
}

static void check_vector(const cwc_codec *codec, size_t n, size_t w, const uint8_t *block, const uint32_t *ones) {
    const size_t k = cwc_payload_bits(codec), size = cwc_payload_size(codec, BLOCKS);
    uint8_t *payload = calloc(size, 1), *back = malloc(size);
    CHECK(payload && back);
    for (size_t at = 0; at < BLOCKS * k; at++) payload[at / 8] |= (uint8_t)(bit_of(block, at % k, 0) << at % 8);

    for (cwc_layout layout = 0; layout <= CWC_LAYOUT_POSITIONS_U32; layout++) {
        const size_t coded_size = cwc_coded_size(codec, layout, BLOCKS);
        if (coded_size == 0 || coded_size > 1 << 20) continue;
        void *coded = malloc(coded_size);
        CHECK(cwc_encode_batch(codec, layout, BLOCKS, payload, size, coded, coded_size) == CWC_OK);
        check_ones(layout, coded, n, w, ones);
        CHECK(cwc_decode_batch(codec, layout, BLOCKS, coded, coded_size, back, size, NULL) == CWC_OK);
        CHECK(memcmp(payload, back, size) == 0);
        if (layout == CWC_LAYOUT_SLOTS)
            CHECK(cwc_decode_soft_u8(codec, CWC_POLARITY_LARGER_IS_ONE, BLOCKS, coded, coded_size, back, size, NULL) == CWC_OK &&
                  memcmp(payload, back, size) == 0);
        free(coded);
    }
    free(payload), free(back);
}

/* Returns the name of the back end that it used. */
static const char *check_file(const char *folder, cwc_method method, unsigned fewest) {
    const char *methods[] = {"dissection", "enumerative", "arithmetic", "knuth", "lexicographic", "colexicographic",
                             "trellis"};
    const char *backend = "";
    char path[64];
    snprintf(path, sizeof path, "tests/%s/%s.txt", folder, methods[method]);
    FILE *file = fopen(path, "r");
    CHECK(file != NULL);
    while (fscanf(file, " #%1[ ]%*[^\n]", path) == 1) {}

    unsigned n, w, k, count = 0;
    for (; fscanf(file, "%u %u %u", &n, &w, &k) == 3; count++) {
        static uint8_t block[1024];
        static uint32_t ones[1024];
        CHECK(k <= 8 * sizeof block && w <= 1024);
        for (size_t at = 0; at < (k + 7) / 8; at++) CHECK(fscanf(file, "%2hhx", &block[at]) == 1);
        for (size_t at = 0; at < w; at++) CHECK(fscanf(file, "%u,", &ones[at]) == 1);

        const cwc_options options = {sizeof options, method, 1};
        cwc_codec *codec;
        CHECK(cwc_codec_new(n, w, &options, &codec) == CWC_OK && cwc_payload_bits(codec) == k);
        check_vector(codec, n, w, block, ones);
        backend = cwc_backend_name(codec);
        cwc_codec_free(codec);
    }
    CHECK(feof(file) && count >= fewest);
    fclose(file);
    return backend;
}

int main(void) {
    const cwc_method orders[] = {CWC_METHOD_ENUMERATIVE, CWC_METHOD_LEXICOGRAPHIC, CWC_METHOD_COLEXICOGRAPHIC};
    const char *backend = "";
    for (cwc_method method = 0; method <= CWC_METHOD_TRELLIS; method++) backend = check_file("vectors", method, 30);
    for (size_t at = 0; at < 3; at++) check_file("vectors/many-slots", orders[at], 15);
    puts(backend);
    return 0;
}
