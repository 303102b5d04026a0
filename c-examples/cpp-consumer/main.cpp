// Turns a message into pulse positions and back.
#include <iostream>
#include <string>
#include <vector>

#include <cwc.hpp>

int main() try {
    const cwc::Codec codec(529, 23);
    const std::string message = "thirty-three bytes are two blocks";
    const std::size_t blocks = 2;

    std::vector<std::uint16_t> pulses(blocks * 23);
    codec.encode(cwc::Layout::positions_u16, blocks, message, pulses);
    std::cout << "cwc " << cwc::version() << " on " << codec.backend() << " puts the first pulse in slot " << pulses[0]
              << '\n';

    std::string received(codec.payload_size(blocks), '\0');
    codec.decode(cwc::Layout::positions_u16, blocks, pulses, received);
    std::cout << "round trip: " << (received == message ? "ok" : "FAILED") << '\n';
    return received == message ? 0 : 1;
} catch (const cwc::Error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
