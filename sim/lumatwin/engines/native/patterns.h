// Tells a chip's states, with steady PWM as one pattern and not edge by edge.
#pragma once
#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

struct Instant {
    uint64_t time, value;
};

class Patterns {
    using Log = std::span<const Instant>;

    static constexpr size_t LONGEST = 8, FEWEST_REPEATS = 3;
    // Edges lie on a grid of 2 ps, so equal numbers of cycles can differ by that much.
    static constexpr uint64_t ROUNDING = 2;

    // The pattern last told, for as long as it holds to the picosecond, even through many logs.
    // Each of its instants has the time when it is next due.
    Instant due[LONGEST];
    size_t size = 0, index = 0;
    uint64_t period = 0, told_until = 0;
    bool interrupted = false;

    // How many times over the first `size` instants repeat, with one more instant after that.
    static size_t count_repeats(Log log, size_t size) {
        if (size >= log.size()) return 0;
        const uint64_t period = log[size].time - log[0].time;
        size_t end = size;
        while (end < log.size() && log[end].value == log[end - size].value &&
               log[end].time - log[end - size].time + ROUNDING - period <= 2 * ROUNDING) {
            end++;
        }
        return (end - 1) / size;
    }

    // Ends the pattern, where its state was last right.
    void hold(uint64_t time, auto tell) {
        const Instant held{time, due[(index + size - 1) % size].value};
        tell(Log(&held, 1), 0, 0);
        size = 0;
    }

    // Returns what is left of the log after the instants that the pattern foretold.
    Log follow(Log log, uint64_t now, auto tell) {
        while (!log.empty() && log[0].time == due[index].time && log[0].value == due[index].value) {
            due[index].time += period;
            if (++index == size) index = 0;
            log = log.subspan(1);
        }
        if (log.empty() ? due[index].time <= now : due[index].time < log[0].time) {
            hold(due[index].time, tell);
        } else if (!log.empty()) {
            size = 0;
        }
        return log;
    }

  public:
    // The next log is told afresh. That is how the analog loop learns that a write may take effect.
    void interrupt() { interrupted = true; }

    // Calls `tell` with each lone state and two zeros, or with the states of one period, a number
    // of periods and their length. Each holds until the next. The log is complete up to `now`.
    void tell(Log log, uint64_t now, auto tell) {
        if (size && interrupted) hold(told_until, tell);
        if (size) log = follow(log, now, tell);
        while (!log.empty()) {
            size_t count = 1, repeats = 0;
            while (repeats < FEWEST_REPEATS && ++count <= LONGEST) repeats = count_repeats(log, count);
            if (repeats < FEWEST_REPEATS) {
                tell(log.first(1), 0, 0);
                log = log.subspan(1);
                continue;
            }
            const uint64_t length = log[count * repeats].time - log[0].time;
            tell(log.first(count), repeats, length);
            period = log[count].time - log[0].time;
            if (length == repeats * period) {
                std::copy_n(log.begin(), size = count, due);
                index = 0;
                log = follow(log, now, tell);
            } else {
                log = log.subspan(count * repeats);
            }
        }
        interrupted = false;
        told_until = now;
    }
};
