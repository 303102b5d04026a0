/* A modem for a dimmed light, whose brightness changes with every frame, and a noisy channel to try it on.
 *
 * Usage: dimmed_link [NOISE], where NOISE is a sample's deviation. A pulse is 1 high.
 *
 * A frame is a preamble, a header, and words with dark guard slots after each. The header has the words'
 * weight and the message's length. The words carry the message and its CRC, scrambled. The receiver takes
 * its gain and its sample clock as right, and finds each frame's start to the sample. */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <cwc.h>

enum { N = 256, LEAST_W = 16, MOST_W = N - LEAST_W, GUARD_SLOTS = 2, SAMPLES_A_SLOT = 4 };
enum { MAX_MESSAGE = 500, CRC_SIZE = 4, MAX_WORDS = 64, MAX_PAYLOAD = MAX_WORDS * N / 8 };
/* Half of the slots of the preamble and of the header are lit. */
enum { PREAMBLE_SLOTS = 64, HEADER_SIZE = 3 + CRC_SIZE, HEADER_BITS = 8 * HEADER_SIZE };
enum { HEAD_SLOTS = PREAMBLE_SLOTS + 2 * HEADER_BITS, WORD_PITCH = N + GUARD_SLOTS };
enum { MAX_SAMPLES = (HEAD_SLOTS + MAX_WORDS * WORD_PITCH) * SAMPLES_A_SLOT, MAX_CHUNK = 3000 };

static void check(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "dimmed_link: %s\n", cwc_status_message(status));
    exit(EXIT_FAILURE);
}

/* ---- What both ends know ---- */

static cwc_codec *header_code, *codes[MOST_W + 1];
static uint8_t preamble[PREAMBLE_SLOTS], scrambling[MAX_PAYLOAD];
static uint32_t crc_of_byte[256];

/* The next bit of the longest sequence of x^degree + x^(degree - 1) + 1. */
static unsigned next_bit(unsigned *state, int degree) {
    *state = *state << 1 | ((*state >> (degree - 1) ^ *state >> (degree - 2)) & 1);
    return *state & 1;
}

static void open_modem(void) {
    const cwc_options trellis = {sizeof trellis, CWC_METHOD_TRELLIS, 1};
    check(cwc_codec_new(2, 1, NULL, &header_code));
    check(cwc_codec_new(N, LEAST_W, &trellis, &codes[LEAST_W]));
    for (uint32_t w = LEAST_W + 1; w <= MOST_W; w++) check(cwc_codec_with_weight(codes[LEAST_W], w, &codes[w]));

    unsigned state = 1;
    for (int slot = 1; slot < PREAMBLE_SLOTS; slot++) preamble[slot] = (uint8_t)next_bit(&state, 6);
    for (int bit = 0; bit < 8 * MAX_PAYLOAD; bit++) scrambling[bit / 8] |= (uint8_t)(next_bit(&state, 15) << bit % 8);
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
        crc_of_byte[byte] = crc;
    }
}

static void close_modem(void) {
    cwc_codec_free(header_code);
    for (int w = LEAST_W; w <= MOST_W; w++) cwc_codec_free(codes[w]);
}

static uint32_t crc_of(const uint8_t *bytes, size_t size) {
    uint32_t crc = UINT32_MAX;
    while (size--) crc = crc >> 8 ^ crc_of_byte[(crc ^ *bytes++) & 0xff];
    return ~crc;
}

static void append_crc(uint8_t *bytes, size_t size) {
    const uint32_t crc = crc_of(bytes, size);
    for (int at = 0; at < CRC_SIZE; at++) bytes[size + at] = (uint8_t)(crc >> 8 * at);
}

/* Any bytes that end in their own CRC-32 have this one. */
static bool ends_in_its_crc(const uint8_t *bytes, size_t size) { return crc_of(bytes, size) == 0x2144df1c; }

/* A constant message would repeat one word, with long runs. Scrambling twice undoes it. */
static void scramble(uint8_t *payload, size_t size) {
    for (size_t at = 0; at < size; at++) payload[at] ^= scrambling[at];
}

static size_t words_for(size_t length, long w) {
    const size_t k = cwc_payload_bits(codes[w]);
    return (8 * (length + CRC_SIZE) + k - 1) / k;
}

/* ---- The transmitter ---- */

static float *send_slots(const uint8_t *slots, size_t count, float *samples) {
    for (size_t slot = 0; slot < count; slot++)
        for (int at = 0; at < SAMPLES_A_SLOT; at++) *samples++ = slots[slot];
    return samples;
}

/* Writes a frame of a `brightness` from 0.1 to 0.9, and returns its count of samples. */
static size_t transmit(const uint8_t *message, size_t length, double brightness, float *samples) {
    /* The words' weight makes up for the other slots. A short frame may need spare words to do that. */
    size_t words = 0;
    long w;
    do {
        words++;
        w = lround((brightness * (double)(HEAD_SLOTS + words * WORD_PITCH) - HEAD_SLOTS / 2) / (double)words);
    } while (w < LEAST_W || w > MOST_W || words < words_for(length, w));

    uint8_t header[HEADER_SIZE] = {(uint8_t)w, (uint8_t)length, (uint8_t)(length >> 8)};
    uint8_t payload[MAX_PAYLOAD] = {0}, slots[MAX_WORDS * N], guard[GUARD_SLOTS] = {0};
    append_crc(header, HEADER_SIZE - CRC_SIZE);
    check(cwc_encode_batch(header_code, CWC_LAYOUT_SLOTS, HEADER_BITS, header, sizeof header, slots, sizeof slots));
    float *end = send_slots(slots, 2 * HEADER_BITS, send_slots(preamble, PREAMBLE_SLOTS, samples));

    memcpy(payload, message, length);
    append_crc(payload, length);
    scramble(payload, cwc_payload_size(codes[w], words));
    check(cwc_encode_batch(codes[w], CWC_LAYOUT_SLOTS, words, payload, sizeof payload, slots, sizeof slots));
    for (size_t word = 0; word < words; word++) end = send_slots(guard, GUARD_SLOTS, send_slots(slots + word * N, N, end));
    return (size_t)(end - samples);
}

/* ---- The receiver ---- */

typedef struct {
    void (*deliver)(const uint8_t *message, size_t length);
    /* What has come in and is not yet dealt with. */
    float samples[MAX_SAMPLES + SAMPLES_A_SLOT + MAX_CHUNK];
    size_t count;
} receiver;

/* The filter that matches a square pulse. */
static float slot_level(const float *samples, size_t slot) {
    float sum = 0;
    for (int at = 0; at < SAMPLES_A_SLOT; at++) sum += samples[slot * SAMPLES_A_SLOT + at];
    return sum / SAMPLES_A_SLOT;
}

/* About 1 at a preamble, and about 0 in words of any weight. A word that is read a slot late usually
 * decodes too, so verdicts could not find a frame. */
static float preamble_match(const float *samples) {
    float sum = 0;
    for (size_t slot = 0; slot < PREAMBLE_SLOTS; slot++) sum += (preamble[slot] ? 1 : -1) * slot_level(samples, slot);
    return sum / (PREAMBLE_SLOTS / 2);
}

/* Decodes words that start every `pitch` slots. Dropping the guard slots first makes them one batch. */
static bool decode(const cwc_codec *codec, size_t words, size_t pitch, const float *samples, uint8_t *payload, size_t size) {
    static const cwc_soft_options options = {sizeof options, CWC_SAMPLE_F32, CWC_POLARITY_LARGER_IS_ONE, 0};
    const size_t n = cwc_length(codec);
    float levels[MAX_WORDS * N];
    for (size_t word = 0; word < words; word++)
        for (size_t slot = 0; slot < n; slot++) levels[word * n + slot] = slot_level(samples, word * pitch + slot);
    const cwc_status status = cwc_decode_soft(codec, &options, words, levels, words * n, payload, size, NULL, NULL);
    if (status != CWC_ERROR_BAD_BLOCKS) check(status);
    return status == CWC_OK;
}

/* Delivers the frame that starts at `samples`, if one does. Returns how many samples are dealt with, or 0
 * if it takes more than `count` to tell. */
static size_t read_frame(const receiver *rx, const float *samples, size_t count) {
    enum { HEAD_SAMPLES = HEAD_SLOTS * SAMPLES_A_SLOT };
    if (count < HEAD_SAMPLES) return 0;
    const float match = preamble_match(samples);
    /* Even half a slot early, a preamble matches better than this. */
    if (match < 0.3f) return SAMPLES_A_SLOT / 2 + 1;
    if (match < 0.7f || preamble_match(samples + 1) > match) return 1;

    uint8_t header[HEADER_SIZE], payload[MAX_PAYLOAD];
    if (!decode(header_code, HEADER_BITS, 2, samples + PREAMBLE_SLOTS * SAMPLES_A_SLOT, header, sizeof header)) return 1;
    const size_t length = header[1] | (size_t)header[2] << 8;
    const int w = header[0];
    if (!ends_in_its_crc(header, sizeof header) || w < LEAST_W || w > MOST_W || length > MAX_MESSAGE) return 1;

    const size_t words = words_for(length, w), whole = HEAD_SAMPLES + words * WORD_PITCH * SAMPLES_A_SLOT;
    if (count < whole) return 0;
    /* A damaged frame may have lost samples, so the search for the next starts just after its header. */
    if (!decode(codes[w], words, WORD_PITCH, samples + HEAD_SAMPLES, payload, sizeof payload)) return HEAD_SAMPLES;
    scramble(payload, length + CRC_SIZE);
    if (!ends_in_its_crc(payload, length + CRC_SIZE)) return HEAD_SAMPLES;
    rx->deliver(payload, length);
    return whole - GUARD_SLOTS * SAMPLES_A_SLOT;
}

/* Takes up to MAX_CHUNK samples, cut anywhere. */
static void receive(receiver *rx, const float *chunk, size_t count) {
    memcpy(rx->samples + rx->count, chunk, count * sizeof *chunk);
    rx->count += count;
    size_t done = 0;
    for (size_t step; (step = read_frame(rx, rx->samples + done, rx->count - done));) done += step;
    rx->count -= done;
    if (done) memmove(rx->samples, rx->samples + done, rx->count * sizeof *chunk);
}

/* ---- A trial ---- */

enum { FRAMES = 400, DAMAGE_EVERY = 20 };
static struct {
    uint8_t message[MAX_MESSAGE];
    size_t length;
    bool has_arrived;
} sent[FRAMES];
static int wrong_frames;

static uint64_t random_bits(void) {
    static uint64_t state = 88172645463325252;
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return state;
}

/* Nearly normal: the sum of eight random bytes, scaled. */
static float random_noise(void) {
    int sum = 0;
    for (uint64_t bytes = random_bits(); bytes; bytes >>= 8) sum += (int)(bytes & 0xff);
    return (float)(sum - 1020) / 209;
}

/* A message starts with its frame's number. */
static void compare_with_sent(const uint8_t *message, size_t length) {
    const size_t frame = length < 2 ? FRAMES : message[0] | (size_t)message[1] << 8;
    if (frame < FRAMES && length == sent[frame].length && !memcmp(message, sent[frame].message, length))
        sent[frame].has_arrived = true;
    else
        wrong_frames++;
}

int main(int argc, char **argv) {
    static receiver rx = {compare_with_sent, {0}, 0};
    static float air[MAX_SAMPLES + MAX_CHUNK];
    const float noise = argc > 1 ? strtof(argv[1], NULL) : 0.2f;
    double worst_miss = 0, bits = 0, all_samples = 0, sending = 0, receiving = 0;
    size_t on_air = 0;
    open_modem();
    for (int frame = 0; frame < FRAMES; frame++) {
        /* Every other message is mostly zeros, the worst case for a link with no scrambler. */
        uint8_t *message = sent[frame].message;
        const size_t length = sent[frame].length = 2 + random_bits() % (MAX_MESSAGE - 1);
        for (size_t at = 0; at < length; at++) message[at] = (uint8_t)(at < 2 ? (uint64_t)frame >> 8 * at : frame % 2 * random_bits());
        const double brightness = 0.1 + (double)(random_bits() % 801) / 1000;

        float *samples = air + on_air;
        clock_t start = clock();
        size_t count = transmit(message, length, brightness, samples);
        sending += (double)(clock() - start), bits += 8.0 * (double)length, all_samples += (double)count;

        double light = 0;
        for (size_t at = 0; at < count; at++) light += samples[at], samples[at] += noise * random_noise();
        worst_miss = fmax(worst_miss, fabs(light / (double)count - brightness));
        if (frame % DAMAGE_EVERY == 1) count -= count / 2 + random_bits() % (count / 2);

        /* What does not fill a chunk waits for the next frame. */
        start = clock();
        size_t at = 0;
        on_air += count;
        for (size_t chunk; (chunk = 1 + random_bits() % MAX_CHUNK) <= on_air - at; at += chunk) receive(&rx, air + at, chunk);
        memmove(air, air + at, (on_air -= at) * sizeof *air);
        receiving += (double)(clock() - start);
    }
    receive(&rx, air, on_air);
    close_modem();

    int lost[2] = {0};
    for (int frame = 0; frame < FRAMES; frame++) lost[frame % DAMAGE_EVERY == 1] += !sent[frame].has_arrived;
    const double a_second = CLOCKS_PER_SEC / 1e6;
    printf("frames: %d, at a brightness from 10%% to 90%%, and noise of %.2f\n", FRAMES, noise);
    printf("brightness missed by at most: %.2f percentage points\n", 100 * worst_miss);
    printf("lost of those cut short: %d of %d\n", lost[1], FRAMES / DAMAGE_EVERY);
    printf("lost of the others: %d\n", lost[0]);
    printf("wrong in silence: %d\n", wrong_frames);
    printf("sending: %.0f Mbit/s, %.0f Msample/s\n", bits / sending * a_second, all_samples / sending * a_second);
    printf("receiving: %.0f Mbit/s, %.0f Msample/s\n", bits / receiving * a_second, all_samples / receiving * a_second);
    return wrong_frames == 0 && worst_miss <= 0.01 ? EXIT_SUCCESS : EXIT_FAILURE;
}
