/* Callers need not clear their buffers, so a call must write each byte of output before it reads it.
 * Here a page that faults starts at each byte in turn, and x86-64 tells whether the first touch of
 * that page was a write. */
#define _GNU_SOURCE
#include <signal.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <cwc.h>

#include "check.h"

enum { BLOCKS = 3, ROOM = 1 << 16, WRITE_FAULT = 2 };

static uint8_t *fence;
static volatile sig_atomic_t was_read;

static void on_fault(int signal, siginfo_t *info, void *context) {
    (void)signal;
    if ((uint8_t *)info->si_addr < fence || (uint8_t *)info->si_addr >= fence + ROOM) _exit(2);
    was_read |= !(((ucontext_t *)context)->uc_mcontext.gregs[REG_ERR] & WRITE_FAULT);
    mprotect(fence, ROOM, PROT_READ | PROT_WRITE);
}

/* An output buffer whose byte `at` is the first that faults. */
static uint8_t *fenced_at(size_t at) {
    CHECK(mprotect(fence, ROOM, PROT_NONE) == 0);
    return fence - at;
}

static void check(cwc_method method, uint32_t n, uint32_t w, uint64_t flags) {
    const cwc_options options = {sizeof options, method, 1};
    const cwc_soft_options soft = {sizeof soft, CWC_SAMPLE_U8, CWC_POLARITY_LARGER_IS_ONE, CWC_SOFT_NEAREST};
    cwc_codec *codec;
    CHECK(cwc_codec_new_with_flags(n, w, &options, flags, &codec) == CWC_OK);
    const size_t size = cwc_payload_size(codec, BLOCKS), count = (size_t)BLOCKS * n;
    uint8_t *payload = calloc(size, 1), *slots = malloc(count);
    CHECK(payload && slots && !cwc_encode_batch(codec, CWC_LAYOUT_SLOTS, BLOCKS, payload, size, slots, count));
    for (size_t at = 0; at < size; at++) {
        CHECK(!cwc_decode_batch(codec, CWC_LAYOUT_SLOTS, BLOCKS, slots, count, fenced_at(at), size, NULL));
        CHECK(!cwc_decode_soft(codec, &soft, BLOCKS, slots, count, fenced_at(at), size, NULL, NULL));
    }
    for (size_t at = 0; at < (count + 7) / 8; at += 1 + at / 64)
        CHECK(!cwc_encode_batch(codec, CWC_LAYOUT_PACKED, BLOCKS, payload, size, fenced_at(at), ROOM));
    /* This packet ends inside its last block. */
    const size_t cut = size - 1, coded_size = cwc_coded_size(codec, CWC_LAYOUT_PACKED, cwc_blocks_for(codec, cut));
    for (size_t at = 0; at < cut; at++) {
        CHECK(!cwc_decode_packets(codec, CWC_LAYOUT_SLOTS, &(cwc_packet){slots, count, fenced_at(at), cut, 0}, 1));
        CHECK(!cwc_decode_soft_packets(codec, &soft, &(cwc_packet){slots, count, fenced_at(at), cut, 0}, 1));
    }
    for (size_t at = 0; at < coded_size; at += 1 + at / 64)
        CHECK(!cwc_encode_packets(codec, CWC_LAYOUT_PACKED, &(cwc_packet){payload, cut, fenced_at(at), ROOM, 0}, 1));
    CHECK(!was_read);
    free(payload), free(slots), cwc_codec_free(codec);
}

int main(void) {
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
    uint8_t *memory = mmap(NULL, 2 * ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(memory != MAP_FAILED && sigaction(SIGSEGV, &action, NULL) == 0);
    fence = memory + ROOM;
    for (uint64_t flags = 0; flags <= CWC_PAYLOAD_MSB_FIRST; flags++) {
        for (cwc_method method = 0; method <= CWC_METHOD_ARITHMETIC; method++) {
            check(method, 13, 3, flags), check(method, 201, 9, flags);
            check(method, 20001, 3, flags); /* Too long to stage. */
        }
        check(CWC_METHOD_KNUTH, 61, 30, flags), check(CWC_METHOD_TRELLIS, 201, 50, flags);
    }
    return 0;
}
