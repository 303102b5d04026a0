// The C++ calls for packets and views that the fifth release added. They must keep compiling and working.
#include <cstddef>
#include <cstdio>
#include <string_view>
#include <vector>

#include <cwc.hpp>

#define CHECK(condition) \
    if (!(condition)) return std::printf("line %d: %s\n", __LINE__, #condition)

using Bytes = std::vector<std::uint8_t>;

static_assert(offsetof(cwc_packet, in) == 0 && offsetof(cwc_packet, in_size) == sizeof(void *));
static_assert(offsetof(cwc_packet, out) == 2 * sizeof(void *) && offsetof(cwc_packet, out_size) == 3 * sizeof(void *));
static_assert(offsetof(cwc_packet, bad_blocks) == 4 * sizeof(void *) && sizeof(cwc_packet) == 5 * sizeof(void *));

static const Bytes hello{'h', 'e', 'l', 'l', 'o'};

static int bytes_in_one_call() {
    const cwc::Codec codec(64, 8);
    Bytes words = codec.encode_bytes(cwc::Layout::packed, std::string_view("hello"));
    CHECK(codec.blocks_for(5) == 2 && words.size() == 16);
    CHECK(codec.decode_bytes(cwc::Layout::packed, words, 5) == hello);
    CHECK(codec.decode_bytes(cwc::Layout::packed, codec.encode_bytes(cwc::Layout::packed, Bytes()), 0).empty());

    cwc::Status status;
    CHECK(codec.decode_bytes(cwc::Layout::packed, words, SIZE_MAX, &status).empty());
    CHECK(status.code == CWC_ERROR_SHORT_CODED);
    CHECK(codec.decode_bytes(cwc::Layout::packed, words, 4, &status).empty() && status.code == CWC_ERROR_BAD_BLOCKS);
    words[3] ^= 1;
    try {
        codec.decode_bytes(cwc::Layout::packed, words, 5);
    } catch (const cwc::DataError &) {
        return 0;
    }
    CHECK(!"a bad block throws");
    return 0;
}

static int bursts() {
    const cwc::Codec codec(16, 4);
    Bytes first(64), second(32), back(5), rest(2);
    cwc::Packet sent[] = {cwc::packet(hello, first), cwc::packet(cwc::view(hello.data(), 2), second)};
    codec.encode_packets(cwc::Layout::slot_bytes, sent);

    std::vector<cwc::Packet> received{cwc::packet(first, back), cwc::packet(second, rest)};
    CHECK(codec.decode_soft_packets<std::uint8_t>({}, received) && back == hello && rest == Bytes({'h', 'e'}));
    second[0] ^= 1;
    CHECK(!codec.decode_packets(cwc::Layout::slot_bytes, received));
    CHECK(received[0].bad_blocks == 0 && received[1].bad_blocks == 1 && back == hello);
    return 0;
}

static int pointers_and_lengths() {
    const cwc::Codec codec(16, 4);
    std::uint8_t slots[64], back[5];
    cwc::Verdict verdicts[4];
    float samples[64], margins[4], llrs[40];
    const void *payload = hello.data();
    void *untyped = slots;
    codec.encode(cwc::Layout::slot_bytes, 4, cwc::view(payload, 5), cwc::view(untyped, 64));
    for (int at = 0; at < 64; at++) samples[at] = slots[at];

    const auto floats = cwc::view(samples, 64);
    CHECK(codec.decode_soft(cwc::SoftOptions{}, 4, floats, cwc::view(back, 5), cwc::view(verdicts, 4), cwc::view(margins, 4)));
    CHECK(Bytes(back, back + 5) == hello && margins[3] == 1);
    cwc::Demapper<float>(codec).demap(4, floats, 1, cwc::view(llrs, 40));
    CHECK(llrs[0] < 0 && llrs[3] > 0);
    CHECK(cwc::SampleDecoder<float>(codec).push(floats).payload == hello);
    CHECK(cwc::Decoder(codec, cwc::Layout::slot_bytes).push(cwc::view(slots, 64)).payload == hello);
    return 0;
}

int main() { return bytes_in_one_call() || bursts() || pointers_and_lengths(); }
