/* A multi-pulse PPM link over Gaussian noise. Prints its errors at several noise levels.
 *
 * A frame is a preamble, and then scrambled payload as words. The receiver's capture starts in the
 * middle of an earlier word. It finds the preamble, decodes softly, and erases doubtful blocks. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cwc.h>

/* (68,8) carries 32 bits a block. */
enum { N = 68, W = 8, BLOCK_BYTES = 4, BLOCKS = 100, FRAMES = 40 };
enum { PAYLOAD_SIZE = BLOCKS * BLOCK_BYTES, WORD_SLOTS = BLOCKS * N, PREAMBLE_SLOTS = 127, MAX_LEAD = 3 * N };

/* An outer code mends twice as many erased blocks as wrong ones. A pulse is 1 high. */
static const float LEAST_MARGIN = 0.15f;

typedef struct {
    int lost_frames, wrong, erased, unnoticed;
} tally;

static void check(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "ppm_link: %s\n", cwc_status_message(status));
    exit(EXIT_FAILURE);
}

static double uniform(void) { return (rand() + 1.0) / (RAND_MAX + 2.0); }

static double gaussian(void) { return sqrt(-2 * log(uniform())) * cos(2 * acos(-1) * uniform()); }

/* The next bit of the longest sequence of x^degree + x^(degree - 1) + 1. */
static unsigned next_bit(unsigned *state, int degree) {
    const unsigned bit = (*state >> (degree - 1) ^ *state >> (degree - 2)) & 1;
    *state = *state << 1 | bit;
    return bit;
}

/* A constant payload would repeat one word, with long dark runs. Scrambling twice undoes it. */
static void scramble(uint8_t *payload) {
    unsigned state = 0x4a80;
    for (size_t bit = 0; bit < 8 * PAYLOAD_SIZE; bit++) payload[bit / 8] ^= (uint8_t)(next_bit(&state, 15) << bit % 8);
}

/* A word that is a slot early or late usually decodes too, so verdicts cannot find a frame. Half of
 * the preamble's slots are lit, which no run of words comes near. */
static void write_preamble(uint8_t *slots) {
    unsigned state = 1;
    for (size_t slot = 0; slot < PREAMBLE_SLOTS; slot++) slots[slot] = (uint8_t)next_bit(&state, 7);
}

static void transmit(const cwc_codec *codec, const uint8_t *message, uint8_t *slots) {
    uint8_t payload[PAYLOAD_SIZE];
    memcpy(payload, message, sizeof payload);
    scramble(payload);
    write_preamble(slots);
    check(cwc_encode_batch(codec, CWC_LAYOUT_SLOTS, BLOCKS, payload, sizeof payload, slots + PREAMBLE_SLOTS, WORD_SLOTS));
}

/* Returns where the first word starts. */
static size_t find_words(const float *samples) {
    uint8_t preamble[PREAMBLE_SLOTS];
    write_preamble(preamble);
    size_t best = 0;
    double best_match = -HUGE_VAL;
    for (size_t start = 0; start <= MAX_LEAD; start++) {
        double match = 0;
        for (size_t slot = 0; slot < PREAMBLE_SLOTS; slot++) match += (preamble[slot] ? 1 : -1) * samples[start + slot];
        if (match > best_match) best = start, best_match = match;
    }
    return best + PREAMBLE_SLOTS;
}

static void receive(const cwc_codec *codec, const float *samples, uint8_t *message, uint8_t *erased) {
    cwc_soft_options options = {0};
    options.size = sizeof options;
    options.sample = CWC_SAMPLE_F32;
    options.flags = CWC_SOFT_NEAREST;
    uint8_t verdicts[BLOCKS];
    float margins[BLOCKS];
    const cwc_status status =
        cwc_decode_soft(codec, &options, BLOCKS, samples, WORD_SLOTS, message, PAYLOAD_SIZE, verdicts, margins);
    if (status != CWC_ERROR_BAD_BLOCKS) check(status);
    scramble(message);
    for (size_t block = 0; block < BLOCKS; block++)
        erased[block] = verdicts[block] != CWC_VERDICT_OK || margins[block] < LEAST_MARGIN;
}

static void send_frame(const cwc_codec *codec, double noise, tally *errors) {
    static const uint8_t message[PAYLOAD_SIZE] = "The rest is zeros, the worst case for a link with no scrambler.";
    enum { FRAME_SLOTS = PREAMBLE_SLOTS + WORD_SLOTS };
    static uint8_t slots[FRAME_SLOTS];
    static float capture[MAX_LEAD + FRAME_SLOTS];
    transmit(codec, message, slots);

    /* The frame repeats, and the capture begins somewhere in its last words. */
    const size_t lead = (size_t)rand() % (MAX_LEAD + 1);
    for (size_t at = 0; at < MAX_LEAD + FRAME_SLOTS; at++)
        capture[at] = (float)(slots[(at + FRAME_SLOTS - lead) % FRAME_SLOTS] + noise * gaussian());

    uint8_t received[PAYLOAD_SIZE], erased[BLOCKS];
    const size_t start = find_words(capture);
    receive(codec, capture + start, received, erased);

    errors->lost_frames += start != lead + PREAMBLE_SLOTS;
    for (size_t block = 0; block < BLOCKS; block++) {
        const int is_wrong = memcmp(received + block * BLOCK_BYTES, message + block * BLOCK_BYTES, BLOCK_BYTES) != 0;
        errors->wrong += is_wrong;
        errors->erased += erased[block];
        errors->unnoticed += is_wrong && !erased[block];
    }
}

int main(void) {
    cwc_codec *codec;
    check(cwc_codec_new(N, W, NULL, &codec));
    printf("%d pulses in %d slots, %u bits a block, %d blocks a line\n", W, N, cwc_payload_bits(codec), FRAMES * BLOCKS);
    printf("SNR dB  frames lost  blocks wrong  erased  wrong and not erased\n");
    for (int decibels = 20; decibels >= 10; decibels -= 2) {
        tally errors = {0};
        for (int frame = 0; frame < FRAMES; frame++) send_frame(codec, pow(10, -decibels / 20.0), &errors);
        printf("%6d %12d %13d %7d %21d\n", decibels, errors.lost_frames, errors.wrong, errors.erased, errors.unnoticed);
    }
    cwc_codec_free(codec);
    return EXIT_SUCCESS;
}
