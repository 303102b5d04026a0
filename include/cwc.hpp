// cwc for C++17: ownership, contiguous ranges and typed errors over cwc.h, which is the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
//     const cwc::Codec codec(529, 23);
//     std::vector<std::uint8_t> words = codec.encode(cwc::Layout::packed, blocks, payload);
//     std::vector<std::uint8_t> back = codec.decode(cwc::Layout::packed, blocks, words);
//
// A range is anything with std::data and std::size: a vector, array, string or span.
#ifndef CWC_HPP
#define CWC_HPP

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "cwc.h"

namespace cwc {

enum class Layout : cwc_layout {
    packed = CWC_LAYOUT_PACKED,
    packed_msb = CWC_LAYOUT_PACKED_MSB,
    rows = CWC_LAYOUT_ROWS,
    rows_msb = CWC_LAYOUT_ROWS_MSB,
    slot_bytes = CWC_LAYOUT_SLOTS,  // Qt defines `slots` as a macro.
    positions_u16 = CWC_LAYOUT_POSITIONS_U16,
    positions_u32 = CWC_LAYOUT_POSITIONS_U32,
};

enum class Method : cwc_method {
    dissection = CWC_METHOD_DISSECTION,
    enumerative = CWC_METHOD_ENUMERATIVE,
    arithmetic = CWC_METHOD_ARITHMETIC,
    knuth = CWC_METHOD_KNUTH,
};

enum class Polarity : cwc_polarity {
    larger_is_one = CWC_POLARITY_LARGER_IS_ONE,
    smaller_is_one = CWC_POLARITY_SMALLER_IS_ONE,
};

enum class Verdict : std::uint8_t {
    ok = CWC_VERDICT_OK,
    wrong_weight = CWC_VERDICT_WRONG_WEIGHT,
    malformed_positions = CWC_VERDICT_MALFORMED_POSITIONS,
    not_a_codeword = CWC_VERDICT_NOT_A_CODEWORD,
};

// Any failure. status() is one of the CWC_ERROR_ values.
class Error : public std::runtime_error {
public:
    explicit Error(cwc_status status) : std::runtime_error(cwc_status_message(status)), status_(status) {}
    cwc_status status() const noexcept { return status_; }

private:
    cwc_status status_;
};

// The input was damaged: it had bad blocks, or it ended inside a word.
class DataError : public Error {
public:
    using Error::Error;
};

namespace detail {

inline void check(cwc_status status) {
    if (status == CWC_ERROR_BAD_BLOCKS || status == CWC_ERROR_TRUNCATED) throw DataError(status);
    if (status != CWC_OK) throw Error(status);
}

// Returns whether every block decoded, and throws for any other failure.
inline bool all_good(cwc_status status) {
    if (status != CWC_ERROR_BAD_BLOCKS) check(status);
    return status == CWC_OK;
}

template <class Range>
using Item = std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>;

template <class Byte>
class Bytes {
public:
    template <class Range, class = std::enable_if_t<std::is_const_v<Byte> || !std::is_const_v<Item<Range>>>>
    Bytes(Range &&range) noexcept
        : data(reinterpret_cast<Byte *>(std::data(range))), size(std::size(range) * sizeof(Item<Range>)) {
        static_assert(std::is_trivially_copyable_v<Item<Range>>, "the items must be plain data");
    }

    Byte *data;
    std::size_t size;
};

}  // namespace detail

// The bytes of a range, for the length of one call.
using Input = detail::Bytes<const std::uint8_t>;
using Output = detail::Bytes<std::uint8_t>;

using CodeInfo = cwc_code_info;

inline std::string_view version() noexcept { return cwc_version(); }

inline CodeInfo describe(Method method, std::uint32_t n, std::uint32_t w) {
    CodeInfo info{};
    info.size = sizeof info;
    detail::check(cwc_code_describe(cwc_method(method), n, w, &info));
    return info;
}

inline CodeInfo search(Method method, double duty, std::uint32_t max_n) {
    CodeInfo info{};
    info.size = sizeof info;
    detail::check(cwc_code_search(cwc_method(method), duty, max_n, &info));
    return info;
}

// Copies share one immutable codec, which lives until the last copy or stream is gone.
class Codec {
public:
    Codec(std::uint32_t n, std::uint32_t w, Method method = Method::dissection, std::uint32_t threads = 1) {
        cwc_options options{};
        options.size = sizeof options;
        options.method = cwc_method(method);
        options.threads = threads;
        cwc_codec *codec = nullptr;
        detail::check(cwc_codec_new(n, w, &options, &codec));
        codec_.reset(codec, cwc_codec_free);
    }

    const cwc_codec *get() const noexcept { return codec_.get(); }
    std::uint32_t payload_bits() const noexcept { return cwc_payload_bits(get()); }
    std::string_view backend() const noexcept { return cwc_backend_name(get()); }
    std::size_t payload_size(std::size_t blocks) const noexcept { return cwc_payload_size(get(), blocks); }
    std::size_t coded_size(Layout layout, std::size_t blocks) const noexcept {
        return cwc_coded_size(get(), cwc_layout(layout), blocks);
    }

    void encode(Layout layout, std::size_t blocks, Input payload, Output coded) const {
        detail::check(
            cwc_encode_batch(get(), cwc_layout(layout), blocks, payload.data, payload.size, coded.data, coded.size));
    }

    std::vector<std::uint8_t> encode(Layout layout, std::size_t blocks, Input payload) const {
        if (payload.size < payload_size(blocks)) throw Error(CWC_ERROR_SHORT_PAYLOAD);
        std::vector<std::uint8_t> coded(coded_size(layout, blocks));
        encode(layout, blocks, payload, coded);
        return coded;
    }

    // Throws DataError, after decoding the other blocks, if any is bad.
    void decode(Layout layout, std::size_t blocks, Input coded, Output payload) const {
        detail::check(decode_to(layout, blocks, coded, payload, nullptr));
    }

    std::vector<std::uint8_t> decode(Layout layout, std::size_t blocks, Input coded) const {
        if (coded.size < coded_size(layout, blocks)) throw Error(CWC_ERROR_SHORT_CODED);
        std::vector<std::uint8_t> payload(payload_size(blocks));
        decode(layout, blocks, coded, payload);
        return payload;
    }

    // Fills a range of Verdict instead of throwing, and returns whether every block decoded.
    [[nodiscard]] bool decode(Layout layout, std::size_t blocks, Input coded, Output payload, Output verdicts) const {
        return detail::all_good(decode_to(layout, blocks, coded, payload, room(verdicts, blocks)));
    }

    // As decode(), from a range of float or std::uint8_t samples.
    template <class Samples>
    void decode_soft(Polarity polarity, std::size_t blocks, const Samples &samples, Output payload) const {
        detail::check(soft_to(polarity, blocks, samples, payload, nullptr));
    }

    template <class Samples>
    [[nodiscard]] bool decode_soft(Polarity polarity, std::size_t blocks, const Samples &samples, Output payload,
                                   Output verdicts) const {
        return detail::all_good(soft_to(polarity, blocks, samples, payload, room(verdicts, blocks)));
    }

private:
    static std::uint8_t *room(Output verdicts, std::size_t blocks) {
        if (verdicts.size < blocks) throw Error(CWC_ERROR_SHORT_VERDICTS);
        return verdicts.data;
    }

    cwc_status decode_to(Layout layout, std::size_t blocks, Input coded, Output payload, std::uint8_t *verdicts) const {
        return cwc_decode_batch(get(), cwc_layout(layout), blocks, coded.data, coded.size, payload.data, payload.size,
                                verdicts);
    }

    template <class Samples>
    cwc_status soft_to(Polarity polarity, std::size_t blocks, const Samples &samples, Output payload,
                       std::uint8_t *verdicts) const {
        const auto call = [&](auto function) {
            return function(get(), cwc_polarity(polarity), blocks, std::data(samples), std::size(samples), payload.data,
                            payload.size, verdicts);
        };
        if constexpr (std::is_same_v<detail::Item<const Samples>, const float>) return call(cwc_decode_soft_f32);
        else return call(cwc_decode_soft_u8);
    }

    std::shared_ptr<const cwc_codec> codec_;
};

// Each call returns the bytes of the words that it completes.
class Encoder {
public:
    Encoder(Codec codec, Layout layout) : codec_(std::move(codec)), layout_(layout) {
        cwc_encoder *encoder = nullptr;
        detail::check(cwc_encoder_new(codec_.get(), cwc_layout(layout), &encoder));
        encoder_.reset(encoder);
    }

    std::vector<std::uint8_t> push(Input payload) {
        cwc_progress step;
        detail::check(cwc_encoder_preview(encoder_.get(), payload.size, &step));
        std::vector<std::uint8_t> coded(step.bytes);
        detail::check(cwc_encoder_push(encoder_.get(), payload.data, payload.size, coded.data(), coded.size(), &step));
        return coded;
    }

    std::vector<std::uint8_t> finish() {
        cwc_progress step;
        std::vector<std::uint8_t> coded(codec_.coded_size(layout_, 1) + 1);
        detail::check(cwc_encoder_finish(encoder_.get(), coded.data(), coded.size(), &step));
        coded.resize(step.bytes);
        return coded;
    }

private:
    Codec codec_;
    Layout layout_;
    std::unique_ptr<cwc_encoder, decltype(&cwc_encoder_free)> encoder_{nullptr, cwc_encoder_free};
};

struct BadBlock {
    std::uint64_t index;
    Verdict verdict;
};

// One step of a Decoder. Damage is reported here, not thrown, so that decoding can go on.
struct [[nodiscard]] Decoded {
    std::vector<std::uint8_t> payload;
    std::vector<BadBlock> bad_blocks;
    bool truncated = false;
};

class Decoder {
public:
    Decoder(Codec codec, Layout layout) : codec_(std::move(codec)) {
        cwc_decoder *decoder = nullptr;
        detail::check(cwc_decoder_new(codec_.get(), cwc_layout(layout), &decoder));
        decoder_.reset(decoder);
    }

    Decoded push(Input coded) {
        cwc_progress room;
        detail::check(cwc_decoder_preview(decoder_.get(), coded.size, &room));
        return run(room.bytes, room.blocks,
                   [&](auto... rest) { return cwc_decoder_push(decoder_.get(), coded.data, coded.size, rest...); });
    }

    Decoded finish() {
        return run(CWC_DECODER_FINISH_SIZE, CWC_DECODER_FINISH_SIZE,
                   [&](auto... rest) { return cwc_decoder_finish(decoder_.get(), rest...); });
    }

private:
    template <class Call>
    static Decoded run(std::size_t bytes, std::size_t blocks, Call call) {
        Decoded decoded;
        decoded.payload.resize(bytes);
        std::vector<std::uint8_t> verdicts(blocks);
        cwc_progress step;
        const cwc_status status = call(decoded.payload.data(), bytes, verdicts.data(), blocks, &step);
        decoded.truncated = status == CWC_ERROR_TRUNCATED;
        if (!decoded.truncated && !detail::all_good(status))
            for (std::size_t i = 0; i < step.blocks; i++)
                if (verdicts[i] != CWC_VERDICT_OK) decoded.bad_blocks.push_back({step.first_block + i, Verdict(verdicts[i])});
        decoded.payload.resize(step.bytes);
        return decoded;
    }

    Codec codec_;
    std::unique_ptr<cwc_decoder, decltype(&cwc_decoder_free)> decoder_{nullptr, cwc_decoder_free};
};

}  // namespace cwc

#endif
