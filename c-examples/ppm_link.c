/* A multi-pulse PPM link: a stream encoder, a channel with Gaussian noise, and a soft decoder.
 * Prints the error rates at several noise levels. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <cwc.h>

/* Eight blocks of k bits are k bytes, so a frame of 8 blocks starts on a byte. */
enum { N = 64, W = 8, FRAME_BLOCKS = 8, FRAME_SLOTS = FRAME_BLOCKS * N, BLOCKS = 4000, MAX_CHUNK = 50 };

typedef struct {
    const cwc_codec *codec;
    const uint8_t *sent; /* only for counting errors */
    float samples[FRAME_SLOTS];
    size_t sample_count, blocks, refused, unnoticed, wrong_bits;
} receiver;

static void check(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "ppm_link: %s\n", cwc_status_message(status));
    exit(EXIT_FAILURE);
}

static double uniform(void) { return (rand() + 1.0) / (RAND_MAX + 2.0); }

static double gaussian(void) { return sqrt(-2 * log(uniform())) * cos(2 * acos(-1) * uniform()); }

static void decode_frame(receiver *rx) {
    const size_t k = cwc_payload_bits(rx->codec);
    const uint8_t *sent = rx->sent + cwc_payload_size(rx->codec, rx->blocks);
    uint8_t payload[FRAME_SLOTS / 8], verdicts[FRAME_BLOCKS];
    const cwc_status status = cwc_decode_soft_f32(rx->codec, CWC_POLARITY_LARGER_IS_ONE, FRAME_BLOCKS, rx->samples,
                                                  FRAME_SLOTS, payload, sizeof payload, verdicts);
    if (status != CWC_ERROR_BAD_BLOCKS) check(status);

    for (size_t block = 0; block < FRAME_BLOCKS; block++) {
        size_t wrong = 0;
        for (size_t bit = block * k; bit < (block + 1) * k; bit++) wrong += (payload[bit / 8] ^ sent[bit / 8]) >> bit % 8 & 1;
        rx->wrong_bits += wrong;
        if (verdicts[block] != CWC_VERDICT_OK) rx->refused++;
        else if (wrong) rx->unnoticed++;
    }
    rx->blocks += FRAME_BLOCKS;
}

static void transmit(const uint8_t *slots, size_t count, double noise, receiver *rx) {
    for (size_t slot = 0; slot < count; slot++) {
        rx->samples[rx->sample_count++] = (float)(slots[slot] + noise * gaussian());
        if (rx->sample_count == FRAME_SLOTS) {
            decode_frame(rx);
            rx->sample_count = 0;
        }
    }
}

/* The source gives bytes in chunks of any size, as a socket would. */
static void send_message(cwc_encoder *encoder, const uint8_t *message, size_t size, double noise, receiver *rx) {
    uint8_t slots[MAX_CHUNK * N]; /* a byte completes at most one word, since k > 8 */
    cwc_progress progress;
    for (size_t at = 0, chunk; at < size; at += chunk) {
        chunk = 1 + (size_t)rand() % MAX_CHUNK;
        if (chunk > size - at) chunk = size - at;
        check(cwc_encoder_push(encoder, message + at, chunk, slots, sizeof slots, &progress));
        transmit(slots, progress.bytes, noise, rx);
    }
    check(cwc_encoder_finish(encoder, slots, sizeof slots, &progress));
    transmit(slots, progress.bytes, noise, rx);
}

int main(void) {
    cwc_codec *codec;
    cwc_encoder *encoder;
    check(cwc_codec_new(N, W, NULL, &codec));
    check(cwc_encoder_new(codec, CWC_LAYOUT_SLOTS, &encoder));

    static uint8_t message[BLOCKS * N / 8];
    const size_t size = cwc_payload_size(codec, BLOCKS);
    for (size_t at = 0; at < size; at++) message[at] = (uint8_t)rand();

    printf("%d pulses in %d slots, %u bits a block, %d blocks a line\n", W, N, cwc_payload_bits(codec), BLOCKS);
    printf("SNR dB   refused  unnoticed  block error rate  bit error rate\n");
    for (int decibels = 22; decibels >= 10; decibels -= 2) {
        receiver rx = {.codec = codec, .sent = message};
        send_message(encoder, message, size, pow(10, -decibels / 20.0), &rx);
        printf("%6d %9zu %10zu %17.5f %15.5f\n", decibels, rx.refused, rx.unnoticed,
               (double)(rx.refused + rx.unnoticed) / (double)rx.blocks, (double)rx.wrong_bits / (8.0 * (double)size));
    }
    cwc_encoder_free(encoder);
    cwc_codec_free(codec);
    return EXIT_SUCCESS;
}
