/* Reads the first block of a Wireless M-Bus telegram in mode T (EN 13757-4) from a radio's bits.
 * The standard fixes a 3-of-6 table, and sends each byte's high half first. */
#include <stdio.h>
#include <stdlib.h>

#include <cwc.h>

/* A word a byte, with slot 0 in the top bit. */
static const uint8_t THREE_OF_SIX[16] = {
    0x58, 0x34, 0x38, 0x2c, 0x70, 0x64, 0x68, 0x4c,
    0xb0, 0x94, 0x98, 0x8c, 0xd0, 0xc4, 0xc8, 0xa4,
};

/* A made-up meter's chips, first in the top bit: preamble, sync word, block, postamble. */
static const uint8_t CAPTURE[] = {
    0xaa, 0xaa, 0xaa, 0xaa, 0xaa, 0x87, 0xab, 0x4a, 0xe3, 0x99, 0x16, 0xb6, 0x49,
    0xd8, 0xcb, 0x45, 0xb8, 0x69, 0xcb, 0x1a, 0xb2, 0x69, 0xcd, 0x8d, 0x8a, 0xaa,
};

/* The preamble's last 6 chips, and then 0000111101. */
enum { SYNC = 0x543d, BLOCK_SIZE = 12 };

static void check(cwc_status status) {
    if (status == CWC_OK) return;
    fprintf(stderr, "wireless_mbus: %s\n", cwc_status_message(status));
    exit(EXIT_FAILURE);
}

/* Returns the chips up to the sync word's end, or all of them. */
static size_t find_sync(const uint8_t *bytes, size_t size) {
    size_t chip = 0;
    for (uint16_t recent = 0; chip < 8 * size && recent != SYNC; chip++)
        recent = (uint16_t)(recent << 1 | (bytes[chip / 8] >> (7 - chip % 8) & 1));
    return chip;
}

static unsigned checksum(const uint8_t *bytes, size_t size) {
    unsigned crc = 0;
    for (size_t bit = 0; bit < 8 * size; bit++)
        crc = crc << 1 ^ ((crc >> 15 ^ bytes[bit / 8] >> (7 - bit % 8)) & 1 ? 0x3d65 : 0);
    return ~crc & 0xffff;
}

int main(void) {
    cwc_codec *codec;
    cwc_decoder *decoder;
    check(cwc_codec_from_words(6, 3, CWC_LAYOUT_ROWS_MSB, 16, THREE_OF_SIX, sizeof THREE_OF_SIX, NULL,
                               CWC_PAYLOAD_MSB_FIRST, &codec));
    check(cwc_decoder_new(codec, CWC_LAYOUT_PACKED_MSB, &decoder));
    check(cwc_decoder_skip(decoder, find_sync(CAPTURE, sizeof CAPTURE)));

    /* What follows the block is not words, so only the block's own verdicts count. */
    uint8_t block[sizeof CAPTURE], verdicts[2 * sizeof CAPTURE];
    cwc_progress step;
    const cwc_status status =
        cwc_decoder_push(decoder, CAPTURE, sizeof CAPTURE, block, sizeof block, verdicts, sizeof verdicts, &step);
    cwc_decoder_free(decoder);
    cwc_codec_free(codec);
    if (status != CWC_ERROR_BAD_BLOCKS) check(status);
    if (step.bytes < BLOCK_SIZE) check(CWC_ERROR_TRUNCATED);
    for (size_t word = 0; word < 2 * BLOCK_SIZE; word++)
        if (verdicts[word] != CWC_VERDICT_OK) check(CWC_ERROR_BAD_BLOCKS);

    const int maker = block[3] << 8 | block[2], is_right = checksum(block, 10) == (unsigned)(block[10] << 8 | block[11]);
    printf("maker %c%c%c, meter %02x%02x%02x%02x, checksum %s\n", '@' + (maker >> 10 & 31), '@' + (maker >> 5 & 31),
           '@' + (maker & 31), block[7], block[6], block[5], block[4], is_right ? "right" : "wrong");
    return is_right ? EXIT_SUCCESS : EXIT_FAILURE;
}
