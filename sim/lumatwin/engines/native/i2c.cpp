// An I2C controller on the board's bus.
#include "board.h"

namespace {

constexpr uint64_t NS = 1000;

struct Timing {
    uint64_t low, high, data_hold, start_setup, start_hold, stop_setup, bus_free;
};

// The waveform of lumatwin_model.bus.i2c.I2cController, to the nanosecond.
struct Controller {
    Board& board;
    const Timing& timing;
    uint64_t until_fall = 0;

    bool clock(bool bit) {
        board.wait(until_fall);
        board.drive(SCL, 0);
        board.wait(timing.data_hold);
        board.drive(SDA, bit);
        board.wait(timing.low - timing.data_hold);
        board.drive(SCL, 1);
        until_fall = timing.high;
        return board.lines[1];
    }

    void start(bool repeated) {
        if (repeated) clock(1);
        board.wait(repeated ? timing.start_setup : timing.bus_free);
        board.drive(SDA, 0);
        until_fall = timing.start_hold;
    }

    void stop() {
        clock(0);
        board.wait(timing.stop_setup);
        board.drive(SDA, 1);
    }

    uint8_t exchange(uint8_t byte) {
        for (int bit = 0; bit < 8; bit++) byte = byte << 1 | clock(byte >> 7);
        return byte;
    }

    // These return whether the target acknowledged where it should, and left SDA alone elsewhere.
    bool write(uint8_t byte) {
        const bool undisturbed = exchange(byte) == byte;
        return !clock(1) && undisturbed;
    }

    bool read(uint8_t& byte, bool last) {
        byte = exchange(0xFF);
        return clock(last) == last;
    }
};

}  // namespace

// Each message is its address byte, its length in one byte, and for a write its data. Returns how
// many were acknowledged in full, or -1, having done nothing, if the bus is not idle.
LUMATWIN_EXPORT int lumatwin_transfer(Board* board, const Timing* timing, const uint8_t* message,
                                      int count, uint8_t* received) {
    if (!board->lines[0] || !board->lines[1]) return -1;
    board->begin_call();
    board->wait(NS);  // Where the other controller looks whether the bus is idle.

    Controller controller{*board, *timing};
    int done = 0;
    for (; done < count; done++) {
        const uint8_t address = *message++, length = *message++;
        controller.start(done > 0);
        bool going = controller.write(address);
        for (int n = 1; going && n <= length; n++) {
            if (address & 1) going = controller.read(*received++, n == length);
            else going = controller.write(*message++);
        }
        if (!going) break;
    }
    controller.stop();
    board->tell_outputs();
    return done;
}
