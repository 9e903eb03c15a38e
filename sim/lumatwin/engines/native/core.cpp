// One Verilated core. ports.h, which is written for each design, packs its ports.
#include "core.h"

#include <cstring>
#include <utility>

#include "Vtop.h"
#include "Vtop___024root.h"
#include "ports.h"

void Vtop___024root___eval(Vtop___024root*);

double sc_time_stamp() { return 0; }  // Verilator's library links to it; the cores have no delays.

namespace {

// Where nothing happens at the falling edge, Verilator need only be told that it has passed.
template <typename Root>
bool forget_rise(Root& root) {
    constexpr bool known = requires { root.__Vtrigprevexpr___TOP__clk__0; };
    if constexpr (known) root.__Vtrigprevexpr___TOP__clk__0 = 0;
    return known;
}

struct Context : VerilatedContext {
    Context() { threads(1); }
};

class VerilatedCore final : public Core {
    Context context;
    Vtop top{&context};
    bool started = false;
    // The design is flattened, so all of its state is in its root.
    using Snapshot = unsigned char[sizeof(Vtop___024root)];
    Snapshot saved, marked;

  public:
    VerilatedCore() { describe(*this); }

    uint64_t apply(uint64_t inputs) override {
        set_inputs(top, inputs);
        // The first evaluation also initializes. Later ones do without its mutex and message queue.
        if (std::exchange(started, true)) Vtop___024root___eval(top.rootp);
        else top.eval_step();
        return outputs(top);
    }

    uint64_t cycle(bool tick) override {
        set_tick(top, tick);
        top.clk = 1;
        Vtop___024root___eval(top.rootp);
        top.clk = 0;
        if (FALLING_EDGE || !forget_rise(*top.rootp)) Vtop___024root___eval(top.rootp);
        return outputs(top);
    }

    uint64_t settle(bool& at_rest) override {
        Snapshot before;
        std::memcpy(before, top.rootp, sizeof before);
        const uint64_t result = cycle(false);
        at_rest = std::memcmp(before, top.rootp, sizeof before) == 0;
        return result;
    }

    void save() override { std::memcpy(saved, top.rootp, sizeof saved); }
    void restore() override { std::memcpy(static_cast<void*>(top.rootp), saved, sizeof saved); }
    void mark() override { std::memcpy(marked, top.rootp, sizeof marked); }
    bool is_at_mark() const override { return std::memcmp(marked, top.rootp, sizeof marked) == 0; }
};

}  // namespace

LUMATWIN_EXPORT Core* lumatwin_core() { return new VerilatedCore; }
