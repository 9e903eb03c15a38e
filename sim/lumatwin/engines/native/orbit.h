// A core whose whole state comes again under steady inputs will repeat itself for ever.
#pragma once
#include <memory>
#include <vector>

#include "clock.h"

// One round of that. It is counted in ticks, and in cycles after them, because the divider that
// makes the ticks is outside the core and need not repeat with it.
struct Orbit {
    struct Change {
        uint64_t tick : 48, cycle : 16;
        uint64_t outputs;
    };

    uint64_t length = 0;
    std::vector<Change> changes;
};

// Brent's method: marks a state, and waits for it twice as long each time before marking another.
class OrbitFinder {
    // It looks at the state once in so many ticks, and so costs a busy bus nothing.
    static constexpr uint64_t STRIDE = 16;
    // This keeps it to 8 MB. An orbit with more changes is never found.
    static constexpr size_t MOST_CHANGES = 1 << 19;
    static constexpr uint64_t MOST_CYCLES = 1 << 16;

    Orbit since_mark;
    bool marked = false;
    uint64_t patience = STRIDE;

  public:
    void forget() {
        marked = false;
        patience = STRIDE;
        since_mark.length = 0;
    }

    // Call this before each tick. Returns the orbit that begins with that tick, if there is one.
    std::shared_ptr<const Orbit> before_tick(const ClockedCore& clocked) {
        if (!clocked.ready_for_any_tick()) forget();
        else if (++since_mark.length % STRIDE == 0) return look(*clocked.core);
        return nullptr;
    }

    void note(uint64_t cycles_since_tick, uint64_t outputs) {
        if (!marked) return;
        if (cycles_since_tick >= MOST_CYCLES || since_mark.changes.size() == MOST_CHANGES) forget();
        else since_mark.changes.push_back({since_mark.length, cycles_since_tick, outputs});
    }

  private:
    std::shared_ptr<const Orbit> look(Core& core) {
        if (marked && core.is_at_mark()) {
            const auto orbit = std::make_shared<const Orbit>(std::move(since_mark));
            forget();
            return orbit;
        }
        if (since_mark.length == patience) {
            core.mark();
            marked = true;
            patience *= 2;
            since_mark.length = 0;
            since_mark.changes.clear();
        }
        return nullptr;
    }
};

// Gives an orbit's changes, lap after lap, while its core waits at the start of the first lap.
class Replay {
    std::shared_ptr<const Orbit> orbit;
    uint64_t lap_start = 0;
    size_t index = 0;

  public:
    Replay() = default;
    Replay(std::shared_ptr<const Orbit> orbit, const ClockedCore& clocked)
        : orbit(std::move(orbit)), lap_start(clocked.next_tick) {}

    explicit operator bool() const { return bool(orbit); }

    uint64_t next_change(const ClockedCore& clocked) const {
        if (orbit->changes.empty()) return NEVER;
        const Orbit::Change& change = orbit->changes[index];
        return clocked.edge_time(clocked.cycle_of(lap_start + change.tick) + change.cycle);
    }

    // Returns the outputs after that change.
    uint64_t take() {
        const uint64_t outputs = orbit->changes[index].outputs;
        if (++index == orbit->changes.size()) index = 0, lap_start += orbit->length;
        return outputs;
    }

    // Brings the core up to `now`, by clocking it only through the lap that is under way.
    void finish(ClockedCore& clocked, uint64_t now) {
        const uint64_t ticks = std::max(clocked.tick_before(now), clocked.next_tick) - clocked.next_tick;
        clocked.leave_out(ticks - ticks % orbit->length);
        while (clocked.next_edge <= now) clocked.clock();
        orbit.reset();
    }
};
