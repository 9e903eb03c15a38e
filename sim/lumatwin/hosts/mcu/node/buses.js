// What the cores' I2C and SPI controllers have in common: their doings at the pins.
"use strict";

/** How many periods of the clock each operation is given. */
const PERIODS = { start: 1, restart: 1.5, write: 9, read: 9, stop: 1.5 };
/** The board spends a nanosecond or two on sampling. */
const SPARE = 2;

class I2c {
  constructor(board) {
    this.board = board;
    this.releases = 0;
  }

  /**
   * Do one operation, on `port`: {name, scl, sda, period}, with lists of pin numbers. `value` is
   * the byte to write, or whether to acknowledge a read. `done` gets the acknowledge or the byte.
   */
  do(port, operation, value, done) {
    const { board, releases } = this;
    const period = Math.round(port.period);
    const duration = Math.ceil(PERIODS[operation] * period) + SPARE;
    const onBus = this.isOnBus(port);
    if (onBus) board.drive(board.now, "i2c", operation, value, period, duration);
    board.core.after(duration, () => {
      if (onBus && releases !== this.releases) return;
      if (operation !== "write" && operation !== "read") done();
      else if (onBus) done(board.ask()[0]);
      else done(operation === "read" && 0xff);
    });
  }

  /** Let go of the lines, and give up what is under way. */
  release() {
    this.releases++;
    this.board.drive(this.board.now, "release");
  }

  isOnBus({ name, scl, sda }) {
    const { pins } = this.board;
    const reaches = (line, numbers) => numbers.some((number) => pins[number].line === line);
    if (reaches("SCL", scl) && reaches("SDA", sda)) return true;
    const [clock, data] = [scl, sda].map((x) => x.map((n) => pins[n].name).join(", ") || "no pin");
    const cause = `its clock is on ${clock} and its data on ${data}, which are not SCL and SDA`;
    this.board.say("advice", `the firmware uses ${name}, and no chip can hear it: ${cause}`);
    return false;
  }
}

class Spi {
  constructor(board) {
    this.board = board;
  }

  /**
   * Exchange one word, on `port`: {sck, mosi, miso, period, polarity, phase, bits, lsbFirst}, with
   * lists of pin numbers. `done` gets the word that came in, with 1 where nothing drove MISO.
   */
  exchange(port, word, done) {
    const { board } = this;
    const { period, polarity, phase, bits } = port;
    const miso = port.miso.find((number) => board.pins[number].reads);
    const places = Array.from({ length: bits }, (_, n) => (port.lsbFirst ? n : bits - 1 - n));
    const at = (periods) => board.now + Math.floor(periods * period);
    places.forEach((place, n) => {
      const sample = (time) => miso !== undefined && board.drive(time, "sample", miso);
      if (!phase) this.set(at(n), port.mosi, (word >> place) & 1);
      if (!phase) sample(at(n + 0.5));
      this.set(at(n + 0.5), port.sck, 1 - polarity);
      if (phase) this.set(at(n + 0.5), port.mosi, (word >> place) & 1);
      if (phase) sample(at(n + 1));
      this.set(at(n + 1), port.sck, polarity);
    });
    board.core.after(bits * period, () => {
      if (miso !== undefined) board.ask();
      const levels = miso === undefined ? [] : board.samples.splice(-bits);
      done(places.reduce((heard, place, n) => heard | ((levels[n] ?? 1) << place), 0));
    });
  }

  set(time, numbers, level) {
    for (const number of numbers) {
      if (this.board.pins[number].drives) this.board.drive(time, "pin", number, `${level}`);
    }
  }
}

module.exports = { I2c, Spi };
