/* Sends a file through the (529,23) code and back, and reports the speed.
 * Usage: roundtrip FILE */
#define _POSIX_C_SOURCE 200809L

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <cwc.h>

enum { N = 529, W = 23, ROUNDS = 5 };
static const cwc_layout LAYOUT = CWC_LAYOUT_PACKED;

static void check(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "roundtrip: %s\n", cwc_status_message(status));
    exit(EXIT_FAILURE);
}

static void require(int holds, const char *subject) {
    if (holds) return;
    perror(subject);
    exit(EXIT_FAILURE);
}

/* Reads a whole file, and leaves `padding` zero bytes after it. */
static uint8_t *read_file(const char *path, size_t padding, size_t *size) {
    FILE *file = fopen(path, "rb");
    require(file != NULL, path);
    uint8_t *bytes = NULL;
    *size = 0;
    for (size_t room = 1 << 16; !feof(file); room *= 2) {
        bytes = realloc(bytes, room + padding);
        require(bytes != NULL, path);
        *size += fread(bytes + *size, 1, room - *size, file);
        require(!ferror(file), path);
    }
    fclose(file);
    memset(bytes + *size, 0, padding);
    return bytes;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: roundtrip FILE\n");
        return EXIT_FAILURE;
    }
    cwc_codec *codec;
    check(cwc_codec_new(N, W, NULL, &codec));
    const size_t k = cwc_payload_bits(codec);

    /* The last block is filled up with zeros. */
    size_t size;
    uint8_t *payload = read_file(argv[1], cwc_payload_size(codec, 1), &size);
    const size_t blocks = (8 * size + k - 1) / k;
    const size_t payload_size = cwc_payload_size(codec, blocks);
    const size_t coded_size = cwc_coded_size(codec, LAYOUT, blocks);
    uint8_t *coded = malloc(coded_size + 1), *decoded = malloc(payload_size + 1);
    require(coded && decoded, "malloc");

    double encoding = 1e9, decoding = 1e9;
    for (int round = 0; round < ROUNDS; round++) {
        const double start = seconds();
        check(cwc_encode_batch(codec, LAYOUT, blocks, payload, payload_size, coded, coded_size));
        const double middle = seconds();
        check(cwc_decode_batch(codec, LAYOUT, blocks, coded, coded_size, decoded, payload_size, NULL));
        const double end = seconds();
        if (middle - start < encoding) encoding = middle - start;
        if (end - middle < decoding) decoding = end - middle;
    }

    const int whole = memcmp(payload, decoded, size) == 0;
    printf("%s: %zu bytes in %zu words of (%d,%d), %zu bits each\n", argv[1], size, blocks, N, W, k);
    printf("back end: %s\n", cwc_backend_name(codec));
    printf("encode: %.2f Gbit/s\n", 8e-9 * (double)size / encoding);
    printf("decode: %.2f Gbit/s\n", 8e-9 * (double)size / decoding);
    printf("round trip: %s\n", whole ? "ok" : "FAILED");

    free(decoded);
    free(coded);
    free(payload);
    cwc_codec_free(codec);
    return whole ? EXIT_SUCCESS : EXIT_FAILURE;
}
