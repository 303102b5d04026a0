/* Checks that the back end which this CPU picks gives the bytes of the scalar one, and prints its
 * name. The Rust tests hold the scalar one to the reference. This is small enough for emulators. */
#define _POSIX_C_SOURCE 200112L
#include <string.h>

#include <cwc.h>

#include "check.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* A code for each kernel, each lane width, and each route to and from the layouts. */
static const struct code {
    cwc_method method;
    uint32_t n, w;
} CODES[] = {
    {CWC_METHOD_DISSECTION, 5, 2},       {CWC_METHOD_DISSECTION, 16, 4},     {CWC_METHOD_DISSECTION, 31, 4},
    {CWC_METHOD_DISSECTION, 61, 7},      {CWC_METHOD_DISSECTION, 100, 93},   {CWC_METHOD_DISSECTION, 529, 23},
    {CWC_METHOD_DISSECTION, 2047, 4},    {CWC_METHOD_DISSECTION, 1001, 128}, {CWC_METHOD_DISSECTION, 400, 140},
    {CWC_METHOD_DISSECTION, 5001, 9},    {CWC_METHOD_DISSECTION, 65535, 12}, {CWC_METHOD_DISSECTION, 65537, 17},
    {CWC_METHOD_ENUMERATIVE, 32, 16},    {CWC_METHOD_ENUMERATIVE, 62, 31},   {CWC_METHOD_ENUMERATIVE, 257, 16},
    {CWC_METHOD_ARITHMETIC, 33, 16},     {CWC_METHOD_ARITHMETIC, 130, 40},   {CWC_METHOD_KNUTH, 32, 16},
    {CWC_METHOD_KNUTH, 63, 31},          {CWC_METHOD_KNUTH, 1023, 511},
};

/* A lone block, a narrower tile, and whole tiles with a short tail and with a long one. */
static const size_t BATCHES[] = {1, 20, 66, 115};

#ifdef _WIN32
#include <windows.h>
static void set_variable(const char *name, const char *value) { CHECK(SetEnvironmentVariableA(name, value)); }
#else
static void set_variable(const char *name, const char *value) { CHECK(setenv(name, value, 1) == 0); }
#endif

static uint64_t state = 1;

static uint32_t random_below(size_t limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) % limit);
}

static uint8_t *random_bytes(size_t size) {
    uint8_t *bytes = malloc(size);
    CHECK(bytes != NULL);
    for (size_t at = 0; at < size; at++) bytes[at] = (uint8_t)random_below(256);
    return bytes;
}

static cwc_codec *make(struct code code, const char *backend) {
    const cwc_options options = {sizeof options, code.method, 1};
    cwc_codec *codec;
    set_variable("CWC_BACKEND", backend);
    CHECK(cwc_codec_new(code.n, code.w, &options, &codec) == CWC_OK);
    return codec;
}

/* Moves a pulse in most words, which keeps the weight, and flips a bit in a few. */
static void damage(struct code code, cwc_layout layout, size_t blocks, uint8_t *coded, size_t size) {
    for (size_t move = 0; move < blocks * (1 + code.n / code.w / 16) && layout <= CWC_LAYOUT_SLOTS; move++) {
        const size_t at = random_below(size);
        if (layout != CWC_LAYOUT_SLOTS) coded[at] = (uint8_t)(coded[at] << 1 | coded[at] >> 7);
        else if (at > 0 && coded[at]) coded[at] = coded[at - 1], coded[at - 1] = 1;
    }
    for (size_t flip = 0; flip < blocks / 4; flip++) coded[random_below(size)] ^= 1;
}

static unsigned verdicts_seen;

static void check_batch(struct code code, cwc_codec *const codecs[2], cwc_layout layout, size_t blocks) {
    const size_t in = cwc_payload_size(codecs[0], blocks), out = cwc_coded_size(codecs[0], layout, blocks);
    if (out == 0 || out > 1 << 20) return;
    uint8_t *payload = random_bytes(in), *coded[2], *back[2], *verdicts[2];
    for (int side = 0; side < 2; side++) {
        coded[side] = malloc(out), back[side] = random_bytes(in), verdicts[side] = random_bytes(blocks);
        CHECK(coded[side] != NULL);
        memset(coded[side], 0xa5, out);
        CHECK(cwc_encode_batch(codecs[side], layout, blocks, payload, in, coded[side], out) == CWC_OK);
    }
    CHECK(memcmp(coded[0], coded[1], out) == 0);
    damage(code, layout, blocks, coded[0], out);
    for (int side = 0; side < 2; side++)
        CHECK(cwc_decode_batch(codecs[side], layout, blocks, coded[0], out, back[side], in, verdicts[side]) <=
              CWC_ERROR_BAD_BLOCKS);
    CHECK(memcmp(back[0], back[1], in) == 0 && memcmp(verdicts[0], verdicts[1], blocks) == 0);
    for (size_t block = 0; block < blocks; block++) verdicts_seen |= 1u << verdicts[0][block];
    for (int side = 0; side < 2; side++) free(coded[side]), free(back[side]), free(verdicts[side]);
    free(payload);
}

int main(void) {
    char backend[16] = "";
    if (getenv("CWC_BACKEND")) strncpy(backend, getenv("CWC_BACKEND"), sizeof backend - 1);
    const char *name = "";
    for (size_t at = 0; at < COUNT(CODES); at++) {
        cwc_codec *const codecs[2] = {make(CODES[at], "scalar"), make(CODES[at], backend)};
        for (size_t batch = 0; batch < COUNT(BATCHES); batch++)
            for (cwc_layout layout = 0; layout <= CWC_LAYOUT_POSITIONS_U32; layout++)
                check_batch(CODES[at], codecs, layout, BATCHES[batch]);
        name = cwc_backend_name(codecs[1]);
        cwc_codec_free(codecs[0]), cwc_codec_free(codecs[1]);
    }
    CHECK(verdicts_seen == 0xf);
    puts(name);
    return 0;
}
