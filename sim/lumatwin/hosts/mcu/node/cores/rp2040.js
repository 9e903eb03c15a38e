// The RP2040's first core, on rp2040js. Offsets and bits are those of its datasheet.
"use strict";

const { I2CMode, RP2040 } = require("rp2040js");

const FLASH = 0x10000000, RAM = 0x20000000, RAM_END = 0x20042000, SECOND_STAGE_BYTES = 0x100;
/** What the chip has and the emulator lacks: the flash cache, RAM by banks, and bus bridges. */
const UNEMULATED = [[0x14000000, 0x16000000], [0x21000000, 0x21040000], [0x40000000, 0x50500000]];
const STATES = "01zudz"; // In the order of rp2040js's GPIOPinState.
const SPI = 1, I2C = 3, PWM = 4;
/** A pin's number modulo 4 gives its role in SPI, and modulo 2 in I2C. */
const MISO = 0, CS = 1, SCK = 2, MOSI = 3, SDA = 0, SCL = 1;
const IO_BANK0 = 0x40014, GPIO_IN = 0x004, INTR0 = 0x0f0;
const SSPCR1 = 0x004, SPO = 0x40, SPH = 0x80, MS = 0x04;
const TX_EMPTY = 0x10, TX_EMPTY_CTRL = 0x100;
const UARTFR = 0x018, BUSY = 0x08, TXFF = 0x20, TXFE = 0x80;
const BOOT_ROM = "https://github.com/raspberrypi/pico-bootrom-rp2040/releases";

const hex = (number) => `0x${(number >>> 0).toString(16)}`;

/** Have `outer(call, ...arguments)` stand in for a method, which `call()` runs. */
function wrap(object, name, outer) {
  const inner = object[name].bind(object);
  object[name] = (...values) => outer(() => inner(...values), ...values);
}

class WatchdogReset extends Error {}

class Core {
  constructor(board, { firmware, rom }) {
    Object.assign(this, { board, firmware, rom, resetAt: 0 });
    console.warn = () => this.lacks("SIO"); // The one part that does not use the logger.
  }

  get now() {
    return this.resetAt + this.chip.clock.nanos;
  }

  /** rp2040js cannot reset its peripherals, so each reset makes all of them anew. */
  start(earlier) {
    const chip = (this.chip = new RP2040());
    this.listening = false;
    if (earlier) chip.sram.set(earlier.sram);
    this.connectComplaints();
    chip.i2c.forEach((i2c, n) => this.connectI2c(i2c, n));
    chip.spi.forEach((spi, n) => this.connectSpi(spi, n));
    chip.uart.forEach((uart) => this.connectUart(uart));
    this.connectPins();
    this.connectWatchdog(earlier);
    this.load();
    this.listen();
  }

  run(until) {
    try {
      this.execute(until);
    } catch (error) {
      if (!(error instanceof WatchdogReset)) throw error;
      this.board.say("warning", "the watchdog has reset the microcontroller");
      this.board.i2c.release();
      this.resetAt = this.now;
      this.start(this.chip);
    }
  }

  execute(until) {
    const { chip } = this;
    const { clock, core } = chip;
    this.last = Math.max(until - this.resetAt, clock.nanos + 0.5);
    while (clock.nanos < this.last) {
      if (core.waiting) {
        const next = clock.nextAlarm ? clock.nanosToNextAlarm : Infinity;
        clock.tick(Math.min(next, this.last - clock.nanos));
      } else {
        clock.tick((core.executeInstruction() * 1e9) / chip.clkSys);
      }
    }
  }

  pause() {
    this.last = 0;
  }

  after(delay, call) {
    this.chip.clock.createAlarm(call).schedule(delay);
  }

  /** Begin at the vector table. The boot ROM and the second stage would only set the flash up. */
  load() {
    const { chip, firmware, rom } = this;
    for (const [address, data] of rom?.chunks ?? []) {
      new Uint8Array(chip.bootrom.buffer).set(data, address);
    }
    if (!rom) chip.bootrom = new Proxy({ length: 0x1000 }, { get: this.missBootRom.bind(this) });
    for (const [address, data] of firmware.chunks) {
      if (address < RAM) chip.flash.set(data, address - FLASH);
      else chip.sram.set(data, address - RAM);
    }
    const [[first]] = firmware.chunks;
    const table = [first, first + SECOND_STAGE_BYTES].find((address) => {
      const [stack, entry] = [chip.readUint32(address), chip.readUint32(address + 4)];
      return stack > RAM && stack <= RAM_END && entry & 1 && entry > FLASH && entry < RAM_END;
    });
    if (table) {
      chip.core.VTOR = table;
      chip.core.reset();
    } else {
      chip.core.SP = RAM_END;
      chip.core.PC = (firmware.entry || first) & ~1;
    }
  }

  missBootRom(rom, key) {
    if (key === "length") return rom.length;
    return this.board.halt(
      "error",
      `the firmware reads the boot ROM at ${hex(4 * key)}, and the board has none. ` +
        `Get it from ${BOOT_ROM}, and name it in [mcu] with bootrom = "FILE". ` +
        "If the firmware needs no ROM, it has followed a null pointer or lacks a vector table",
    );
  }

  connectComplaints() {
    const { board, chip } = this;
    const crash = (cause) => {
      board.halt("warning", `the firmware has crashed near ${hex(chip.core.PC - 2)}: ${cause}`);
    };
    const warn = (unit, message) => {
      const place = /(?:invalid memory|undefined) address: (\w+)/.exec(message);
      const address = place && parseInt(place[1], 16);
      if (message.includes("Instruction at")) crash("there is no such instruction");
      else if (!place) this.lacks(unit.replace(/_BASE$/, ""));
      else if (UNEMULATED.some(([start, end]) => start <= address && address < end)) {
        this.lacks(`the memory from ${hex(address & 0xffff0000)}`);
      } else crash(`there is nothing at the address ${hex(address)}`);
    };
    chip.logger = { debug() {}, info() {}, warn, error: (unit, message) => crash(message) };
    chip.onBreak = () => crash("it met a breakpoint or an undefined instruction");
    chip.usbCtrl.onUSBEnabled = () => {
      board.say("advice", "nothing is connected to USB; print to a UART instead");
    };
    for (const pio of chip.pio) pio.run = () => board.say("warning", "PIO programs are not run");
  }

  lacks(unit) {
    this.board.say("advice", `the firmware uses a part of ${unit} that is not emulated`);
  }

  connectWatchdog(earlier) {
    const [watchdog, old] = [this.chip, earlier].map((chip) => chip?.peripherals[0x40058]);
    if (old) Object.assign(watchdog, { scratchData: old.scratchData, reason: old.reason });
    watchdog.onWatchdogTrigger = () => {
      throw new WatchdogReset(); // If we returned, its alarm would ring again without end.
    };
  }

  connectPins() {
    const { board, chip } = this;
    chip.gpio.forEach((gpio, pin) => {
      gpio.padValue |= 0x40; // Its input is enabled from reset.
      gpio.checkForUpdates = () => board.setState(pin, this.state(pin));
      gpio.checkForUpdates();
    });
    board.resendInputs();
    if (!board.readable.length) return;
    wrap(chip.sio, "readUint32", (read, offset) => (offset === GPIO_IN && board.look(), read()));
    const bank = chip.peripherals[IO_BANK0];
    wrap(bank, "readUint32", (read) => (board.look(), read()));
    wrap(bank, "writeUint32", (write, offset) => (offset >= INTR0 && board.rewatch(), write()));
  }

  state(pin) {
    const gpio = this.chip.gpio[pin];
    const spi = this.chip.spi[(pin >> 3) & 1];
    if (gpio.outputDisable) return gpio.pullupEnabled ? "u" : gpio.pulldownEnabled ? "d" : "z";
    if (gpio.functionSelect === I2C) return "p";
    if (gpio.functionSelect === SPI && spi.enabled && !(spi.control1 & MS)) {
      if (pin % 4 === SCK) return spi.control0 & SPO ? "1" : "0";
      if (pin % 4 === CS) return spi.selecting ? "0" : "1";
      if (pin % 4 === MOSI) return "p";
    }
    return STATES[gpio.value];
  }

  setInput(pin, level) {
    this.chip.gpio[pin].setInputValue(Boolean(level));
  }

  watches(pin) {
    const gpio = this.chip.gpio[pin];
    return Boolean(gpio.irqEnableMask) || (gpio.functionSelect === PWM && !gpio.outputEnable);
  }

  pinsWith(functionSelect, wanted) {
    const pins = this.chip.gpio.filter((gpio) => gpio.functionSelect === functionSelect);
    return pins.map((gpio) => gpio.index).filter(wanted);
  }

  connectI2c(i2c, n) {
    const { board, chip } = this;
    const pins = (role) => this.pinsWith(I2C, (pin) => pin % 4 === 2 * n + role);
    const raiseIfEmpty = () => {
      if (i2c.txFIFO.itemCount <= i2c.txThreshold) i2c.setInterrupts(TX_EMPTY);
    };
    const act = (operation, value, done) => {
      const cycles = i2c.sclHighPeriod + i2c.spikelen + 7 + i2c.sclLowPeriod + 1;
      const period = (cycles * 1e9) / chip.clkSys;
      board.i2c.do({ name: i2c.name, scl: pins(SCL), sda: pins(SDA), period }, operation, value, done);
    };
    let direction;
    const address = (mode, done) => {
      direction = mode;
      act("write", ((i2c.targetAddress & 0x7f) << 1) | (mode === I2CMode.Read), done);
    };
    // The chip sends a repeated START by itself when the direction changes; rp2040js does not.
    const inDirection = (mode, go) => {
      const answered = (acknowledged) => (acknowledged ? go() : i2c.completeConnect(false));
      if (mode === direction) go();
      else act("restart", null, () => address(mode, answered));
    };
    i2c.onStart = (again) => act(again ? "restart" : "start", null, () => i2c.completeStart());
    i2c.onConnect = (_, mode) => address(mode, (acknowledged) => i2c.completeConnect(acknowledged));
    i2c.onWriteByte = (byte) => {
      inDirection(I2CMode.Write, () => act("write", byte, (ack) => i2c.completeWrite(ack)));
    };
    i2c.onReadByte = (ack) => {
      inDirection(I2CMode.Read, () => act("read", ack, (byte) => i2c.completeRead(byte)));
    };
    i2c.onStop = () => {
      raiseIfEmpty();
      act("stop", null, () => i2c.completeStop());
    };
    // rp2040js raises TX_EMPTY as a byte begins, too early for the SDK to see its NACK.
    wrap(i2c, "nextCommand", (next) => {
      next();
      if (!i2c.busy) raiseIfEmpty();
      else if (i2c.control & TX_EMPTY_CTRL) i2c.clearInterrupts(TX_EMPTY);
    });
  }

  connectSpi(spi, n) {
    const { board, chip } = this;
    const pins = (role) => this.pinsWith(SPI, (pin) => ((pin >> 3) & 1) === n && pin % 4 === role);
    const select = (selecting) => {
      spi.selecting = selecting;
      for (const pin of [...pins(CS), ...pins(SCK), ...pins(MOSI)]) chip.gpio[pin].checkForUpdates();
    };
    wrap(spi, "writeUint32", (write, offset) => (write(), offset <= SSPCR1 && select(false)));
    wrap(spi, "doTX", (begin) => spi.enabled && spi.clockFrequency && begin());
    spi.onTransmit = (word) => {
      const [period, phase] = [1e9 / spi.clockFrequency, spi.control0 & SPH];
      const polarity = spi.control0 & SPO ? 1 : 0;
      const [sck, mosi, miso] = [SCK, MOSI, MISO].map(pins);
      const port = { sck, mosi, miso, period, polarity, phase, bits: spi.dataBits };
      const finish = (heard) => {
        select(false);
        this.after(period, () => spi.completeTransmit(heard));
      };
      select(true);
      // Its own CS rises after each word, unless SPH is set and another word is waiting.
      board.spi.exchange(port, word, (heard) => {
        if (phase && !spi.txFIFO.empty) spi.completeTransmit(heard);
        else this.after(period, () => finish(heard));
      });
    };
  }

  /** rp2040js sends in no time, so firmware that prints a lot would run too fast. */
  connectUart(uart) {
    let emptyAt = 0;
    uart.onByte = (byte) => {
      emptyAt = Math.max(emptyAt, this.now) + byteTime(uart);
      if (uart.enabled && uart.txEnabled) this.board.print(byte);
    };
    wrap(uart, "readUint32", (read, offset) => {
      const waiting = (emptyAt - this.now) / byteTime(uart);
      if (offset !== UARTFR || !(waiting > 0)) return read();
      const full = waiting > (uart.fifosEnabled ? 32 : 1);
      return (read() & ~(waiting > 1 ? TXFE : 0)) | BUSY | (full ? TXFF : 0);
    });
  }

  /** Input goes to the first UART that is on. */
  listen() {
    const { board, chip } = this;
    if (this.listening || !board.typed.length) return;
    const uart = chip.uart.find((candidate) => candidate.enabled && candidate.rxEnabled);
    this.listening = true;
    this.after(uart ? byteTime(uart) : 1e5, () => {
      if (uart && !uart.rxFIFO.full) uart.feedByte(board.typed.shift());
      this.listening = false;
      this.listen();
    });
  }
}

function byteTime(uart) {
  return uart.baudDivider ? 10e9 / uart.baudRate : 1e4;
}

module.exports = { Core };
