/* Shares batches among a codec's threads, for ThreadSanitizer. With an argument, it also has a race of its own. */
#include <cwc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 50000, ROUNDS = 20 };

static volatile int unguarded;
static int has_added;

static void *add_one(void *unused) {
    unguarded++;
    __atomic_store_n(&has_added, 1, __ATOMIC_RELAXED);
    return unused;
}

static int round_trip(const cwc_codec *codec, cwc_layout layout, int byte) {
    const size_t payload_size = cwc_payload_size(codec, BLOCKS);
    const size_t coded_size = cwc_coded_size(codec, layout, BLOCKS);
    uint8_t *payload = malloc(payload_size);
    uint8_t *coded = calloc(coded_size, 1);
    uint8_t *back = calloc(payload_size, 1);
    memset(payload, byte, payload_size);
    const int is_whole = cwc_encode_batch(codec, layout, BLOCKS, payload, payload_size, coded, coded_size) == CWC_OK &&
                         cwc_decode_batch(codec, layout, BLOCKS, coded, coded_size, back, payload_size, NULL) == CWC_OK &&
                         memcmp(payload, back, payload_size) == 0;
    free(payload);
    free(coded);
    free(back);
    return is_whole;
}

int main(int argc, char **argv) {
    (void)argv;
    const cwc_options options = {sizeof options, CWC_METHOD_DISSECTION, 4};
    cwc_codec *codec;
    if (cwc_codec_new(529, 23, &options, &codec) != CWC_OK) return 1;
    for (int round = 0; round < ROUNDS; round++) {
        if (!round_trip(codec, round % 2 ? CWC_LAYOUT_PACKED : CWC_LAYOUT_POSITIONS_U32, round)) return 1;
    }
    cwc_codec_free(codec);

    if (argc > 1) {
        pthread_t other;
        if (pthread_create(&other, NULL, add_one, NULL) != 0) return 1;
        /* The sanitizer can miss two accesses at the very same time. A relaxed flag parts them, and guards nothing. */
        while (!__atomic_load_n(&has_added, __ATOMIC_RELAXED)) continue;
        add_one(NULL);
        pthread_join(other, NULL);
    }
    return 0;
}
