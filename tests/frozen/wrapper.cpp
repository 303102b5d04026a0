// A program from the first release, for the C++ wrapper. Never edit it.
#include <algorithm>
#include <array>
#include <string>

#include <cwc.hpp>

#include "../c/check.h"

using Bytes = std::vector<std::uint8_t>;

template <class Thrown, class Call>
static cwc_status status_thrown(Call call) {
    try {
        call();
    } catch (const Thrown &error) {
        return error.status();
    }
    return CWC_OK;
}

static void append(Bytes &all, const Bytes &more) { all.insert(all.end(), more.begin(), more.end()); }

static void batches_take_any_range_and_throw_typed_errors() {
    const cwc::Codec codec(16, 4, cwc::Method::enumerative);
    const std::array<std::byte, 5> payload{std::byte{1}, std::byte{2}, std::byte{3}, std::byte{4}, std::byte{5}};
    std::uint32_t positions[16];
    codec.encode(cwc::Layout::positions_u32, 4, payload, positions);
    CHECK(codec.decode(cwc::Layout::positions_u32, 4, positions) == (Bytes{1, 2, 3, 4, 5}));

    positions[5] = 99;
    Bytes decoded(5);
    std::vector<cwc::Verdict> verdicts(4);
    const auto decode = [&] { return codec.decode(cwc::Layout::positions_u32, 4, positions, decoded, verdicts); };
    CHECK(!decode() && verdicts[1] == cwc::Verdict::malformed_positions && verdicts[2] == cwc::Verdict::ok);
    verdicts.pop_back();
    CHECK(status_thrown<cwc::Error>(decode) == CWC_ERROR_SHORT_VERDICTS);
    CHECK(status_thrown<cwc::DataError>([&] { codec.decode(cwc::Layout::positions_u32, 4, positions); }) ==
          CWC_ERROR_BAD_BLOCKS);
    CHECK(status_thrown<cwc::Error>([&] { codec.encode(cwc::Layout::rows, 5, payload); }) == CWC_ERROR_SHORT_PAYLOAD);
    CHECK(status_thrown<cwc::Error>([] { cwc::Codec(8, 0); }) == CWC_ERROR_NO_PAYLOAD);
}

static void samples_decode_in_both_types_and_polarities() {
    const cwc::Codec codec(16, 4);
    const Bytes payload{1, 2, 3, 4, 5}, slots = codec.encode(cwc::Layout::slot_bytes, 4, payload);
    std::vector<float> ratios;
    for (const auto slot : slots) ratios.push_back(slot ? -2.5f : 1.5f);
    Bytes from_bytes(5), from_floats(5), verdicts(4);
    codec.decode_soft(cwc::Polarity::larger_is_one, 4, slots, from_bytes);
    CHECK(codec.decode_soft(cwc::Polarity::smaller_is_one, 4, ratios, from_floats, verdicts));
    CHECK(from_bytes == payload && from_floats == payload);
    CHECK(status_thrown<cwc::Error>([&] { codec.decode_soft(cwc::Polarity(2), 4, slots, from_bytes); }) ==
          CWC_ERROR_UNKNOWN_POLARITY);
    ratios.pop_back();
    CHECK(status_thrown<cwc::Error>([&] { codec.decode_soft(cwc::Polarity::larger_is_one, 4, ratios, from_bytes); }) ==
          CWC_ERROR_SHORT_CODED);
}

static void streams_keep_their_codec_and_report_damage() {
    cwc::Encoder encoder(cwc::Codec(16, 4), cwc::Layout::rows);
    cwc::Decoder decoder(cwc::Codec(16, 4), cwc::Layout::rows);
    Bytes words = encoder.push(std::string("abc"));
    append(words, encoder.push(std::string("defg")));
    append(words, encoder.finish());
    CHECK(words.size() == 12);

    words[8] ^= 1;
    const cwc::Decoded first = decoder.push(Bytes(words.begin(), words.begin() + 7));
    const cwc::Decoded second = decoder.push(Bytes(words.begin() + 7, words.end() - 1));
    CHECK(first.payload == (Bytes{'a', 'b', 'c'}) && first.bad_blocks.empty());
    CHECK(second.bad_blocks.size() == 1 && second.bad_blocks[0].index == 4);
    CHECK(second.bad_blocks[0].verdict == cwc::Verdict::wrong_weight);
    CHECK(decoder.finish().truncated);
    CHECK(!decoder.finish().truncated);
}

int main() {
    batches_take_any_range_and_throw_typed_errors();
    samples_decode_in_both_types_and_polarities();
    streams_keep_their_codec_and_report_damage();
    CHECK(cwc::describe(cwc::Method::dissection, 529, 23).payload_bits == 132);
    CHECK(cwc::search(cwc::Method::knuth, 0.5, 64).w == 32);
    CHECK(cwc::version() == CWC_VERSION_STRING);
    CHECK(cwc::version() == std::to_string(CWC_VERSION_MAJOR) + "." + std::to_string(CWC_VERSION_MINOR) + "." +
                                std::to_string(CWC_VERSION_PATCH));
}
