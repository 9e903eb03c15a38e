// Chips on one I2C bus, and a player of steps.
#pragma once
#include <algorithm>
#include <deque>

#include "chip.h"

enum Net : uint64_t { WAIT, SCL, SDA, FIRST_CHIP };
enum Kind : uint64_t { SERIAL, STATE, PATTERN };
constexpr uint64_t SAMPLE = NEVER, SAMPLE_INPUT = NEVER - 1;

// After `delay`, sets the bits `mask` of a chip's inputs to `value`, or samples those of its ports.
struct Step {
    uint64_t delay, net, mask, value;
};

// A PATTERN has the number of STATEs in one period as its value, and those follow it.
struct Event {
    uint64_t kind, net, time, value, repeats, length;
};

// What a call leaves for Python to read.
struct Result {
    uint64_t now, event_count;
    const Event* events;
    uint64_t edge_count;
    const uint64_t* edges;
    uint64_t sda;
};

struct Board {
    Result result{};
    std::deque<Chip> chips;
    std::vector<Event> events;
    // Of SCL and SDA, as Edges in edges.py packs them.
    std::vector<uint64_t> edges;
    uint64_t now = 0, last_edge = 0;
    bool controller[2] = {true, true}, lines[2] = {true, true};

    void begin_call() {
        events.clear();
        edges.clear();
        last_edge = now;
    }

    void note_edge(Net line, bool level) {
        edges.push_back((now - last_edge) << 8 | (line - SCL) << 1 | level);
        last_edge = now;
    }

    void settle_bus() {
        bool scl = controller[0], sda = controller[1];
        for (const Chip& chip : chips) {
            scl &= !chip.holds_scl();
            sda &= !chip.holds_sda();
        }
        if (scl == lines[0] && sda == lines[1]) return;
        if (scl != lines[0]) note_edge(SCL, scl);
        if (sda != lines[1]) note_edge(SDA, sda);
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

    void tell_outputs() {
        for (uint64_t net = FIRST_CHIP; Chip& chip : chips) {
            for (const auto& [time, value] : chip.serial) events.push_back({SERIAL, net, time, value});
            chip.patterns.tell(chip.states, now, [&](auto states, uint64_t repeats, uint64_t length) {
                if (repeats) {
                    events.push_back({PATTERN, net, states[0].time, states.size(), repeats, length});
                }
                for (const auto& [time, value] : states) events.push_back({STATE, net, time, value});
            });
            chip.states.clear();
            chip.serial.clear();
            net++;
        }
        result = {now, events.size(), events.data(), edges.size(), edges.data(), lines[1]};
    }
};
