from lumatwin_model.time import MS, NS

from . import Changed, Coverage
from .i2c import I2C, I2cMonitor
from .microwire import MICROWIRE, MicrowireMonitor
from .modes import FOLLOWING, Modes, Stopwatch
from .registers import READ, WRITE, Registers

STEP = 3125 * NS
START_UP = 10 * MS - 2 * STEP  # It is counted in steps, so it can end a little early.
#: Each output, and the bit of EXT_PWM that lets RGB_EN gate it.
GATES = {
    "rgb_oe[0]": "EN_RED_PWM",
    "rgb_oe[1]": "EN_GREEN_PWM",
    "rgb_oe[2]": "EN_BLUE_PWM",
    "wled_main_on": "EN_4LED_PWM",
    "wled_sub_on": "EN_2LED_PWM",
}


def cover(coverage: Coverage) -> None:
    registers = Registers(coverage, [I2C, MICROWIRE])
    I2cMonitor(coverage, registers)
    MicrowireMonitor(coverage, registers)
    modes = _cover_modes(coverage, registers)
    _cover_gates(coverage, registers)
    _cover_adc(coverage, registers)
    for n, letter in enumerate("RGB"):
        _cover_colour(coverage, registers, modes, letter, f"rgb_oe[{n}]")


def _cover_modes(coverage: Coverage, registers: Registers) -> Modes:
    boost = Stopwatch(coverage)

    def awake(started: bool) -> str:
        boosting = started and registers["ENABLES.EN_BOOST"]
        return "boost start-up" if boost.since(boosting) < START_UP and boosting else "on"

    following = FOLLOWING | {  # Figure 3
        "start-up": f"{FOLLOWING['start-up']}, boost start-up",
        "boost start-up": f"{FOLLOWING['on']}, on",
        "on": f"{FOLLOWING['on']}, boost start-up",
    }
    modes = Modes(
        coverage,
        enabled=lambda: registers["ENABLES.NSTBY"],
        start_up=START_UP,
        following=following,
        awake=awake,
    )
    reached = coverage.point("access in mode", following.keys() - {"reset"}, (READ, WRITE), (0, 1))
    registers.listeners.append(
        lambda direction, *_: reached(modes.now, direction, coverage.pins["mw_sel"])
    )
    switched = coverage.point("MW_SEL changes in mode", (0, 1), ("standby", "on"))
    coverage.watch(lambda changed: switched(changed.get("mw_sel"), modes.now))
    return modes


def _cover_gates(coverage: Coverage, registers: Registers) -> None:
    lit = coverage.point("RGB_EN falls with an output lit, gated", GATES, (0, 1))

    @coverage.watch
    def follow(changed: Changed) -> None:
        for output, gate in GATES.items() if changed.get("rgb_en") == 0 else ():
            if changed.get(output) == 0 or coverage.pins[output]:  # It may go dark at once.
                lit(output, registers[f"EXT_PWM.{gate}"])


def _cover_adc(coverage: Coverage, registers: Registers) -> None:
    result = coverage.point("ADC result read: running, averaged", (0, 1), (0, 1))
    overflow = coverage.point("ADC overflow read: averaged", (0, 1))

    def accessed(direction: str, address: int, byte: int) -> None:
        averaged = registers["ENABLES.EN_AMBAVE"]
        if (direction, address) == (READ, 0x0C) and byte:
            result(registers["ENABLES.EN_AMBADC"], averaged)
        if (direction, address) == (READ, 0x0B) and byte & 0x80:
            overflow(averaged)

    registers.listeners.append(accessed)


def _cover_colour(
    coverage: Coverage, registers: Registers, modes: Modes, letter: str, output: str
) -> None:
    point = coverage.point
    pulsed = point(f"{letter}: steps in a pulse, flash", range(1, 16), (0, 1))
    direct = point(f"{letter}: lit without PWM")
    blinked = point(f"{letter}: lit with", ("ON = OFF = 0", "ON < OFF", "ON > OFF"), range(4))
    dark = point(f"{letter}: stays dark with ON = OFF")
    sloped = point(f"{letter}: a step at slope", range(16), (-1, 1))
    rose, last_steps, darkness = 0, 0, Stopwatch(coverage)

    @coverage.watch
    def follow(changed: Changed) -> None:
        nonlocal rose, last_steps
        on, off = registers[f"{letter}ON.TIME"], registers[f"{letter}OFF.TIME"]
        switches = "RGB_START", "RGB_PWM", f"{letter}SW"
        running = modes.now == "on" and all(registers[f"CONTROL.{name}"] for name in switches)
        could_light = running and registers[f"{letter}SHAPE.DUTY"] and coverage.pins["rgb_en"]
        if darkness.since(could_light and on == off != 0 and not coverage.pins[output]) > MS:
            dark()

        if changed.get(output):
            rose = coverage.now
            if not registers["CONTROL.RGB_PWM"]:
                direct()
        elif output in changed and running:
            steps = round((coverage.now - rose) / STEP)
            pulsed(steps, registers["ENABLES.EN_FLASH"])
            if on != off:
                blinked("ON < OFF" if on < off else "ON > OFF", registers["CONTROL.CYCLE"])
                sloped(registers[f"{letter}SHAPE.SLOPE"], steps - last_steps)
            elif not on:
                blinked("ON = OFF = 0", registers["CONTROL.CYCLE"])
            last_steps = steps
