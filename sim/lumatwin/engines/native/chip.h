// A chip on the board: its core, its pins, and a log of what they did. Times are in ps.
#pragma once
#include <memory>
#include <vector>

#include "clock.h"
#include "orbit.h"
#include "patterns.h"

// Masks into the packed ports; 0 where the chip has no such pin. As Wiring in __init__.py.
struct Wiring {
    uint64_t inputs;  // At time 0.
    uint64_t scl, sda, off_bus, sda_pull;
    uint64_t state;  // The outputs that belong to no bus.
    uint64_t serial_out;
    // Open-drain pins that the chip also reads: `looped` outputs lie `loop_shift` below their inputs.
    uint64_t looped, loop_shift;
};

class Chip {
    ClockedCore clocked;
    std::shared_ptr<OrbitFinder> finder = std::make_shared<OrbitFinder>();
    Replay replay;
    uint64_t recorded_state = NEVER, recorded_serial = 0;

    static void record(std::vector<Instant>& log, uint64_t& last, uint64_t now, uint64_t value) {
        if (value == last) return;
        if (!log.empty() && log.back().time == now) log.pop_back();
        log.push_back({now, last = value});
    }

    void set_outputs(uint64_t now, uint64_t value) {
        outputs = value;
        record(states, recorded_state, now, outputs & wiring.state);
        record(serial, recorded_serial, now, outputs & wiring.serial_out);
    }

    void follow_core(uint64_t now) {
        if (clocked.outputs != outputs) set_outputs(now, clocked.outputs);
        next_edge = clocked.next_edge;
        unsettled = clocked.unsettled;
    }

    bool begin_replay() {
        auto orbit = finder->before_tick(clocked);
        if (!orbit) return false;
        replay = Replay(std::move(orbit), clocked);
        next_edge = replay.next_change(clocked);
        return true;
    }

  public:
    const Wiring wiring;
    uint64_t outside, outputs;
    // When `clock` must next be called.
    uint64_t next_edge;
    // An input has changed, and the core has not come to rest since.
    bool unsettled;
    std::vector<Instant> states, serial;
    Patterns patterns;

    Chip(Core* core, const Wiring& wiring)
        : clocked(core, wiring.inputs, wiring.looped, wiring.loop_shift),
          wiring(wiring),
          outside(wiring.inputs) {
        clocked.give(0, levels(true, true));
        set_outputs(0, clocked.outputs);
        follow_core(0);
    }

    // A copy of the chip shares it, and so must restore it.
    Core& core() const { return *clocked.core; }
    // For a copy, since the search and the mark in the core belong to the original.
    void stop_searching() { finder.reset(); }
    uint64_t ticks_taken() const { return clocked.ticks_taken; }

    bool on_bus() const { return !(outside & wiring.off_bus); }
    bool holds_scl() const { return on_bus() && (~outside & wiring.scl); }
    bool holds_sda() const {
        return on_bus() && ((~outside & wiring.sda) || (outputs & wiring.sda_pull));
    }

    uint64_t levels(bool scl, bool sda) const {
        if (!on_bus()) return outside;
        return (outside & ~(wiring.scl | wiring.sda)) | (scl ? wiring.scl : 0) | (sda ? wiring.sda : 0);
    }

    // Call this when `outside` or the bus may have changed.
    void sense(uint64_t now, bool scl, bool sda) {
        const uint64_t inputs = levels(scl, sda);
        if (inputs == clocked.given) return;
        if (replay) replay.finish(clocked, now);
        if (finder) finder->forget();
        patterns.interrupt();
        clocked.give(now, inputs);
        follow_core(now);
    }

    // Takes the clock edge at `next_edge`.
    void clock() {
        const uint64_t now = next_edge;
        if (replay) {
            set_outputs(now, replay.take());
            next_edge = replay.next_change(clocked);
            return;
        }
        const bool tick = clocked.tick_is_next();
        if (tick && finder && begin_replay()) return;
        const uint64_t cycles_since_tick = tick ? 0 : clocked.cycles_since_tick();
        clocked.clock();
        if (const uint64_t changed = clocked.outputs ^ outputs; changed && finder) {
            // The board does not watch a replay for changes of the bus.
            if (changed & wiring.sda_pull) finder->forget();
            else finder->note(cycles_since_tick, clocked.outputs);
        }
        follow_core(now);
    }
};
