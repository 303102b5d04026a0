// cwc for C++17: ownership, contiguous ranges and typed errors over cwc.h, which is the manual.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
//     const cwc::Codec codec(529, 23);
//     std::vector<std::uint8_t> words = codec.encode_bytes(cwc::Layout::packed, payload);
//     std::vector<std::uint8_t> back = codec.decode_bytes(cwc::Layout::packed, words, payload.size());
//
// A range is anything with std::data and std::size: a vector, array, string or span. For a pointer and a
// length, pass cwc::view(pointer, length).
//
// A failure throws cwc::Error, unless the call's last argument is a Status to fill. With
// -fno-exceptions, a failure that has no Status to go to aborts.
#ifndef CWC_HPP
#define CWC_HPP

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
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
    masks_u64 = CWC_LAYOUT_MASKS_U64,
};

enum class Method : cwc_method {
    dissection = CWC_METHOD_DISSECTION,
    enumerative = CWC_METHOD_ENUMERATIVE,
    arithmetic = CWC_METHOD_ARITHMETIC,
    knuth = CWC_METHOD_KNUTH,
    lexicographic = CWC_METHOD_LEXICOGRAPHIC,
    colexicographic = CWC_METHOD_COLEXICOGRAPHIC,
    trellis = CWC_METHOD_TRELLIS,
    codebook = CWC_METHOD_CODEBOOK,  // Only from Codec::method().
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
    no_signal = CWC_VERDICT_NO_SIGNAL,
};

struct Options {
    Method method = Method::dissection;
    std::uint32_t threads = 1;
    bool msb_first = false;  // CWC_PAYLOAD_MSB_FIRST
    bool any_count = false;  // CWC_CODEBOOK_ANY_COUNT
};

struct SoftOptions {
    Polarity polarity = Polarity::larger_is_one;
    bool nearest = false;  // CWC_SOFT_NEAREST
};

struct DemapOptions {
    bool exact = false;             // CWC_DEMAP_EXACT
    bool positive_is_zero = false;  // CWC_DEMAP_POSITIVE_IS_ZERO
    bool listed = false;            // CWC_DEMAP_LIST
};

// What a call would have thrown, or CWC_OK. After a failed constructor, the object's calls fail too.
struct Status {
    cwc_status code = CWC_OK;
    bool ok() const noexcept { return code == CWC_OK; }
    std::string_view message() const noexcept { return cwc_status_message(code); }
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

// Returns whether `code` is CWC_OK.
inline bool check(cwc_status code, Status *status) {
    if (status) status->code = code;
    if (status || code == CWC_OK) return code == CWC_OK;
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
    if (code == CWC_ERROR_BAD_BLOCKS || code == CWC_ERROR_TRUNCATED) throw DataError(code);
    throw Error(code);
#else
    std::fprintf(stderr, "cwc: %s\n", cwc_status_message(code));
    std::abort();
#endif
}

// For calls with verdicts, where bad blocks are no failure. Returns whether every block decoded.
inline bool all_good(cwc_status code, Status *status) {
    return check(code == CWC_ERROR_BAD_BLOCKS ? CWC_OK : code, status) && code == CWC_OK;
}

template <class Range>
using Item = std::remove_pointer_t<decltype(std::data(std::declval<Range &>()))>;

template <class T, class... Others>
constexpr bool is_any = (std::is_same_v<T, Others> || ...);

template <class Range>
constexpr bool is_literal = std::is_array_v<std::remove_reference_t<Range>> &&
                            is_any<Item<Range>, const char, const wchar_t, const char16_t, const char32_t,
                                   std::remove_reference_t<decltype(*u8"")>>;

template <class Byte>
class Bytes {
public:
    template <class Range, class = std::enable_if_t<std::is_const_v<Byte> || !std::is_const_v<Item<Range>>>>
    Bytes(Range &&range) noexcept
        : data(reinterpret_cast<Byte *>(std::data(range))), size(std::size(range) * sizeof(Item<Range>)) {
        static_assert(std::is_trivially_copyable_v<Item<Range>>, "the items must be plain data");
        static_assert(!std::is_pointer_v<Item<Range>>, "the items must be plain data, not pointers");
        static_assert(std::is_const_v<Byte> || !std::is_same_v<Item<Range>, bool>, "a bool cannot hold a byte");
        static_assert(!is_literal<Range>, "a string literal would bring its terminator: use std::string_view");
    }

    Byte *data;
    std::size_t size;
};

template <class Byte>
struct Words : Bytes<Byte> {
    Words(Bytes<Byte> bytes) noexcept : Bytes<Byte>(bytes) {}
    template <class Range, class = std::enable_if_t<std::is_const_v<Byte> || !std::is_const_v<Item<Range>>>>
    Words(Range &&range) noexcept : Bytes<Byte>(range) {
        static_assert(!std::is_floating_point_v<Item<Range>>, "words are not floating-point: see decode_soft()");
    }
};

struct Verdicts : Bytes<std::uint8_t> {
    Verdicts(Bytes bytes) noexcept : Bytes(bytes) {}
    template <class Range, class = std::enable_if_t<!std::is_const_v<Item<Range>>>>
    Verdicts(Range &&range) noexcept : Bytes(range) {
        static_assert(sizeof(Item<Range>) == 1, "a verdict is one byte: use cwc::Verdict");
    }
};

struct Margins : Bytes<std::uint8_t> {
    template <class Range, class = Item<Range>>
    Margins(Range &&range) noexcept : Bytes(range) {
        static_assert(std::is_same_v<Item<Range>, float>, "a margin is a float");
    }
};

template <class T>
constexpr cwc_sample sample_type() {
    static_assert(is_any<T, std::uint8_t, std::int8_t, std::uint16_t, std::int16_t, float, double>,
                  "a sample is a float, a double, or a signed or unsigned integer of 8 or 16 bits");
    if (std::is_floating_point_v<T>) return sizeof(T) == 4 ? CWC_SAMPLE_F32 : CWC_SAMPLE_F64;
    if (std::is_signed_v<T>) return sizeof(T) == 1 ? CWC_SAMPLE_I8 : CWC_SAMPLE_I16;
    return sizeof(T) == 1 ? CWC_SAMPLE_U8 : CWC_SAMPLE_U16;
}

template <class Struct>
Struct sized() {
    Struct value{};
    value.size = sizeof value;
    return value;
}

template <class Sample>
cwc_soft_options soft_options(SoftOptions options) {
    auto known = sized<cwc_soft_options>();
    known.sample = sample_type<Sample>();
    known.polarity = cwc_polarity(options.polarity);
    known.flags = options.nearest ? CWC_SOFT_NEAREST : 0;
    return known;
}

// A range whose items are exactly of type T.
template <class T>
struct Span {
    template <class Range, class = Item<Range>>
    Span(Range &&range) noexcept : data(std::data(range)), size(std::size(range)) {}

    T *data;
    std::size_t size;
};

}  // namespace detail

// The bytes of a range, for the length of one call.
using Input = detail::Bytes<const std::uint8_t>;
using Output = detail::Bytes<std::uint8_t>;

// Items that lie elsewhere, as a range.
template <class T>
class View {
public:
    View(T *items, std::size_t count) noexcept : items_(items), count_(count) {}
    T *data() const noexcept { return items_; }
    std::size_t size() const noexcept { return count_; }

private:
    T *items_;
    std::size_t count_;
};

// The range of `count` items. A pointer to void counts bytes.
template <class T>
auto view(T *items, std::size_t count) noexcept {
    using Byte = std::conditional_t<std::is_const_v<T>, const std::uint8_t, std::uint8_t>;
    using Item = std::conditional_t<std::is_void_v<T>, Byte, T>;
    return View<Item>(static_cast<Item *>(items), count);
}

using Packet = cwc_packet;

// A packet that is to be coded from `in` to `out`. It only points to them, so they must outlive its use.
inline Packet packet(Input in, Output out) noexcept { return {in.data, in.size, out.data, out.size, 0}; }

using CodeInfo = cwc_code_info;

inline std::string_view version() noexcept { return cwc_version(); }

inline CodeInfo describe(Method method, std::uint32_t n, std::uint32_t w, Status *status = nullptr) {
    auto info = detail::sized<CodeInfo>();
    detail::check(cwc_code_describe(cwc_method(method), n, w, &info), status);
    return info;
}

inline CodeInfo search(Method method, double duty, std::uint32_t max_n, Status *status = nullptr) {
    auto info = detail::sized<CodeInfo>();
    detail::check(cwc_code_search(cwc_method(method), duty, max_n, &info), status);
    return info;
}

// Copies share one immutable codec, which lives until the last copy or stream is gone.
class Codec {
    using WordsIn = detail::Words<const std::uint8_t>;
    using WordsOut = detail::Words<std::uint8_t>;
    using Verdicts = detail::Verdicts;

public:
    Codec(std::uint32_t n, std::uint32_t w, Method method = Method::dissection, std::uint32_t threads = 1)
        : Codec(n, w, Options{method, threads, false, false}) {}

    Codec(std::uint32_t n, std::uint32_t w, Options options, Status *status = nullptr) {
        make(options, status, [&](auto... rest) { return cwc_codec_new_with_flags(n, w, rest...); });
    }

    // A codebook: the number v encodes to the vth of `count` words.
    static Codec from_words(std::uint32_t n, std::uint32_t w, Layout layout, std::size_t count, WordsIn words,
                            Options options = {}, Status *status = nullptr) {
        Codec codec;
        codec.make(options, status, [&](auto... rest) {
            return cwc_codec_from_words(n, w, cwc_layout(layout), count, words.data, words.size, rest...);
        });
        return codec;
    }

    // The same length and options with another weight. The two share their threads.
    Codec with_weight(std::uint32_t w, Status *status = nullptr) const {
        Codec other;
        cwc_codec *made = nullptr;
        if (detail::check(cwc_codec_with_weight(get(), w, &made), status)) other.codec_.reset(made, cwc_codec_free);
        return other;
    }

    const cwc_codec *get() const noexcept { return codec_.get(); }
    std::uint32_t length() const noexcept { return cwc_length(get()); }
    std::uint32_t weight() const noexcept { return cwc_weight(get()); }
    Method method() const noexcept { return Method(cwc_codec_method(get())); }
    bool is_msb_first() const noexcept { return cwc_codec_flags(get()) & CWC_PAYLOAD_MSB_FIRST; }
    std::uint32_t payload_bits() const noexcept { return cwc_payload_bits(get()); }
    std::string_view backend() const noexcept { return get() ? cwc_backend_name(get()) : ""; }
    std::size_t rank_size() const noexcept { return cwc_rank_size(get()); }
    std::uint32_t rank_bits() const noexcept { return cwc_rank_bits(get()); }
    std::size_t payload_size(std::size_t blocks) const noexcept { return cwc_payload_size(get(), blocks); }
    std::size_t coded_size(Layout layout, std::size_t blocks) const noexcept {
        return cwc_coded_size(get(), cwc_layout(layout), blocks);
    }

    std::size_t blocks_for(std::size_t payload_size) const noexcept { return cwc_blocks_for(get(), payload_size); }

    // The words of one packet, which is any number of bytes.
    std::vector<std::uint8_t> encode_bytes(Layout layout, Input payload, Status *status = nullptr) const {
        std::vector<std::uint8_t> coded(coded_size(layout, blocks_for(payload.size)));
        Packet one = packet(payload, coded);
        encode_packets(layout, view(&one, 1), status);
        return coded;
    }

    // The inverse, for a packet of `size` bytes. It fails with DataError if any block is bad, and then gives nothing.
    std::vector<std::uint8_t> decode_bytes(Layout layout, WordsIn coded, std::size_t size, Status *status = nullptr) const {
        // The size may have come over the link too. No payload is longer than its words, which bounds the allocation.
        if (!detail::check(size > coded.size ? CWC_ERROR_SHORT_CODED : CWC_OK, status)) return {};
        std::vector<std::uint8_t> payload(size);
        Packet one = packet(coded, payload);
        if (!detail::check(cwc_decode_packets(get(), cwc_layout(layout), &one, 1), status)) payload.clear();
        return payload;
    }

    // Codes a range of Packet as one burst. See cwc_encode_packets().
    void encode_packets(Layout layout, detail::Span<Packet> packets, Status *status = nullptr) const {
        detail::check(cwc_encode_packets(get(), cwc_layout(layout), packets.data, packets.size), status);
    }

    // Bad blocks are no failure here: each packet counts its own. Returns whether every packet is whole.
    [[nodiscard]] bool decode_packets(Layout layout, detail::Span<Packet> packets, Status *status = nullptr) const {
        return detail::all_good(cwc_decode_packets(get(), cwc_layout(layout), packets.data, packets.size), status);
    }

    // The same, where each packet's input is samples of the type that you name.
    template <class Sample>
    [[nodiscard]] bool decode_soft_packets(SoftOptions options, detail::Span<Packet> packets,
                                           Status *status = nullptr) const {
        const auto known = detail::soft_options<Sample>(options);
        return detail::all_good(cwc_decode_soft_packets(get(), &known, packets.data, packets.size), status);
    }

    void encode(Layout layout, std::size_t blocks, Input payload, WordsOut coded, Status *status = nullptr) const {
        detail::check(
            cwc_encode_batch(get(), cwc_layout(layout), blocks, payload.data, payload.size, coded.data, coded.size),
            status);
    }

    std::vector<std::uint8_t> encode(Layout layout, std::size_t blocks, Input payload, Status *status = nullptr) const {
        std::vector<std::uint8_t> coded(payload.size < payload_size(blocks) ? 0 : coded_size(layout, blocks));
        encode(layout, blocks, payload, coded, status);
        return coded;
    }

    // Fails with DataError, after decoding the other blocks, if any is bad.
    void decode(Layout layout, std::size_t blocks, WordsIn coded, Output payload, Status *status = nullptr) const {
        detail::check(words_to(cwc_decode_batch, layout, blocks, coded, payload, nullptr), status);
    }

    std::vector<std::uint8_t> decode(Layout layout, std::size_t blocks, WordsIn coded, Status *status = nullptr) const {
        if (!detail::check(coded.size < coded_size(layout, blocks) ? CWC_ERROR_SHORT_CODED : CWC_OK, status)) return {};
        std::vector<std::uint8_t> payload(payload_size(blocks));
        decode(layout, blocks, coded, payload, status);
        return payload;
    }

    // Fills a range of Verdict instead of failing, and returns whether every block decoded.
    [[nodiscard]] bool decode(Layout layout, std::size_t blocks, WordsIn coded, Output payload, Verdicts verdicts,
                              Status *status = nullptr) const {
        return detail::all_good(words_to(cwc_decode_batch, layout, blocks, coded, payload, &verdicts), status);
    }

    // As decode(), from a range of samples. `options` is a SoftOptions. A Polarity alone is for
    // float or std::uint8_t, and takes any block as a signal, as cwc_decode_soft_f32() does.
    template <class Samples, class Choices = SoftOptions>
    void decode_soft(Choices options, std::size_t blocks, const Samples &samples, Output payload,
                     Status *status = nullptr) const {
        detail::check(soft_to(options, blocks, samples, payload, nullptr), status);
    }

    template <class Samples, class Choices = SoftOptions>
    [[nodiscard]] bool decode_soft(Choices options, std::size_t blocks, const Samples &samples, Output payload,
                                   Verdicts verdicts, Status *status = nullptr) const {
        if (verdicts.size < blocks) return detail::check(CWC_ERROR_SHORT_VERDICTS, status);
        return detail::all_good(soft_to(options, blocks, samples, payload, verdicts.data), status);
    }

    // Also fills a range of float with each block's margin.
    template <class Samples>
    [[nodiscard]] bool decode_soft(SoftOptions options, std::size_t blocks, const Samples &samples, Output payload,
                                   Verdicts verdicts, detail::Margins margins, Status *status = nullptr) const {
        if (verdicts.size < blocks) return detail::check(CWC_ERROR_SHORT_VERDICTS, status);
        if (margins.size / sizeof(float) < blocks) return detail::check(CWC_ERROR_SHORT_MARGINS, status);
        const auto floats = reinterpret_cast<float *>(margins.data);
        return detail::all_good(soft_to(options, blocks, samples, payload, verdicts.data, floats), status);
    }

    // As decode(), for all C(n, w) words. A rank is a little-endian number of rank_size() bytes.
    void rank(Layout layout, std::size_t blocks, WordsIn coded, Output ranks, Status *status = nullptr) const {
        detail::check(words_to(cwc_rank_batch, layout, blocks, coded, ranks, nullptr), status);
    }

    [[nodiscard]] bool rank(Layout layout, std::size_t blocks, WordsIn coded, Output ranks, Verdicts verdicts,
                            Status *status = nullptr) const {
        return detail::all_good(words_to(cwc_rank_batch, layout, blocks, coded, ranks, &verdicts), status);
    }

    void unrank(Layout layout, std::size_t blocks, Input ranks, WordsOut coded, Status *status = nullptr) const {
        detail::check(cwc_unrank_batch(get(), cwc_layout(layout), blocks, ranks.data, ranks.size, coded.data, coded.size),
                      status);
    }

    // The same for ranks that lie back to back, rank_bits() each.
    void rank_packed(Layout layout, std::size_t blocks, WordsIn coded, Output ranks, Status *status = nullptr) const {
        detail::check(words_to(cwc_rank_packed_batch, layout, blocks, coded, ranks, nullptr), status);
    }

    [[nodiscard]] bool rank_packed(Layout layout, std::size_t blocks, WordsIn coded, Output ranks, Verdicts verdicts,
                                   Status *status = nullptr) const {
        return detail::all_good(words_to(cwc_rank_packed_batch, layout, blocks, coded, ranks, &verdicts), status);
    }

    void unrank_packed(Layout layout, std::size_t blocks, Input ranks, WordsOut coded, Status *status = nullptr) const {
        detail::check(
            cwc_unrank_packed_batch(get(), cwc_layout(layout), blocks, ranks.data, ranks.size, coded.data, coded.size),
            status);
    }

private:
    Codec() = default;

    template <class Call>
    void make(Options options, Status *status, Call call) {
        auto known = detail::sized<cwc_options>();
        known.method = cwc_method(options.method);
        known.threads = options.threads;
        cwc_codec *codec = nullptr;
        const std::uint64_t flags =
            (options.msb_first ? CWC_PAYLOAD_MSB_FIRST : 0) | (options.any_count ? CWC_CODEBOOK_ANY_COUNT : 0);
        if (detail::check(call(&known, flags, &codec), status)) codec_.reset(codec, cwc_codec_free);
    }

    cwc_status words_to(decltype(&cwc_decode_batch) call, Layout layout, std::size_t blocks, Input coded, Output out,
                        const Verdicts *verdicts) const {
        if (verdicts && verdicts->size < blocks) return CWC_ERROR_SHORT_VERDICTS;
        return call(get(), cwc_layout(layout), blocks, coded.data, coded.size, out.data, out.size,
                    verdicts ? verdicts->data : nullptr);
    }

    template <class Samples>
    cwc_status soft_to(SoftOptions options, std::size_t blocks, const Samples &samples, Output payload,
                       std::uint8_t *verdicts, float *margins = nullptr) const {
        const auto known = detail::soft_options<std::remove_const_t<detail::Item<const Samples>>>(options);
        return cwc_decode_soft(get(), &known, blocks, std::data(samples), std::size(samples), payload.data,
                               payload.size, verdicts, margins);
    }

    template <class Samples>
    cwc_status soft_to(Polarity polarity, std::size_t blocks, const Samples &samples, Output payload,
                       std::uint8_t *verdicts) const {
        using Sample = std::remove_const_t<detail::Item<const Samples>>;
        static_assert(detail::is_any<Sample, float, std::uint8_t>, "this type of sample needs SoftOptions");
        const auto call = [&](auto function) {
            return function(get(), cwc_polarity(polarity), blocks, std::data(samples), std::size(samples), payload.data,
                            payload.size, verdicts);
        };
        if constexpr (std::is_same_v<Sample, float>) return call(cwc_decode_soft_f32);
        else return call(cwc_decode_soft_u8);
    }

    std::shared_ptr<const cwc_codec> codec_;
};

namespace detail {

// A deleter holds its codec, which so outlives the handle, in assignment as in destruction.
struct Deleter {
    Codec codec;
    void operator()(cwc_encoder *encoder) const noexcept { cwc_encoder_free(encoder); }
    void operator()(cwc_decoder *decoder) const noexcept { cwc_decoder_free(decoder); }
    void operator()(cwc_demapper *demapper) const noexcept { cwc_demapper_free(demapper); }
};

template <class Handle>
using Owner = std::unique_ptr<Handle, Deleter>;

template <class Handle, class Make, class... Choices>
Owner<Handle> open(Make make, Codec codec, Status *status, Choices... choices) {
    Handle *handle = nullptr;
    check(make(codec.get(), choices..., &handle), status);
    return {handle, Deleter{std::move(codec)}};
}

}  // namespace detail

// Turns samples into k log-likelihood ratios a block. See cwc_demap_batch().
template <class Sample>
class Demapper {
public:
    explicit Demapper(Codec codec, DemapOptions options = {}, Status *status = nullptr)
        : demapper_(detail::open<cwc_demapper>(cwc_demapper_new, std::move(codec), status, detail::sample_type<Sample>(),
                                               (options.exact ? CWC_DEMAP_EXACT : 0u) | (options.listed ? CWC_DEMAP_LIST : 0u) |
                                                   (options.positive_is_zero ? CWC_DEMAP_POSITIVE_IS_ZERO : 0u))) {}

    void demap(std::size_t blocks, detail::Span<const Sample> samples, float scale, detail::Span<float> llrs,
               Status *status = nullptr) const {
        detail::check(
            cwc_demap_batch(demapper_.get(), blocks, samples.data, samples.size, scale, nullptr, llrs.data, llrs.size),
            status);
    }

    void demap(std::size_t blocks, detail::Span<const Sample> samples, float scale, detail::Span<const float> priors,
               detail::Span<float> llrs, Status *status = nullptr) const {
        // The one count serves both ranges.
        const std::size_t count = priors.size < llrs.size ? priors.size : llrs.size;
        detail::check(
            cwc_demap_batch(demapper_.get(), blocks, samples.data, samples.size, scale, priors.data, llrs.data, count),
            status);
    }

private:
    detail::Owner<cwc_demapper> demapper_;
};

// What one step of a stream yields: its first block, and how many blocks and bytes.
using Progress = cwc_progress;

// Each call gives the bytes of the words that it completes. Those that take a range for them do not allocate.
class Encoder {
public:
    Encoder(Codec codec, Layout layout, Status *status = nullptr)
        : layout_(layout),
          encoder_(detail::open<cwc_encoder>(cwc_encoder_new, std::move(codec), status, cwc_layout(layout))) {}

    // What push() would yield for this many bytes, and so the room that it needs.
    Progress preview(std::size_t payload_size, Status *status = nullptr) const {
        Progress step{};
        detail::check(cwc_encoder_preview(encoder_.get(), payload_size, &step), status);
        return step;
    }

    [[nodiscard]] Progress push(Input payload, detail::Words<std::uint8_t> coded, Status *status = nullptr) {
        Progress step{};
        detail::check(cwc_encoder_push(encoder_.get(), payload.data, payload.size, coded.data, coded.size, &step), status);
        return step;
    }

    // Room for one word and one byte is always enough.
    [[nodiscard]] Progress finish(detail::Words<std::uint8_t> coded, Status *status = nullptr) {
        Progress step{};
        detail::check(cwc_encoder_finish(encoder_.get(), coded.data, coded.size, &step), status);
        return step;
    }

    std::vector<std::uint8_t> push(Input payload, Status *status = nullptr) {
        std::vector<std::uint8_t> coded(preview(payload.size, status).bytes);
        coded.resize(push(payload, coded, status).bytes);
        return coded;
    }

    std::vector<std::uint8_t> finish(Status *status = nullptr) {
        std::vector<std::uint8_t> coded(encoder_.get_deleter().codec.coded_size(layout_, 1) + 1);
        coded.resize(finish(coded, status).bytes);
        return coded;
    }

private:
    Layout layout_;
    detail::Owner<cwc_encoder> encoder_;
};

struct BadBlock {
    std::uint64_t index;
    Verdict verdict;
};

// One step of a decoder. Damage is reported here, not thrown, so that decoding can go on.
struct [[nodiscard]] Decoded {
    std::vector<std::uint8_t> payload;
    std::vector<BadBlock> bad_blocks;
    bool truncated = false;
};

// The same for a step that wrote into your own ranges.
struct [[nodiscard]] DecodedInPlace : Progress {
    bool has_bad_blocks = false;
    bool truncated = false;
};

namespace detail {

// What the decoders of words and of samples share.
class DecoderBase {
public:
    // The next word starts this many slots later than it would have.
    void skip(std::uint64_t count, Status *status = nullptr) { check(cwc_decoder_skip(decoder_.get(), count), status); }

    // Room for CWC_DECODER_FINISH_SIZE of each is always enough.
    DecodedInPlace finish(Output payload, Verdicts verdicts, Status *status = nullptr) {
        return step(payload, verdicts, status, [&](auto... rest) { return cwc_decoder_finish(decoder_.get(), rest...); });
    }

    Decoded finish(Status *status = nullptr) {
        return collect({0, CWC_DECODER_FINISH_SIZE, CWC_DECODER_FINISH_SIZE},
                       [&](Output payload, Verdicts verdicts) { return finish(payload, verdicts, status); });
    }

protected:
    explicit DecoderBase(Owner<cwc_decoder> decoder) : decoder_(std::move(decoder)) {}

    Progress preview_bytes(std::size_t size, Status *status) const {
        Progress room{};
        check(cwc_decoder_preview(decoder_.get(), size, &room), status);
        return room;
    }

    DecodedInPlace push_bytes(const void *data, std::size_t size, Output payload, Verdicts verdicts, Status *status) {
        return step(payload, verdicts, status,
                    [&](auto... rest) { return cwc_decoder_push(decoder_.get(), data, size, rest...); });
    }

    Decoded push_bytes(const void *data, std::size_t size, Status *status) {
        return collect(preview_bytes(size, status), [&](Output payload, Verdicts verdicts) {
            return push_bytes(data, size, payload, verdicts, status);
        });
    }

    template <class Call>
    static DecodedInPlace step(Output payload, Verdicts verdicts, Status *status, Call call) {
        DecodedInPlace done{};
        // An empty range may have a null pointer, which in C would mean that no verdicts are wanted.
        std::uint8_t none = 0, *const first = verdicts.data ? verdicts.data : &none;
        const cwc_status code = call(payload.data, payload.size, first, verdicts.size, static_cast<Progress *>(&done));
        done.truncated = code == CWC_ERROR_TRUNCATED;
        done.has_bad_blocks = code == CWC_ERROR_BAD_BLOCKS;
        check(done.truncated || done.has_bad_blocks ? CWC_OK : code, status);
        return done;
    }

    Owner<cwc_decoder> decoder_;

private:
    template <class Call>
    static Decoded collect(Progress room, Call call) {
        Decoded decoded;
        decoded.payload.resize(room.bytes);
        std::vector<Verdict> verdicts(room.blocks);
        const DecodedInPlace done = call(decoded.payload, verdicts);
        for (std::size_t i = 0; done.has_bad_blocks && i < done.blocks; i++)
            if (verdicts[i] != Verdict::ok) decoded.bad_blocks.push_back({done.first_block + i, verdicts[i]});
        decoded.payload.resize(done.bytes);
        decoded.truncated = done.truncated;
        return decoded;
    }
};

}  // namespace detail

// Turns words into bytes. The calls that take ranges for the payload and the verdicts do not allocate.
class Decoder : public detail::DecoderBase {
    using WordsIn = detail::Words<const std::uint8_t>;

public:
    Decoder(Codec codec, Layout layout, Status *status = nullptr)
        : DecoderBase(detail::open<cwc_decoder>(cwc_decoder_new, std::move(codec), status, cwc_layout(layout))) {}

    // What push() would yield for this many bytes, and so the room that it needs.
    Progress preview(std::size_t coded_size, Status *status = nullptr) const { return preview_bytes(coded_size, status); }

    Decoded push(WordsIn coded, Status *status = nullptr) { return push_bytes(coded.data, coded.size, status); }

    DecodedInPlace push(WordsIn coded, Output payload, detail::Verdicts verdicts, Status *status = nullptr) {
        return push_bytes(coded.data, coded.size, payload, verdicts, status);
    }
};

// The same from a receiver's samples, which it reads as Codec::decode_soft() does.
template <class Sample>
class SampleDecoder : public detail::DecoderBase {
    using Samples = detail::Span<const Sample>;

public:
    explicit SampleDecoder(Codec codec, SoftOptions options = {}, Status *status = nullptr)
        : DecoderBase(open(std::move(codec), detail::soft_options<Sample>(options), status)) {}

    Progress preview(std::size_t sample_count, Status *status = nullptr) const {
        return preview_bytes(sample_count > SIZE_MAX / sizeof(Sample) ? SIZE_MAX : sample_count * sizeof(Sample), status);
    }

    Decoded push(Samples samples, Status *status = nullptr) {
        return push_bytes(samples.data, samples.size * sizeof(Sample), status);
    }

    DecodedInPlace push(Samples samples, Output payload, detail::Verdicts verdicts, Status *status = nullptr) {
        return push_bytes(samples.data, samples.size * sizeof(Sample), payload, verdicts, status);
    }

    DecodedInPlace push(Samples samples, Output payload, detail::Verdicts verdicts, detail::Span<float> margins,
                        Status *status = nullptr) {
        return step(payload, verdicts, status, [&](auto bytes, auto size, auto first, auto count, auto done) {
            return cwc_decoder_push_with_margins(decoder_.get(), samples.data, samples.size * sizeof(Sample), bytes, size,
                                                 first, count, margins.data, margins.size, done);
        });
    }

private:
    static detail::Owner<cwc_decoder> open(Codec codec, cwc_soft_options options, Status *status) {
        return detail::open<cwc_decoder>(cwc_decoder_new_soft, std::move(codec), status, &options);
    }
};

}  // namespace cwc

#endif
