// A core on its clock, which runs only around ticks and changes of the inputs. Times are in ps.
#pragma once
#include <memory>
#include <vector>

#include "core.h"

constexpr uint64_t NEVER = UINT64_MAX;

// Masks into the packed ports; 0 where the chip has no such pin. As Wiring in __init__.py.
struct Wiring {
    uint64_t inputs;  // At time 0.
    uint64_t scl, sda, off_bus, sda_pull;
    uint64_t state;  // The outputs that belong to no bus.
    uint64_t serial_out;
    // Open-drain pins that the chip also reads: `looped` outputs lie `loop_shift` below their inputs.
    uint64_t looped, loop_shift;
};

struct Instant {
    uint64_t time, value;
};

class Chip {
    uint64_t seen = 0, lines = 0;
    uint64_t next_cycle = 1;
    uint64_t ticks = 0, tick_cycle = NEVER, busy_through = 0;
    uint64_t recorded_state, recorded_serial = 0;

    uint64_t edge_time(uint64_t n) const {
        return (n * core->period + n * core->remainder / core->divisor) | 1;
    }

    void plan_tick() {
        if (core->ticks) tick_cycle = (++ticks * core->cycles + core->ticks - 1) / core->ticks + 1;
    }

    void plan_edge() {
        if (!unsettled && next_cycle > busy_through) next_cycle = tick_cycle;
        next_edge = next_cycle == NEVER ? NEVER : edge_time(next_cycle);
    }

    uint64_t levels() const {
        const uint64_t pulled = (outputs & wiring.looped) << wiring.loop_shift;
        return on_bus() ? (outside & ~(pulled | wiring.scl | wiring.sda)) | lines : outside & ~pulled;
    }

    // Gives the core its inputs, until they and its outputs stand still, and records the outputs.
    void propagate(uint64_t now) {
        for (uint64_t inputs; (inputs = levels()) != seen; outputs = core->apply(seen = inputs)) {
            if (!unsettled) wake(now);
        }
        record(states, recorded_state, now, outputs & wiring.state);
        record(serial, recorded_serial, now, outputs & wiring.serial_out);
    }

    void wake(uint64_t now) {
        unsettled = true;
        const uint64_t scaled_period = core->period * core->divisor + core->remainder;
        next_cycle = (unsigned __int128)now * core->divisor / scaled_period;
        while (!next_cycle || edge_time(next_cycle) <= now) next_cycle++;
        plan_edge();
    }

    static void record(std::vector<Instant>& log, uint64_t& last, uint64_t now, uint64_t value) {
        if (value == last) return;
        if (!log.empty() && log.back().time == now) log.pop_back();
        log.push_back({now, last = value});
    }

  public:
    // A copy of the chip shares it, and so must restore it.
    const std::shared_ptr<Core> core;
    const Wiring wiring;
    uint64_t outside, outputs;
    uint64_t next_edge;
    // An input has changed, and the core has not come to rest since.
    bool unsettled = true;
    std::vector<Instant> states, serial;

    Chip(Core* core, const Wiring& wiring) : core(core), wiring(wiring), outside(wiring.inputs) {
        lines = wiring.scl | wiring.sda;
        recorded_state = NEVER;
        outputs = core->apply(seen = outside);
        plan_tick();
        plan_edge();
        propagate(0);
    }

    bool on_bus() const { return !(outside & wiring.off_bus); }
    bool holds_scl() const { return on_bus() && (~outside & wiring.scl); }
    bool holds_sda() const {
        return on_bus() && ((~outside & wiring.sda) || (outputs & wiring.sda_pull));
    }

    void sense(uint64_t now, bool scl, bool sda) {
        lines = (scl ? wiring.scl : 0) | (sda ? wiring.sda : 0);
        propagate(now);
    }

    // Takes the clock edge at `next_edge`.
    void clock() {
        const uint64_t now = next_edge, before = outputs;
        if (next_cycle == tick_cycle) {
            outputs = core->cycle(true);
            busy_through = tick_cycle + core->after_tick - 1;
            plan_tick();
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
};
