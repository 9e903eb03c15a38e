// The calls that make a board and run it. __init__.py is the other side.
#include "board.h"

// The board begins with its Result, so Python reads that through the same pointer.
LUMATWIN_EXPORT Board* lumatwin_open() { return new Board; }
LUMATWIN_EXPORT void lumatwin_close(Board* board) { delete board; }

LUMATWIN_EXPORT void lumatwin_add(Board* board, Core* core, const Wiring* wiring) {
    board->chips.emplace_back(core, *wiring);
}

LUMATWIN_EXPORT void lumatwin_play(Board* board, const Step* steps, size_t count, uint8_t* samples) {
    board->begin_call();
    for (size_t n = 0; n < count; n++) samples = board->play(steps[n], samples);
    board->tell_outputs();
}

// How long the outputs in each chip's mask will stay as they are. A copy of the board finds out.
LUMATWIN_EXPORT uint64_t lumatwin_next_change(Board* board, const uint64_t* masks, uint64_t within) {
    board->begin_call();
    Board copy = *board;
    for (Chip& chip : copy.chips) chip.core().save(), chip.stop_searching();
    const uint64_t time = copy.run_to_change(masks, board->now + within);
    for (Chip& chip : copy.chips) chip.core().restore();
    return time - board->now;
}

LUMATWIN_EXPORT uint64_t lumatwin_ticks_taken(Board* board, size_t chip) {
    return board->chips[chip].ticks_taken();
}
