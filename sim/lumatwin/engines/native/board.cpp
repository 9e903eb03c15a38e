// Chips on one I2C bus, a player of steps, and an I2C controller. __init__.py is the other side.
#include <algorithm>
#include <deque>

#include "chip.h"

namespace {

enum Net : uint64_t { WAIT, SCL, SDA, FIRST_CHIP };
enum Kind : uint64_t { LINE, SERIAL, STATE, PATTERN };
constexpr uint64_t SAMPLE = NEVER, SAMPLE_INPUT = NEVER - 1;

// After `delay`, sets the bits `mask` of a chip's inputs to `value`, or samples those of its ports.
struct Step {
    uint64_t delay, net, mask, value;
};

// A PATTERN has the number of STATEs in one period as its value, and those follow it.
struct Event {
    uint64_t kind, net, time, value, repeats, length;
};

struct Timing {
    uint64_t low, high, data_hold, start_setup, start_hold, stop_setup, bus_free;
};

// What a call leaves for Python to read.
struct Result {
    uint64_t now, event_count;
    const Event* events;
};

constexpr uint64_t NS = 1000;
constexpr size_t LONGEST_PATTERN = 8, FEWEST_REPEATS = 3;
// Edges lie on a grid of 2 ps, so equal numbers of cycles can differ by that much.
constexpr uint64_t ROUNDING = 2;

// How many instants from `first` on repeat with a period of `size` instants.
size_t run_length(const std::vector<Instant>& log, size_t first, size_t size) {
    size_t end = first + size;
    if (end >= log.size()) return 0;
    const uint64_t period = log[end].time - log[first].time;
    while (end < log.size() && log[end].value == log[end - size].value &&
           log[end].time - log[end - size].time + ROUNDING - period <= 2 * ROUNDING) {
        end++;
    }
    return end - first;
}

struct Board {
    Result result{};
    std::deque<Chip> chips;
    std::vector<Event> events;
    uint64_t now = 0;
    bool controller[2] = {true, true}, lines[2] = {true, true};
    bool tell_lines = true;

    void settle_bus() {
        bool scl = controller[0], sda = controller[1];
        for (const Chip& chip : chips) {
            scl &= !chip.holds_scl();
            sda &= !chip.holds_sda();
        }
        if (scl == lines[0] && sda == lines[1]) return;
        if (tell_lines && scl != lines[0]) events.push_back({LINE, SCL, now, scl});
        if (tell_lines && sda != lines[1]) events.push_back({LINE, SDA, now, sda});
        lines[0] = scl, lines[1] = sda;
        for (Chip& chip : chips) chip.sense(now, scl, sda);
    }

    void wait(uint64_t delay) {
        const uint64_t end = now + delay;
        // Only an unsettled chip can move SDA, so while there is none each may run on by itself.
        while (true) {
            uint64_t next = NEVER;
            bool unsettled = false;
            for (const Chip& chip : chips) {
                next = std::min(next, chip.next_edge);
                unsettled |= chip.unsettled;
            }
            if (next > end || !unsettled) break;
            now = next;
            bool sda_moved = false;
            for (Chip& chip : chips) {
                const uint64_t before = chip.outputs;
                if (chip.next_edge == now) chip.clock();
                sda_moved |= (before ^ chip.outputs) & chip.wiring.sda_pull;
            }
            if (sda_moved) settle_bus();
        }
        for (Chip& chip : chips) {
            while (chip.next_edge <= end) chip.clock();
        }
        now = end;
    }

    void drive(Net line, bool level) {
        controller[line - SCL] = level;
        settle_bus();
    }

    uint8_t* play(const Step& step, uint8_t* samples) {
        if (step.delay) wait(step.delay);
        if (step.net >= FIRST_CHIP) {
            Chip& chip = chips[step.net - FIRST_CHIP];
            if (step.value >= SAMPLE_INPUT) {
                *samples++ = ((step.value == SAMPLE ? chip.outputs : chip.outside) & step.mask) != 0;
            } else {
                chip.outside = (chip.outside & ~step.mask) | step.value;
                chip.sense(now, lines[0], lines[1]);
                settle_bus();
            }
        } else if (step.net != WAIT) {
            if (step.value == SAMPLE) *samples++ = lines[step.net - SCL];
            else drive(Net(step.net), step.value);
        }
        return samples;
    }

    // Runs until one of the outputs in each chip's mask changes, or until `end`. Returns the time.
    uint64_t run_to_change(const uint64_t* masks, uint64_t end) {
        std::vector<uint64_t> before;
        for (const Chip& chip : chips) before.push_back(chip.outputs);
        while (true) {
            uint64_t next = NEVER;
            bool may_change = false;
            for (size_t n = 0; n < chips.size(); n++) {
                const Chip& chip = chips[n];
                if ((chip.outputs ^ before[n]) & masks[n]) return now;
                next = std::min(next, chip.next_edge);
                may_change |= chip.unsettled || (masks[n] & chip.wiring.state);
            }
            if (next > end || !may_change) return end;
            wait(next - now);
        }
    }

    // Tells each chip's outputs, with steady PWM as one pattern and not edge by edge.
    void tell_outputs() {
        for (uint64_t net = FIRST_CHIP; Chip& chip : chips) {
            for (const auto& [time, value] : chip.serial) events.push_back({SERIAL, net, time, value});
            const auto& log = chip.states;
            for (size_t first = 0; first < log.size();) {
                size_t size = 1, repeats = 0;
                while (repeats < FEWEST_REPEATS && ++size <= LONGEST_PATTERN) {
                    repeats = (std::max<size_t>(run_length(log, first, size), 1) - 1) / size;
                }
                if (repeats >= FEWEST_REPEATS) {
                    const uint64_t length = log[first + size * repeats].time - log[first].time;
                    events.push_back({PATTERN, net, log[first].time, size, repeats, length});
                } else {
                    size = repeats = 1;
                }
                for (size_t n = first; n < first + size; n++) {
                    events.push_back({STATE, net, log[n].time, log[n].value});
                }
                first += size * repeats;
            }
            chip.states.clear();
            chip.serial.clear();
            net++;
        }
        result = {now, events.size(), events.data()};
    }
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

// The board begins with its Result, so Python reads that through the same pointer.
LUMATWIN_EXPORT Board* lumatwin_open() { return new Board; }
LUMATWIN_EXPORT void lumatwin_close(Board* board) { delete board; }

LUMATWIN_EXPORT void lumatwin_add(Board* board, Core* core, const Wiring* wiring) {
    board->chips.emplace_back(core, *wiring);
}

LUMATWIN_EXPORT void lumatwin_play(Board* board, const Step* steps, size_t count, uint8_t* samples) {
    board->events.clear();
    board->tell_lines = true;
    for (size_t n = 0; n < count; n++) samples = board->play(steps[n], samples);
    board->tell_outputs();
}

// How long the outputs in each chip's mask will stay as they are. A copy of the board finds out.
LUMATWIN_EXPORT uint64_t lumatwin_next_change(Board* board, const uint64_t* masks, uint64_t within) {
    board->events.clear();
    for (Chip& chip : board->chips) chip.core->save();
    const uint64_t time = Board(*board).run_to_change(masks, board->now + within);
    for (Chip& chip : board->chips) chip.core->restore();
    return time - board->now;
}

// Each message is its address byte, its length in one byte, and for a write its data. Returns how
// many were acknowledged in full, or -1, having done nothing, if the bus is not idle.
LUMATWIN_EXPORT int lumatwin_transfer(Board* board, const Timing* timing, const uint8_t* message,
                                      int count, uint8_t* received, bool tell_lines) {
    if (!board->lines[0] || !board->lines[1]) return -1;
    board->events.clear();
    board->tell_lines = tell_lines;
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
