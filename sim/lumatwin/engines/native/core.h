// What the board needs of one chip's core. Each design is a library that defines lumatwin_core().
#pragma once
#include <cstdint>

#define LUMATWIN_EXPORT extern "C" __attribute__((visibility("default")))

// Ports are packed into words from bit 0 up, in the order of the pinout.
struct Core {
    virtual ~Core() = default;
    // Returns the outputs, which an asynchronous input changes at once.
    virtual uint64_t apply(uint64_t inputs) = 0;
    // One period of the clock, with `tick` as given. Returns the outputs.
    virtual uint64_t cycle(bool tick) = 0;
    // One period with no tick. Sets `at_rest` if that changed no flip-flop.
    virtual uint64_t settle(bool& at_rest) = 0;
    // Keeps the whole state, and goes back to what was last kept.
    virtual void save() = 0;
    virtual void restore() = 0;
    // Keeps the whole state in another place, and says whether it is that one again.
    virtual void mark() = 0;
    virtual bool is_at_mark() const = 0;

    // The parameters of harness.v's clock, which this engine follows edge for edge.
    uint64_t period, remainder, divisor, cycles, ticks, after_tick;
};
