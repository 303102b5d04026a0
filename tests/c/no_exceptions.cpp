// The C++ wrapper under -fno-exceptions, and the order in which it frees things.
#include <string>

#include <cwc.h>

#include "check.h"

static std::string freed;
static void free_codec(cwc_codec *codec) { freed += 'c', cwc_codec_free(codec); }
static void free_encoder(cwc_encoder *encoder) { freed += 'e', cwc_encoder_free(encoder); }
static void free_decoder(cwc_decoder *decoder) { freed += 'd', cwc_decoder_free(decoder); }
#define cwc_codec_free free_codec
#define cwc_encoder_free free_encoder
#define cwc_decoder_free free_decoder
#include <cwc.hpp>

template <class Stream>
static std::string freed_by_assignment_and_destruction() {
    freed.clear();
    {
        Stream stream(cwc::Codec(16, 4), cwc::Layout::rows);
        stream = Stream(cwc::Codec(8, 2), cwc::Layout::rows);
    }
    return freed;
}

int main() {
    CHECK(freed_by_assignment_and_destruction<cwc::Encoder>() == "ecec");
    CHECK(freed_by_assignment_and_destruction<cwc::Decoder>() == "dcdc");

    cwc::Status status;
    const std::vector<std::uint8_t> payload{1, 2, 3, 4, 5};
    const cwc::Codec failed(8, 0, cwc::Options{}, &status);
    CHECK(status.code == CWC_ERROR_NO_PAYLOAD && failed.backend().empty());
    CHECK(failed.encode(cwc::Layout::rows, 1, payload, &status).empty() && status.code == CWC_ERROR_NULL_POINTER);
    CHECK(cwc::Encoder(failed, cwc::Layout::rows, &status).finish(&status).empty() && !status.ok());

    const cwc::Codec codec(16, 4, cwc::Options{}, &status);
    CHECK(status.ok());
    CHECK(codec.encode(cwc::Layout::rows, 5, payload, &status).empty() && status.code == CWC_ERROR_SHORT_PAYLOAD);
    auto words = codec.encode(cwc::Layout::rows, 4, payload, &status);
    CHECK(status.ok() && codec.decode(cwc::Layout::rows, 4, words) == payload);
    words[7] ^= 1;
    CHECK(codec.decode(cwc::Layout::rows, 4, words, &status)[0] == 1 && status.code == CWC_ERROR_BAD_BLOCKS);
    cwc::Decoder(codec, cwc::Layout::rows).skip(1, &status);
    CHECK(status.code == CWC_ERROR_CANNOT_SKIP);
}
