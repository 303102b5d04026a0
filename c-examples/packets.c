/* Sends bursts of packets of mixed sizes, damages some on the way, and drops just those.
 * It then prints its best speed in a number of rounds, which an argument may give. */
#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <cwc.h>

enum { RING = 256, BURST = 32, MAX_SIZE = 1500, MAX_WORDS = 6144 };

/* A slot of the ring has a packet, its words on the line, and what arrived. */
static struct slot {
    size_t size, coded_size;
    int is_damaged;
    uint8_t payload[MAX_SIZE], words[MAX_WORDS], received[MAX_SIZE];
} ring[RING];

static void require(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "packets: %s\n", cwc_status_message(status));
    exit(1);
}

/* Sizes come as in the usual mix of internet traffic. Returns the bytes of all the packets. */
static size_t fill_ring(const cwc_codec *codec) {
    static const size_t sizes[12] = {64, 64, 64, 64, 64, 64, 64, 576, 576, 576, 576, 1500};
    size_t total = 0;
    for (struct slot *slot = ring; slot < ring + RING; slot++) {
        slot->size = sizes[rand() % 12];
        slot->coded_size = cwc_coded_size(codec, CWC_LAYOUT_PACKED, cwc_blocks_for(codec, slot->size));
        for (size_t at = 0; at < slot->size; at++) slot->payload[at] = (uint8_t)rand();
        total += slot->size;
    }
    return total;
}

static void send_burst(const cwc_codec *codec, struct slot *slots, size_t count) {
    cwc_packet burst[BURST];
    for (size_t i = 0; i < count; i++)
        burst[i] = (cwc_packet){slots[i].payload, slots[i].size, slots[i].words, sizeof slots[i].words, 0};
    require(cwc_encode_packets(codec, CWC_LAYOUT_PACKED, burst, count));
}

/* Sets `is_dropped` for each packet. A real link must tell the receiver each packet's size. */
static void receive_burst(const cwc_codec *codec, struct slot *slots, size_t count, int *is_dropped) {
    cwc_packet burst[BURST];
    for (size_t i = 0; i < count; i++)
        burst[i] = (cwc_packet){slots[i].words, slots[i].coded_size, slots[i].received, slots[i].size, 0};
    const cwc_status status = cwc_decode_packets(codec, CWC_LAYOUT_PACKED, burst, count);
    if (status != CWC_ERROR_BAD_BLOCKS) require(status);
    for (size_t i = 0; i < count; i++) is_dropped[i] = burst[i].bad_blocks > 0;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The best time for the whole ring to go there and back, in bursts of `count`. */
static double time_ring(const cwc_codec *codec, size_t count, int rounds) {
    int is_dropped[BURST];
    double best = 1e9;
    for (int round = 0; round < rounds; round++) {
        const double start = seconds();
        for (size_t first = 0; first < RING; first += count) {
            send_burst(codec, ring + first, count);
            receive_burst(codec, ring + first, count, is_dropped);
        }
        const double took = seconds() - start;
        if (took < best) best = took;
    }
    return best;
}

int main(int argc, char **argv) {
    const int rounds = argc > 1 && atoi(argv[1]) > 0 ? atoi(argv[1]) : 200;
    cwc_codec *codec;
    require(cwc_codec_new(529, 23, NULL, &codec));
    const double gigabits = 8e-9 * (double)fill_ring(codec);

    int damaged = 0, dropped = 0, mistakes = 0;
    for (struct slot *slots = ring; slots < ring + RING; slots += BURST) {
        send_burst(codec, slots, BURST);

        /* A slot that flips changes its word's weight, which decoding always sees. */
        for (struct slot *slot = slots; slot < slots + BURST; slot++) {
            slot->is_damaged = rand() % 10 == 0;
            if (slot->is_damaged) slot->words[(size_t)rand() % (slot->coded_size - 1)] ^= 0x10;
            damaged += slot->is_damaged;
        }

        int is_dropped[BURST];
        receive_burst(codec, slots, BURST, is_dropped);
        for (size_t i = 0; i < BURST; i++) {
            const int is_whole = memcmp(slots[i].received, slots[i].payload, slots[i].size) == 0;
            dropped += is_dropped[i];
            mistakes += is_dropped[i] != slots[i].is_damaged || (!is_dropped[i] && !is_whole);
        }
    }
    printf("%d packets on (529,23): %d damaged, %d dropped, %d mistakes\n", RING, damaged, dropped, mistakes);

    printf("there and back in bursts of %d: %.2f Gbit/s\n", BURST, gigabits / time_ring(codec, BURST, rounds));
    printf("with a call for each packet: %.2f Gbit/s\n", gigabits / time_ring(codec, 1, rounds));
    cwc_codec_free(codec);
    return mistakes > 0;
}
