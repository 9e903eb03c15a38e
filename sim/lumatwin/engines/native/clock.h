// A core on its clock, which runs only around ticks and changes of the inputs. Times are in ps.
#pragma once
#include <memory>

#include "core.h"

constexpr uint64_t NEVER = UINT64_MAX;

// (n × factor + extra) / divisor. At an odd clock rate, hours are enough to need 128 bits.
inline uint64_t scale(uint64_t n, uint64_t factor, uint64_t divisor, uint64_t extra = 0) {
    const auto product = (unsigned __int128)n * factor + extra;
    return product >> 64 ? product / divisor : uint64_t(product) / divisor;
}

class ClockedCore {
    // Open-drain pins that the core also reads: these outputs lie `loop_shift` below their inputs.
    uint64_t looped, loop_shift;
    uint64_t seen;
    uint64_t next_cycle = 1, tick_cycle = NEVER, last_tick_cycle = 0, busy_through = 0;
    uint64_t shortest_gap;

    void plan_tick(uint64_t tick) { tick_cycle = cycle_of(next_tick = tick); }

    void plan_edge() {
        resting = !unsettled && next_cycle > busy_through;
        if (resting) {
            rested_in_time = next_cycle - last_tick_cycle <= shortest_gap;
            next_cycle = tick_cycle;
        }
        next_edge = next_cycle == NEVER ? NEVER : edge_time(next_cycle);
    }

    uint64_t cycle_near(uint64_t time) const {
        return scale(time, core->divisor, core->period * core->divisor + core->remainder);
    }

    void wake(uint64_t now) {
        unsettled = true;
        next_cycle = cycle_near(now);
        while (!next_cycle || edge_time(next_cycle) <= now) next_cycle++;
        plan_edge();
    }

    // Gives the core its inputs, until they and its outputs stand still.
    void propagate(uint64_t now) {
        for (uint64_t inputs; (inputs = given & ~((outputs & looped) << loop_shift)) != seen;) {
            if (!unsettled) wake(now);
            outputs = core->apply(seen = inputs);
        }
    }

    bool resting = false, rested_in_time = false;

  public:
    // A copy shares it, and so must restore it.
    const std::shared_ptr<Core> core;
    // The inputs, as they would be if the core pulled no pin low.
    uint64_t given, outputs;
    uint64_t next_edge, next_tick = 0, ticks_taken = 0;
    // An input has changed, and the core has not come to rest since.
    bool unsettled = true;

    ClockedCore(Core* core, uint64_t inputs, uint64_t looped, uint64_t loop_shift)
        : looped(looped), loop_shift(loop_shift), seen(inputs), core(core), given(inputs) {
        outputs = core->apply(inputs);
        shortest_gap = core->ticks ? core->cycles / core->ticks : 0;
        if (core->ticks) plan_tick(1);
        plan_edge();
    }

    uint64_t edge_time(uint64_t cycle) const {
        return (cycle * core->period + scale(cycle, core->remainder, core->divisor)) | 1;
    }

    uint64_t cycle_of(uint64_t tick) const {
        return scale(tick, core->cycles, core->ticks, core->ticks - 1) + 1;
    }

    // A tick that has come by `time`: the last one, or else the one before.
    uint64_t tick_before(uint64_t time) const {
        return scale(cycle_near(time) - 2, core->ticks, core->cycles);
    }

    bool tick_is_next() const { return next_cycle == tick_cycle; }
    // It would be ready for the next tick even if that came as early as a tick can.
    bool ready_for_any_tick() const { return resting && rested_in_time; }
    uint64_t cycles_since_tick() const { return next_cycle - last_tick_cycle; }

    void give(uint64_t now, uint64_t inputs) {
        given = inputs;
        propagate(now);
    }

    // Takes the clock edge at `next_edge`.
    void clock() {
        const uint64_t now = next_edge, before = outputs;
        if (tick_is_next()) {
            outputs = core->cycle(true);
            last_tick_cycle = tick_cycle;
            busy_through = tick_cycle + core->after_tick - 1;
            plan_tick(next_tick + 1);
            ticks_taken++;
        } else if (unsettled) {
            bool at_rest;
            outputs = core->settle(at_rest);
            unsettled = !at_rest;
        } else {
            outputs = core->cycle(false);
        }
        next_cycle++;
        if (outputs != before) propagate(now);
        plan_edge();
    }

    // For a core that rests before a tick, and would be in the same state so many ticks later.
    void leave_out(uint64_t ticks) {
        plan_tick(next_tick + ticks);
        next_edge = edge_time(next_cycle = tick_cycle);
    }
};
