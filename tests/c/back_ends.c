/* Checks that the back end which this CPU picks gives the bytes of the scalar one, and prints its
 * name. The Rust tests hold the scalar one to the reference. This is small enough for emulators. */
#define _POSIX_C_SOURCE 200112L
#include <fenv.h>
#include <math.h>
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
    {CWC_METHOD_KNUTH, 63, 31},          {CWC_METHOD_KNUTH, 1023, 511},      {CWC_METHOD_LEXICOGRAPHIC, 12, 3},
    {CWC_METHOD_LEXICOGRAPHIC, 70, 35},  {CWC_METHOD_COLEXICOGRAPHIC, 45, 39}, {CWC_METHOD_TRELLIS, 130, 40},
    {CWC_METHOD_TRELLIS, 1000, 600},    {CWC_METHOD_COLEXICOGRAPHIC, 16, 8}, {CWC_METHOD_LEXICOGRAPHIC, 32, 4},
    {CWC_METHOD_TRELLIS, 256, 1},        {CWC_METHOD_ARITHMETIC, 101, 1},    {CWC_METHOD_COLEXICOGRAPHIC, 66000, 3},
    {CWC_METHOD_LEXICOGRAPHIC, 70001, 9}, {CWC_METHOD_DISSECTION, 32766, 32},  {CWC_METHOD_DISSECTION, 70, 32},
};

/* A lone block, a narrower tile, and whole tiles with a short tail and with a long one. */
static const size_t BATCHES[] = {1, 20, 68, 115};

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

static cwc_codec *make(struct code code, uint64_t flags, const char *backend) {
    const cwc_options options = {sizeof options, code.method, 1};
    cwc_codec *codec;
    set_variable("CWC_BACKEND", backend);
    CHECK(feclearexcept(FE_ALL_EXCEPT) == 0);
    CHECK(cwc_codec_new_with_flags(code.n, code.w, &options, flags, &codec) == CWC_OK && !fetestexcept(FE_INVALID));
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
    CHECK(feclearexcept(FE_ALL_EXCEPT) == 0);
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
    CHECK(!fetestexcept(FE_INVALID)); /* A compiler may shift integers by way of floats. */
    for (size_t block = 0; block < blocks; block++) verdicts_seen |= 1u << verdicts[0][block];
    for (int side = 0; side < 2; side++) free(coded[side]), free(back[side]), free(verdicts[side]);
    free(payload);
}

/* A burst of a short packet, an empty one and a long one gives the words of padded batches, and comes back. */
static void check_packets(cwc_codec *const codecs[2], cwc_layout layout) {
    const size_t sizes[3] = {1 + random_below(40), 0, cwc_payload_size(codecs[0], 66) + 1};
    const size_t most = cwc_coded_size(codecs[0], layout, cwc_blocks_for(codecs[0], sizes[2] + 40));
    if (most == 0 || most > 1 << 18) return;
    cwc_packet sent[3], received[3];
    for (int i = 0; i < 3; i++) {
        const size_t padded = cwc_payload_size(codecs[0], cwc_blocks_for(codecs[0], sizes[i]));
        uint8_t *payload = random_bytes(padded + 1), *coded = malloc(most);
        CHECK(coded != NULL);
        memset(payload + sizes[i], 0, padded - sizes[i]);
        sent[i] = (cwc_packet){payload, sizes[i], coded, most, 0};
        received[i] = (cwc_packet){coded, most, random_bytes(sizes[i] + 1), sizes[i], 0};
    }
    CHECK(!cwc_encode_packets(codecs[1], layout, sent, 3) && !cwc_decode_packets(codecs[1], layout, received, 3));

    uint8_t *expected = malloc(most);
    for (int i = 0; i < 3; i++) {
        const size_t blocks = cwc_blocks_for(codecs[0], sizes[i]), padded = cwc_payload_size(codecs[0], blocks);
        CHECK(expected && !cwc_encode_batch(codecs[0], layout, blocks, sent[i].in, padded, expected, most));
        CHECK(memcmp(sent[i].out, expected, cwc_coded_size(codecs[0], layout, blocks)) == 0);
        CHECK(memcmp(received[i].out, sent[i].in, sizes[i]) == 0);
        free((void *)sent[i].in), free(sent[i].out), free(received[i].out);
    }
    free(expected);
}

static void set_unusual_mode(int is_on);

static void check_ranks(cwc_codec *const codecs[2], cwc_layout layout, int are_packed, size_t blocks) {
    const size_t size = are_packed ? (blocks * cwc_rank_bits(codecs[0]) + 7) / 8 : blocks * cwc_rank_size(codecs[0]);
    const size_t out = cwc_coded_size(codecs[0], layout, blocks);
    if (size == 0 || out == 0 || out > 1 << 20) return;
    CHECK(feclearexcept(FE_ALL_EXCEPT) == 0);
    uint8_t *payload = random_bytes(size), *ranks[2] = {random_bytes(size), random_bytes(size)};
    uint8_t *coded = random_bytes(out), *again = random_bytes(out);
    CHECK(cwc_encode_batch(codecs[0], layout, blocks, payload, size, coded, out) == CWC_OK);
    for (int side = 0; side < 2; side++)
        CHECK((are_packed ? cwc_rank_packed_batch : cwc_rank_batch)(codecs[side], layout, blocks, coded, out,
                                                                    ranks[side], size, NULL) == CWC_OK);
    /* Floats guess some words, which no mode may change. */
    set_unusual_mode(are_packed);
    CHECK((are_packed ? cwc_unrank_packed_batch : cwc_unrank_batch)(codecs[1], layout, blocks, ranks[0], size, again,
                                                                    out) == CWC_OK);
    set_unusual_mode(0);
    CHECK(!fetestexcept(FE_INVALID | FE_OVERFLOW | FE_UNDERFLOW | FE_DIVBYZERO));
    CHECK(memcmp(ranks[0], ranks[1], size) == 0 && memcmp(coded, again, out) == 0);
    free(payload), free(ranks[0]), free(ranks[1]), free(coded), free(again);
}

/* A mask is a native integer whose bit s is slot s, whatever the CPU's byte order. */
static void check_masks(const char *backend) {
    cwc_codec *codec = make((struct code){CWC_METHOD_COLEXICOGRAPHIC, 40, 2}, 0, backend);
    const uint64_t masks[3] = {3, (uint64_t)1 << 39 | 1 << 9, (uint64_t)1 << 40 | 1};
    const uint8_t expected[24] = {[8] = 750 % 256, 750 / 256};
    uint8_t ranks[24], verdicts[3];
    uint64_t again[2];
    CHECK(cwc_rank_batch(codec, CWC_LAYOUT_MASKS_U64, 3, masks, 24, ranks, 24, verdicts) == CWC_ERROR_BAD_BLOCKS);
    CHECK(memcmp(ranks, expected, 24) == 0 && verdicts[2] == CWC_VERDICT_MALFORMED_POSITIONS);
    CHECK(cwc_unrank_batch(codec, CWC_LAYOUT_MASKS_U64, 2, ranks, 16, again, 16) == CWC_OK);
    CHECK(memcmp(again, masks, 16) == 0);
    cwc_codec_free(codec);
}

/* Random bits, with what a floating-point unit dislikes among them, and a first block of zeros. */
static uint8_t *random_samples(cwc_sample type, size_t n, size_t count) {
    static const uint64_t ODD[] = {0x7ff0000000000000, 0xfff0000000000000, 0x7ff0000000000001, 1, 2, 0x8000000000000000};
    const size_t size = type == CWC_SAMPLE_F64 ? 8 : (size_t)1 << type / 2;
    uint8_t *samples = random_bytes(count * size);
    for (size_t at = 0; at < count && size >= 4; at += 1 + random_below(5)) {
        const uint64_t odd = ODD[random_below(COUNT(ODD))];
        const uint32_t high = (uint32_t)(odd >> 32), narrow = (high << 1 ? high & 0xff800000 : high) | (uint32_t)odd;
        memcpy(samples + at * size, size == 8 ? (const void *)&odd : &narrow, size);
    }
    if (count > n) memset(samples, 0, n * size);
    return samples;
}

/* The last run has another rounding, and on x86 denormals flushed to zero.
 * fesetenv() cannot undo it, since on PowerPC it uses an instruction that qemu lacks. */
static void set_unusual_mode(int is_on) {
    CHECK(fesetround(is_on ? FE_DOWNWARD : FE_TONEAREST) == 0);
#ifdef __SSE2__
    __builtin_ia32_ldmxcsr((__builtin_ia32_stmxcsr() & ~0x8040u) | (is_on ? 0x8040u : 0));
#endif
}

static void check_samples(struct code code, cwc_codec *const codecs[2], cwc_sample type, size_t blocks) {
    const size_t count = blocks * code.n, size = cwc_payload_size(codecs[0], blocks);
    if (count > 1 << 17) return;
    const cwc_soft_options options = {sizeof options, type, random_below(2), blocks < 30 ? CWC_SOFT_NEAREST : 0};
    uint8_t *samples = random_samples(type, code.n, count), *back[3], *verdicts[3], *margins[3];
    CHECK(feclearexcept(FE_ALL_EXCEPT) == 0);
    for (int run = 0; run < 3; run++) {
        back[run] = random_bytes(size), verdicts[run] = random_bytes(blocks), margins[run] = random_bytes(4 * blocks);
        set_unusual_mode(run == 2);
        CHECK(cwc_decode_soft(codecs[run > 0], &options, blocks, samples, count, back[run], size, verdicts[run],
                              (void *)margins[run]) <= CWC_ERROR_BAD_BLOCKS);
        CHECK(!fetestexcept(FE_INVALID | FE_OVERFLOW | FE_DIVBYZERO));
        CHECK(memcmp(back[0], back[run], size) == 0 && memcmp(verdicts[0], verdicts[run], blocks) == 0);
    }
    set_unusual_mode(0);
    CHECK(memcmp(margins[0], margins[1], 4 * blocks) == 0 && memcmp(margins[0], margins[2], 4 * blocks) == 0);
    for (size_t block = 0; block < blocks; block++) verdicts_seen |= 1u << verdicts[0][block];
    for (int run = 0; run < 3; run++) free(back[run]), free(verdicts[run]), free(margins[run]);
    free(samples);
}

/* The ratios are the same to the bit, are numbers, and raise nothing, whatever the input. */
static void check_ratios(struct code code, cwc_codec *const codecs[2], cwc_sample type, size_t blocks,
                         uint64_t flags) {
    static const float SCALES[] = {0.01f, -3, 1e-30f, 3e38f, 0};
    const size_t k = cwc_payload_bits(codecs[0]), count = blocks * k;
    if (flags & CWC_DEMAP_LIST ? blocks * code.n > 1 << 16 : k > 10 || (k > 7 && blocks > 20)) return;
    uint8_t *samples = random_samples(type, code.n, blocks * code.n), *priors = random_samples(CWC_SAMPLE_F32, k, count);
    uint8_t *llrs[2] = {random_bytes(4 * count), random_bytes(4 * count)};
    const float scale = SCALES[random_below(COUNT(SCALES))], *given = random_below(2) ? NULL : (const void *)priors;
    CHECK(feclearexcept(FE_ALL_EXCEPT) == 0);
    for (int side = 0; side < 2; side++) {
        cwc_demapper *demapper;
        CHECK(cwc_demapper_new(codecs[side], type, flags, &demapper) == CWC_OK);
        CHECK(cwc_demap_batch(demapper, blocks, samples, blocks * code.n, scale, given, (void *)llrs[side], count) == CWC_OK);
        cwc_demapper_free(demapper);
    }
    CHECK(!fetestexcept(FE_INVALID | FE_OVERFLOW | FE_DIVBYZERO) && memcmp(llrs[0], llrs[1], 4 * count) == 0);
    for (size_t at = 0; at < count; at++) CHECK(isfinite(((const float *)(void *)llrs[0])[at]));
    free(samples), free(priors), free(llrs[0]), free(llrs[1]);
}

static void check_threads(void) {
    const struct code code = {CWC_METHOD_DISSECTION, 64, 8};
    const cwc_options options = {sizeof options, code.method, 3};
    cwc_codec *codecs[2];
    CHECK(cwc_codec_new(code.n, code.w, NULL, &codecs[0]) == CWC_OK);
    CHECK(cwc_codec_new(code.n, code.w, &options, &codecs[1]) == CWC_OK);
    check_batch(code, codecs, CWC_LAYOUT_PACKED, 60000);
    cwc_codec_free(codecs[0]), cwc_codec_free(codecs[1]);
}

int main(void) {
    char backend[16] = "";
    if (getenv("CWC_BACKEND")) strncpy(backend, getenv("CWC_BACKEND"), sizeof backend - 1);
    const char *name = "";
    for (size_t at = 0; at < 2 * COUNT(CODES); at++) {
        const struct code code = CODES[at / 2];
        const uint64_t flags = at % 2 ? CWC_PAYLOAD_MSB_FIRST : 0;
        cwc_codec *const codecs[2] = {make(code, flags, "scalar"), make(code, flags, backend)};
        for (size_t batch = 0; batch < COUNT(BATCHES); batch++) {
            for (cwc_layout layout = 0; layout <= (flags ? CWC_LAYOUT_PACKED : CWC_LAYOUT_MASKS_U64); layout++)
                check_batch(code, codecs, layout, BATCHES[batch]);
            for (cwc_sample type = at % 2; type <= CWC_SAMPLE_F64; type += 2) {
                check_samples(code, codecs, type, BATCHES[batch]);
                check_ratios(code, codecs, type, BATCHES[batch], random_below(4));
                check_ratios(code, codecs, type, BATCHES[batch], CWC_DEMAP_LIST | CWC_DEMAP_POSITIVE_IS_ZERO * random_below(2));
            }
            for (int are_packed = 0; are_packed < 2; are_packed++) {
                check_ranks(codecs, CWC_LAYOUT_PACKED, are_packed, BATCHES[batch]);
                check_ranks(codecs, CWC_LAYOUT_MASKS_U64, are_packed, BATCHES[batch]);
            }
        }
        /* The dissection has a kernel for a few blocks, whose verdicts take many trials to reach. */
        for (size_t trial = 0; trial < 40 && code.method == CWC_METHOD_DISSECTION && code.n < 1000; trial++)
            check_batch(code, codecs, CWC_LAYOUT_PACKED, 3 + trial % 10);
        for (cwc_layout layout = at % 2; layout <= CWC_LAYOUT_MASKS_U64; layout += 2) check_packets(codecs, layout);
        name = cwc_backend_name(codecs[1]);
        cwc_codec_free(codecs[0]), cwc_codec_free(codecs[1]);
    }
    check_masks(backend);
    check_threads();
    CHECK(verdicts_seen == 0x1f);
    puts(name);
    return 0;
}
