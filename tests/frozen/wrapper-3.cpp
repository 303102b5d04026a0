// The C++ calls that the third release added. They must keep compiling and working.
#include <array>
#include <cmath>
#include <cstdio>
#include <vector>

#include <cwc.hpp>

#define CHECK(condition) \
    if (!(condition)) return std::printf("line %d: %s\n", __LINE__, #condition)

using Bytes = std::vector<std::uint8_t>;

static int ranks_and_questions() {
    cwc::Options options;
    options.method = cwc::Method::colexicographic, options.msb_first = true;
    const cwc::Codec codec(16, 8, options);
    CHECK(codec.length() == 16 && codec.weight() == 8 && codec.method() == options.method && codec.is_msb_first());
    std::array<std::uint64_t, 2> masks{0x17f, 0xff}, back{};
    Bytes packed(4);
    codec.rank_packed(cwc::Layout::masks_u64, 2, masks, packed);
    codec.unrank_packed(cwc::Layout::masks_u64, 2, packed, back);
    CHECK(codec.rank_bits() == 14 && packed == (Bytes{0, 4, 0, 0}) && back == masks);

    options = {}, options.any_count = true;
    const auto book = cwc::Codec::from_words(3, 1, cwc::Layout::rows, 3, Bytes{4, 2, 1}, options);
    CHECK(book.method() == cwc::Method::codebook && book.rank_bits() == 2 && !book.is_msb_first());
    CHECK(cwc_codec_flags(book.get()) == CWC_CODEBOOK_ANY_COUNT);
    CHECK(cwc::Codec(1024, 256, cwc::Method::trellis).payload_bits() == 825);
    return 0;
}

static int ratios() {
    cwc::DemapOptions options;
    options.exact = options.positive_is_zero = true;
    const cwc::Demapper<std::int16_t> demapper(cwc::Codec(4, 1), options);
    const std::int16_t samples[] = {0, 0, 0, 8};
    std::vector<float> llrs(2), priors{0, 99};
    demapper.demap(1, samples, 0.5f, llrs);
    CHECK(std::abs(llrs[0] + std::log((1 + std::exp(4.0f)) / 2)) < 0.005f);
    demapper.demap(1, samples, 0.5f, priors, llrs);
    CHECK(std::abs(llrs[0]) < 0.001f);

    cwc::Status status;
    demapper.demap(1, samples, 0.5f, std::vector<float>(1), llrs, &status);
    CHECK(status.code == CWC_ERROR_SHORT_RATIOS);
    demapper.demap(1, samples, INFINITY, llrs, &status);
    CHECK(status.code == CWC_ERROR_BAD_SCALE);
    cwc::Demapper<float>(cwc::Codec(64, 8), {}, &status);
    CHECK(status.code == CWC_ERROR_TOO_MANY_CODEWORDS);
    return 0;
}

static int streams_in_place() {
    const cwc::Codec codec(16, 1);
    cwc::Encoder encoder(codec, cwc::Layout::slot_bytes);
    Bytes words(encoder.preview(2).bytes), payload(8);
    CHECK(encoder.push(Bytes{0x21, 0x43}, words).blocks == 4 && encoder.finish(payload).bytes == 0);

    std::array<cwc::Verdict, 8> verdicts;
    cwc::Decoder decoder(codec, cwc::Layout::slot_bytes);
    words[63] = 1;
    CHECK(decoder.preview(words.size()).bytes == 2);
    const cwc::DecodedInPlace step = decoder.push(words, payload, verdicts);
    CHECK(step.bytes == 2 && step.has_bad_blocks && verdicts[3] == cwc::Verdict::wrong_weight && payload[1] == 3);
    CHECK(!decoder.finish(payload, verdicts).truncated);

    cwc::SampleDecoder<float> receiver(codec);
    std::vector<float> samples(words.begin(), words.end()), margins(3);
    receiver.skip(16);
    CHECK(receiver.preview(samples.size()).blocks == 3);
    CHECK(receiver.push(samples, payload, verdicts, margins).bytes == 1 && payload[0] == 0x32);
    CHECK(margins == (std::vector<float>{1, 1, 0}));
    CHECK(receiver.push(std::vector<float>(17)).bad_blocks.at(0).index == 3 && receiver.finish().truncated);
    return 0;
}

int main() { return ranks_and_questions() || ratios() || streams_in_place(); }
