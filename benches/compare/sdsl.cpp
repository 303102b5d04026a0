// SDSL's rrr_helper over a batch, for the comparison to load. Ranks are 128 bits, words 256.
#include <cstdint>

#include <sdsl/rrr_helper.hpp>

struct Rank { std::uint64_t low, high; };
struct Word { std::uint64_t limb[4]; };

template <std::uint16_t N>
static void encode(std::uint16_t w, const Rank *ranks, Word *words, std::size_t blocks) {
    using Helper = sdsl::rrr_helper<N>;
    for (std::size_t b = 0; b < blocks; b++) {
        if constexpr (N <= 64) {
            words[b].limb[0] = Helper::decode_int(w, ranks[b].low, 0, N);
        } else {
            // It gives at most 64 slots a call.
            const sdsl::uint256_t rank(ranks[b].low, ranks[b].high);
            for (int l = 0; l < 4; l++) words[b].limb[l] = Helper::decode_int(w, rank, 64 * l, 64);
        }
    }
}

template <std::uint16_t N>
static void decode(const Word *words, Rank *ranks, std::size_t blocks) {
    using Helper = sdsl::rrr_helper<N>;
    for (std::size_t b = 0; b < blocks; b++) {
        const std::uint64_t *limb = words[b].limb;
        if constexpr (N <= 64) {
            ranks[b] = {Helper::bin_to_nr(limb[0]), 0};
        } else {
            sdsl::uint256_t rank = Helper::bin_to_nr({limb[0], limb[1], sdsl::uint128_t(limb[3]) << 64 | limb[2]});
            ranks[b] = {std::uint64_t(rank), std::uint64_t(rank >> 64)};
        }
    }
}

extern "C" void sdsl_encode(unsigned n, unsigned w, const Rank *ranks, Word *words, std::size_t blocks) {
    (n == 16 ? encode<16> : n == 64 ? encode<64> : encode<256>)(w, ranks, words, blocks);
}

extern "C" void sdsl_decode(unsigned n, const Word *words, Rank *ranks, std::size_t blocks) {
    (n == 16 ? decode<16> : n == 64 ? decode<64> : decode<256>)(words, ranks, blocks);
}
