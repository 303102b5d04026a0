// A program from the second release, for what it added to the C++ wrapper. Never edit it.
#include <cwc.hpp>

#include "../c/check.h"

using Bytes = std::vector<std::uint8_t>;

static void ranks_reach_every_word() {
    const cwc::Codec codec(5, 2, cwc::Method::colexicographic);
    Bytes ranks(codec.rank_size()), word(5);
    ranks[0] = 9;
    codec.unrank(cwc::Layout::slot_bytes, 1, ranks, word);
    CHECK(word == (Bytes{0, 0, 0, 1, 1}));
    cwc::Codec(5, 2, cwc::Method::lexicographic).rank(cwc::Layout::slot_bytes, 1, Bytes{1, 0, 1, 0, 0}, ranks);
    CHECK(ranks[0] == 1);
    cwc::Verdict verdicts[1];
    CHECK(!codec.rank(cwc::Layout::slot_bytes, 1, Bytes(5), ranks, verdicts));
    CHECK(verdicts[0] == cwc::Verdict::wrong_weight);
}

static void a_codebook_takes_samples_and_skips() {
    cwc::Options options;
    options.msb_first = true;
    const auto codec = cwc::Codec::from_words(3, 1, cwc::Layout::rows, 2, Bytes{1, 2}, options);
    CHECK(codec.encode(cwc::Layout::rows, 2, Bytes{0x80}) == (Bytes{2, 1}));

    const std::int16_t samples[] = {-5, 4, -9, -1, 3, 7, 2, 2, 2};
    Bytes payload(1);
    cwc::Verdict verdicts[3];
    float margins[3];
    cwc::SoftOptions soft;
    soft.polarity = cwc::Polarity::larger_is_one;
    soft.nearest = true;
    CHECK(!codec.decode_soft(soft, 3, samples, payload, verdicts, margins));
    CHECK(payload[0] == 0xc0 && margins[0] == 9 && margins[1] == -4 && verdicts[2] == cwc::Verdict::no_signal);
    CHECK(codec.decode_soft(soft, 1, std::vector<double>{1, 0, 0}, payload, verdicts) && payload[0] == 0);

    cwc::Status status;
    codec.decode_soft(soft, 3, samples, payload, &status);
    CHECK(!status.ok() && status.code == CWC_ERROR_BAD_BLOCKS && !status.message().empty());

    cwc::Decoder decoder(codec, cwc::Layout::slot_bytes);
    decoder.skip(2);
    CHECK(decoder.push(Bytes{1, 1, 0, 1, 0}).bad_blocks.empty() && decoder.finish().payload == Bytes{0x80});
}

int main() {
    ranks_reach_every_word();
    a_codebook_takes_samples_and_skips();
}
