// The C++ calls that the fourth release added. They must keep compiling and working.
#include <cstdio>
#include <vector>

#include <cwc.hpp>

#define CHECK(condition) \
    if (!(condition)) return std::printf("line %d: %s\n", __LINE__, #condition)

using Bytes = std::vector<std::uint8_t>;

static int listed_ratios() {
    const cwc::Codec codec(64, 8);
    const Bytes payload{0x12, 0x34, 0x56, 0x78};
    cwc::DemapOptions options;
    options.listed = true;
    std::vector<float> llrs(31);
    cwc::Demapper<std::uint8_t>(codec, options).demap(1, codec.encode(cwc::Layout::slot_bytes, 1, payload), 3, llrs);
    for (std::size_t bit = 0; bit < llrs.size(); bit++) CHECK(llrs[bit] == (payload[bit / 8] >> bit % 8 & 1 ? 3 : -3));

    cwc::Status status;
    options.exact = true;
    cwc::Demapper<float>(codec, options, &status);
    CHECK(status.code == CWC_ERROR_EXACT_LIST);
    return 0;
}

static int other_weights() {
    const cwc::Codec other = cwc::Codec(64, 8, cwc::Method::trellis, 2).with_weight(20);
    CHECK(other.length() == 64 && other.weight() == 20 && other.method() == cwc::Method::trellis);
    cwc::Status status;
    CHECK(other.with_weight(64, &status).get() == nullptr && status.code == CWC_ERROR_NO_PAYLOAD);
    return 0;
}

int main() { return listed_ratios() || other_weights(); }
