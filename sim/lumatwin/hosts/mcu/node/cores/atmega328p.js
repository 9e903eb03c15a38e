// The ATmega328P, on avr8js. Addresses and bits are those of its datasheet's register summary.
"use strict";

const avr = require("avr8js");

const FLASH_BYTES = 0x8000, RAM_BYTES = 0x800, EEPROM_BYTES = 0x400, EEPROM_IN_IMAGES = 0x810000;
/** Pins are numbered eight to a port, in this order. */
const PORTS = [avr.portBConfig, avr.portDConfig, avr.portCConfig];
const MOSI = 3, MISO = 4, SCK = 5, SDA = 20, SCL = 21, PINS = 23;
const STATES = "01zu"; // In the order of avr8js's PinState.

const SMCR = 0x53, MCUSR = 0x54, SPH = 0x5e, WDTCSR = 0x60, EIMSK = 0x3d, PCICR = 0x68;
const SE = 0x01, PORF = 0x01, WDRF = 0x08, WDE = 0x08, WDCE = 0x10;
/** EIMSK, PCICR, the three PCMSKs, and the clock selects of timers 0 and 1. */
const WATCH_REGISTERS = [EIMSK, PCICR, 0x6b, 0x6c, 0x6d, 0x45, 0x81];
const SPCR = 0x4c, SPE = 0x40, DORD = 0x20, MSTR = 0x10, CPOL = 0x08, CPHA = 0x04;
const UCSRA = 0xc0, UCSRB = 0xc1, RXC = 0x80, UDRE = 0x20;
const TWBR = 0xb8, TWSR = 0xb9, TWDR = 0xbb, TWCR = 0xbc;
const TWINT = 0x80, TWEA = 0x40, TWSTA = 0x20, TWSTO = 0x10, TWEN = 0x04, TWIE = 0x01;
const SEI = 0x9478, SLEEP = 0x9588, ERASED = 0xffff;

class Core {
  constructor(board, { clock, firmware }) {
    this.board = board;
    this.frequency = clock;
    this.flash = new Uint16Array(FLASH_BYTES / 2).fill(ERASED);
    this.eeprom = new avr.EEPROMMemoryBackend(EEPROM_BYTES);
    for (const [address, data] of firmware.chunks) {
      if (address < FLASH_BYTES) new Uint8Array(this.flash.buffer).set(data, address);
      else this.eeprom.memory.set(data, address - EEPROM_IN_IMAGES);
    }
    this.resetAt = 0;
  }

  get now() {
    return this.resetAt + this.clock.timeNanos;
  }

  /** avr8js cannot reset its peripherals, so each reset makes all of them anew. */
  start() {
    const cpu = (this.cpu = new avr.CPU(this.flash, RAM_BYTES));
    this.clock = new avr.AVRClock(cpu, this.frequency, avr.clockConfig);
    this.ports = PORTS.map((config) => new avr.AVRIOPort(cpu, config));
    for (const config of [avr.timer0Config, avr.timer1Config, avr.timer2Config]) {
      new avr.AVRTimer(cpu, config);
    }
    new avr.AVRADC(cpu, avr.adcConfig);
    new avr.AVREEPROM(cpu, this.eeprom);
    new avr.AVRWatchdog(cpu, avr.watchdogConfig, this.clock);
    this.twi = new Twi(this);
    this.asleep = this.bitten = this.listening = false;
    cpu.data[MCUSR] = PORF;
    cpu.reset = () => {
      this.bitten = true;
      this.pause();
    };
    this.afterWrite(avr.clockConfig.CLKPR, () => this.pause());
    this.afterWrite(SPH, () => this.checkStack());
    this.connectSpi();
    this.connectUsart();
    this.connectPorts();
  }

  run(until) {
    const { cpu, flash } = this;
    this.lastCycle = cpu.cycles + Math.max(1, this.cyclesOf(until - this.now - 0.5));
    if (this.asleep) this.sleep();
    while (cpu.cycles < this.lastCycle) {
      const opcode = flash[cpu.pc];
      avr.avrInstruction(cpu);
      if (opcode === SEI) continue; // One more instruction runs before any interrupt.
      if (opcode === ERASED) this.crash();
      if (opcode === SLEEP && cpu.data[SMCR] & SE) this.sleep();
      else cpu.tick();
    }
    if (this.bitten) this.resetByWatchdog();
  }

  pause() {
    this.lastCycle = 0;
  }

  after(delay, call) {
    this.cpu.addClockEvent(call, this.cyclesOf(delay));
  }

  cyclesOf(nanoseconds) {
    return Math.ceil((nanoseconds * this.clock.frequency) / 1e9);
  }

  get cycleTime() {
    return 1e9 / this.clock.frequency;
  }

  /** avr8js has no SLEEP. */
  sleep() {
    const { cpu } = this;
    const { pc } = cpu;
    if (cpu.data[SMCR] & ~SE) {
      this.board.say("advice", "every sleep mode is emulated as idle, so the timers run on in it");
    }
    for (cpu.tick(); cpu.pc === pc && cpu.cycles < this.lastCycle; cpu.tick()) {
      const next = Math.min(cpu.nextClockEvent?.cycles ?? Infinity, this.lastCycle);
      cpu.cycles = Math.max(cpu.cycles, next);
    }
    this.asleep = cpu.pc === pc;
  }

  crash() {
    const address = (2 * (this.cpu.pc - 1)) & (FLASH_BYTES - 1);
    const place = `0x${address.toString(16)}`;
    this.board.halt("warning", `the firmware has crashed: it ran into erased flash at ${place}`);
  }

  /** The start-up code sets the stack to the end of RAM, and so tells what it was built for. */
  checkStack() {
    if (this.cpu.SP >= this.cpu.data.length && this.cpu.cycles < 100) {
      this.board.halt("error", "the image is for another architecture: for an AVR with more RAM");
    }
  }

  resetByWatchdog() {
    const { data } = this.cpu;
    this.board.say("warning", "the watchdog has reset the microcontroller");
    this.twi.release();
    this.resetAt = this.now;
    this.start();
    this.cpu.data.set(data.subarray(0x100), 0x100);
    this.cpu.data[MCUSR] = data[MCUSR];
    this.cpu.writeData(WDTCSR, WDCE | WDE); // It stays on, at its shortest, until WDRF is cleared.
    this.cpu.writeData(WDTCSR, data[MCUSR] & WDRF && WDE);
  }

  afterWrite(address, call, before = () => {}) {
    const { cpu } = this;
    const hook = cpu.writeHooks[address];
    cpu.writeHooks[address] = (value, ...rest) => {
      const earlier = before();
      if (!hook?.(value, ...rest)) cpu.data[address] = value;
      call(earlier);
      return true;
    };
  }

  connectPorts() {
    const { board, cpu } = this;
    this.ports.forEach((port, n) => {
      port.addListener(() => this.updatePins(8 * n, 8 * n + 8));
      if (board.readable.some((pin) => pin.number >> 3 === n)) {
        cpu.readHooks[PORTS[n].PIN] = (address) => (board.look(), cpu.data[address]);
      }
    });
    for (const address of WATCH_REGISTERS) {
      this.afterWrite(address, () => {}, () => board.rewatch());
    }
    this.updatePins();
    board.resendInputs();
  }

  updatePins(first = 0, end = PINS) {
    for (let pin = first; pin < Math.min(end, PINS); pin++) this.board.setState(pin, this.state(pin));
  }

  state(pin) {
    const { data } = this.cpu;
    if ((pin === SCL || pin === SDA) && data[TWCR] & TWEN) return "p";
    const state = STATES[this.ports[pin >> 3].pinState(pin & 7)];
    if (data[SPCR] & SPE && data[SPCR] & MSTR && state <= "1") {
      if (pin === SCK) return data[SPCR] & CPOL ? "1" : "0";
      if (pin === MOSI) return "p";
      if (pin === MISO) return "z";
    }
    return state;
  }

  setInput(pin, level) {
    this.ports[pin >> 3].setPin(pin & 7, level);
  }

  watches(pin) {
    const { data } = this.cpu;
    const [port, bit] = [this.ports[pin >> 3], pin & 7];
    const { pinChange, externalInterrupts } = PORTS[pin >> 3];
    const onChange = (data[PCICR] >> pinChange.PCIE) & (data[pinChange.PCMSK] >> bit) & 1;
    const external = externalInterrupts[bit] && (data[EIMSK] >> externalInterrupts[bit].index) & 1;
    return Boolean(onChange || external || port.externalClockListeners[bit]);
  }

  connectSpi() {
    const { board, cpu } = this;
    const spi = new avr.AVRSPI(cpu, avr.spiConfig, this.frequency);
    const ifOutput = (pin) => (this.ports[0].pinState(pin) <= avr.PinState.High ? [pin] : []);
    this.afterWrite(SPCR, () => this.updatePins());
    spi.onByte = (byte) => {
      const control = cpu.data[SPCR];
      if (!(control & MSTR)) return; // Nothing on the board clocks it.
      const port = {
        sck: ifOutput(SCK),
        mosi: ifOutput(MOSI),
        miso: [MISO],
        period: spi.clockDivider * this.cycleTime,
        polarity: control & CPOL ? 1 : 0,
        phase: control & CPHA,
        bits: 8,
        lsbFirst: control & DORD,
      };
      board.spi.exchange(port, byte, (heard) => spi.completeTransfer(heard));
    };
  }

  connectUsart() {
    const { cpu } = this;
    const usart = (this.usart = new avr.AVRUSART(cpu, avr.usart0Config, this.frequency));
    usart.onByteTransmit = (byte) => usart.txEnable && this.board.print(byte);
    // avr8js drops these flags at a write, which loses a byte that comes in while one goes out.
    const restore = (flags) => {
      if (flags & RXC && usart.rxEnable) cpu.setInterruptFlag(usart.RXC);
      if (flags & UDRE) cpu.data[UCSRA] |= UDRE;
    };
    for (const address of [UCSRA, UCSRB]) this.afterWrite(address, restore, () => cpu.data[UCSRA]);
    this.listen();
  }

  listen() {
    const { board, cpu, usart } = this;
    if (this.listening || !board.typed.length) return;
    this.listening = true;
    cpu.addClockEvent(() => {
      if (usart.rxEnable && !(cpu.data[UCSRA] & RXC)) usart.writeByte(board.typed.shift(), true);
      this.listening = false;
      this.listen();
    }, usart.cyclesPerChar);
  }
}

/** The TWI as a controller. avr8js's own raises TWINT after a STOP, and stalls after a NACK. */
class Twi {
  static INTERRUPT = {
    address: 0x30,
    flagRegister: TWCR,
    flagMask: TWINT,
    enableRegister: TWCR,
    enableMask: TWIE,
    constant: true,
  };
  static IDLE = 0xf8;

  constructor(core) {
    this.core = core;
    const cpu = (this.cpu = core.cpu);
    this.busy = false;
    /** Null outside a transfer; else what the next byte is: "address", "write" or "read". */
    this.phase = null;
    cpu.data[TWSR] = Twi.IDLE;
    cpu.data[TWDR] = 0xff;
    cpu.writeHooks[TWSR] = (value, old) => ((cpu.data[TWSR] = (old & 0xf8) | (value & 3)), true);
    cpu.writeHooks[TWCR] = (value, old) => (this.control(value, old), true);
  }

  control(value, old) {
    const { cpu } = this;
    const stopping = this.busy && value & TWEN ? old & TWSTO : 0;
    cpu.data[TWCR] = (value & ~TWINT) | (old & TWINT) | stopping;
    cpu.clearInterruptByFlag(Twi.INTERRUPT, value);
    cpu.updateInterruptEnable(Twi.INTERRUPT, value);
    if (old & ~value & TWEN) this.release();
    if ((old ^ value) & TWEN) this.core.updatePins();
    if (value & TWEN && value & TWINT && !this.busy) this.proceed();
  }

  release() {
    if (this.phase || this.busy) this.core.board.i2c.release();
    this.phase = null;
    this.busy = false;
  }

  proceed() {
    const { data } = this.cpu;
    const [control, byte, phase] = [data[TWCR], data[TWDR], this.phase];
    if (control & TWSTO) {
      const stopped = () => {
        this.phase = null;
        data[TWCR] &= ~TWSTO;
        if (data[TWCR] & TWSTA) this.proceed();
      };
      if (phase) this.do("stop", null, stopped);
      else stopped();
    } else if (control & TWSTA) {
      this.do(phase ? "restart" : "start", null, () => this.finish("address", phase ? 0x10 : 0x08));
    } else if (phase === "address") {
      const [next, status] = byte & 1 ? ["read", 0x40] : ["write", 0x18];
      this.do("write", byte, (acknowledged) => this.finish(next, status + 8 * !acknowledged));
    } else if (phase === "write") {
      this.do("write", byte, (acknowledged) => this.finish(phase, 0x28 + 8 * !acknowledged));
    } else if (phase === "read") {
      this.do("read", Boolean(control & TWEA), (heard) => {
        data[TWDR] = heard;
        this.finish(phase, control & TWEA ? 0x50 : 0x58);
      });
    }
  }

  do(operation, value, done) {
    const { data } = this.cpu;
    const cycles = 16 + 2 * data[TWBR] * 4 ** (data[TWSR] & 3);
    const port = { name: "the TWI", scl: [SCL], sda: [SDA], period: cycles * this.core.cycleTime };
    data[TWSR] |= Twi.IDLE;
    this.busy = true;
    this.core.board.i2c.do(port, operation, value, (result) => {
      this.busy = false;
      done(result);
    });
  }

  finish(phase, status) {
    this.phase = phase;
    this.cpu.data[TWSR] = status | (this.cpu.data[TWSR] & 3);
    this.cpu.setInterruptFlag(Twi.INTERRUPT);
  }
}

module.exports = { Core };
