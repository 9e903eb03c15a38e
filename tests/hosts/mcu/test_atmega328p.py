"""Arduino sketches against the chips, seen at the pins."""

import pytest
from pytest import approx

#: In fast PWM, avr8js ends a pulse one count of the timer sooner than the chip does.
ONE_COUNT = 1.01 / 256
SPI = """
    #include <SPI.h>
    byte frame(byte address, byte value, byte mode, long clock = 1000000) {
      SPI.beginTransaction(SPISettings(clock, MSBFIRST, mode));
      digitalWrite(SS, LOW);
      SPI.transfer(address);
      byte heard = SPI.transfer(value);
      digitalWrite(SS, HIGH);
      SPI.endTransaction();
      return heard;
    }
"""
BIT_BANG = """
    void line(byte pin, bool high) { pinMode(pin, high ? INPUT : OUTPUT); delayMicroseconds(3); }
    bool clockOut(bool bit) {
      line(8, 0); line(9, bit); line(8, 1);
      return digitalRead(9);
    }
    bool send(byte value) {
      for (byte mask = 0x80; mask; mask >>= 1) clockOut(value & mask);
      return !clockOut(1);
    }
    void bang(byte chip, byte address, byte value) {
      line(9, 0);
      Serial.print(send(chip << 1) && send(address) && send(value));
      clockOut(0); line(9, 1);
    }
"""


@pytest.mark.parametrize("suffix", [".elf", ".hex"])
def test_wire_writes_and_reads_registers(sketch, load, suffix):
    setup = "Wire.begin(); Serial.println(get(3)); put(6, 1); Serial.println(get(0));"
    board = load(sketch(setup, suffix=suffix))
    board.run(0.01)
    assert board.serial.split() == ["128", "254"]
    assert [board.level(f"indicator.LED{n}") for n in (0, 1)] == [0, 1]


def test_wire_tells_an_absent_address_from_a_refused_byte(sketch, load):
    loop = "Serial.print(put(8, 1, 0x61)); Serial.print(put(8, 2)); delay(10);"
    board = load(sketch("Wire.begin();", loop))
    board.run(0.005)
    board.inject("nack", byte=3)
    board.run(0.02)
    assert board.serial == "202320"


def test_a_stuck_sda_is_no_acknowledge(sketch, load):
    board = load(sketch("Wire.begin();", "Serial.print(put(8, 2)); delay(10);"), strict=False)
    board.run(0.005)
    board.inject("stuck-sda", seconds=0.01)
    board.run(0.02)
    assert board.serial == "020"


def test_a_reset_in_a_transfer_is_a_nack_and_loses_the_registers(sketch, load):
    setup = "Wire.begin(); put(6, 1); Serial.print(put(7, 1));"
    board = load(sketch(setup), strict=False)
    board.inject("reset", "indicator", byte=4)
    board.run(0.01)
    assert (board.serial, board.level("indicator.LED0")) == ("3", 1)


@pytest.mark.parametrize(("clock", "period_ns"), [(100_000, 10_000), (400_000, 2_500)])
def test_scl_has_the_rate_that_the_firmware_set(sketch, load, tmp_path, rises, clock, period_ns):
    board = load(sketch(f"Wire.begin(); Wire.setClock({clock}); put(6, 1);"), output=tmp_path)
    board.run(0.001)
    board.close()
    times = rises(tmp_path / "waves.vcd", "SCL")
    assert len(times) == 28
    assert times[8] - times[0] == 8 * period_ns


def test_too_fast_a_bus_is_warned_of_and_strict_mode_raises_it(sketch, load):
    board = load(sketch("Wire.begin(); Wire.setClock(1000000); put(6, 1);"))
    with pytest.raises(AssertionError, match="I2C timing"):
        board.run(0.001)
    assert any("the clock period is 1 µs" in str(warning) for warning in board.warnings)


def test_wire_on_pins_that_go_elsewhere_gets_no_answer_and_advice(sketch, load):
    board = load(sketch("Wire.begin(); Serial.print(put(6, 1));"), A4="SCL", A5="SDA")
    board.run(0.001)
    assert board.serial == "2"
    assert "clock is on PC5 and its data on PC4, which are not SCL" in str(board.advice[0])


def test_a_bit_banged_bus_gets_its_acknowledges(sketch, load):
    image = sketch("bang(0x61, 6, 1); bang(0x60, 6, 4);", above=BIT_BANG)
    board = load(image, D8="SCL", D9="SDA")
    board.run(0.005)
    assert (board.serial, board.level("indicator.LED1")) == ("01", 0)


@pytest.mark.parametrize("mode", [0, 3])
def test_spi_writes_and_reads_a_microwire_chip(sketch, load, mode):
    setup = f"""
        SPI.begin();
        frame(0x0A << 1 | 1, 0xA5, SPI_MODE{mode});
        frame(0x0A << 1, 0, SPI_MODE{mode});  // Each frame brings the one before's register.
        Serial.println(frame(0x0B << 1, 0, SPI_MODE{mode}), HEX);
        Serial.println(frame(0x0B << 1, 0, SPI_MODE{mode}), HEX);
    """
    board = load(sketch(setup, above=SPI), "lights")
    board.run(0.002)
    assert board.serial.split() == ["A5", "20"]


@pytest.mark.parametrize(
    ("pin", "period", "duty"),
    [(6, 1.024e-3, 65 / 256), (9, 2.04e-3, 64 / 255), (3, 2.04e-3, 64 / 255)],
    ids=["timer 0", "timer 1", "timer 2"],
)
def test_a_timers_pwm_dims_through_sd(sketch, load, pin, period, duty):
    board = load(sketch(f"analogWrite({pin}, 64);"), "keypad", **{f"D{pin}": "keypad.SD"})
    board.run(0.01)
    led = board.measure("keypad.D1", 50 * period)
    assert led.period == approx(period, rel=1e-3)
    assert led.duty == approx(duty - 10e-6 / period, abs=ONE_COUNT)  # The LM2791 starts in 10 µs.


def test_a_timers_pwm_gates_the_white_leds_through_rgb_en(sketch, load):
    setup = """
        SPI.begin();
        frame(0x0A << 1 | 1, 100, 0); frame(0x2B << 1 | 1, 0x02, 0); frame(0x0B << 1 | 1, 0x62, 0);
        analogWrite(6, 127);
    """
    board = load(sketch(setup, above=SPI), "lights", D6="lights.RGB_EN")
    board.run(0.05)
    led = board.measure("lights.WLED1", 0.1024)
    assert (led.period, led.duty) == (approx(1.024e-3, rel=1e-3), approx(0.5, abs=ONE_COUNT))


BLINK_AT_10_HZ = "Wire.begin(); put(2, 15); put(3, 64); put(6, 2); pinMode(2, INPUT_PULLUP);"


def test_a_polled_pin_shows_the_chips_pulse(sketch, load):
    setup = f"{BLINK_AT_10_HZ} Serial.println(pulseIn(2, LOW));"
    board = load(sketch(setup), D2="indicator.LED0")
    board.run(0.25)
    assert int(board.serial) == approx(25_000, rel=0.01)  # pulseIn does not count interrupts.


@pytest.mark.parametrize(
    "enable",
    ["attachInterrupt(0, edge, CHANGE);", "PCMSK2 = 4; PCICR = 4;"],
    ids=["INT0", "pin change"],
)
def test_an_interrupt_comes_at_each_of_the_chips_edges(sketch, load, enable):
    above = "void edge() { Serial.println(micros()); } ISR(PCINT2_vect) { edge(); }"
    board = load(sketch(f"{BLINK_AT_10_HZ} delay(1); {enable}", above=above), D2="indicator.LED0")
    board.run(0.24)
    times = [int(line) for line in board.serial.split()]
    assert [time - times[0] for time in times] == approx([0, 75e3, 100e3, 175e3, 200e3], abs=12)


def test_a_button_wakes_a_sleeping_sketch(sketch, load):
    setup = """
        pinMode(2, INPUT_PULLUP); pinMode(13, OUTPUT);
        attachInterrupt(0, [] {}, FALLING);
        TIMSK0 = 0; sleep_mode(); digitalWrite(13, HIGH);
    """
    board = load(sketch(setup, above="#include <avr/sleep.h>\n"))
    board.run(60)
    assert [board.level(f"mcu.{pin}") for pin in ("D2", "PB5", "d7")] == [1, 0, None]
    board.drive("mcu.PD2", 0)
    board.run(20e-6)
    assert [board.level(f"mcu.{pin}") for pin in ("D2", "PB5")] == [0, 1]


def test_serial_input_arrives_whole_while_the_sketch_prints(sketch, load):
    board = load(
        sketch("Serial.begin(115200);", "if (Serial.available()) Serial.write(Serial.read());")
    )
    text = "Grüße, 10 µs\n" * 20
    board.send_serial(text)
    board.run(0.0125)
    assert 130 < len(board.serial.encode()) <= 147  # At 117,647 baud, which is the nearest.
    board.run(0.02)
    assert board.serial == text


def test_the_clock_is_the_board_files(sketch, load):
    board = load(sketch("analogWrite(6, 64);"), "keypad", keys='clock = "8 MHz"', D6="keypad.SD")
    board.run(0.01)
    assert board.measure("keypad.D1", 0.02).period == approx(2.048e-3, rel=1e-3)


def test_the_eeprom_has_what_the_image_holds(sketch, load):
    above = "#include <avr/eeprom.h>\nbyte EEMEM level = 42;"
    board = load(sketch("Serial.print(eeprom_read_byte(&level));", above=above))
    board.run(0.001)
    assert board.serial == "42"


def test_the_watchdog_resets_the_core_and_not_the_chips(sketch, load):
    setup = """
        Serial.print(MCUSR); MCUSR = 0; wdt_disable();
        Wire.begin();
        if (get(6) == 0) { put(6, 1); wdt_enable(WDTO_15MS); }
    """
    board = load(sketch(setup, above="#include <avr/wdt.h>\n"), strict=False)
    board.run(0.1)
    [warning] = board.warnings
    assert "the watchdog has reset" in str(warning)
    assert warning.time == approx(0.016 + 0.001, abs=0.0003)  # The transfers take 1 ms.
    assert (board.serial, board.level("indicator.LED0")) == ("18", 0)


def test_driving_high_against_a_chip_is_warned_of(sketch, load):
    setup = "digitalWrite(2, HIGH); pinMode(2, OUTPUT); Wire.begin(); put(6, 1);"
    board = load(sketch(setup), D2="indicator.LED0", strict=False)
    board.run(0.001)
    [warning] = board.warnings
    assert "PD2 drives high while indicator.LED0 is pulled low" in str(warning)


def test_a_gpio_pulls_a_chips_open_drain_pin(sketch, load):
    board = load(
        sketch("pinMode(2, OUTPUT); Wire.begin(); Serial.print(get(0));"), D2="indicator.LED7"
    )
    board.run(0.002)
    assert board.serial == "127"
