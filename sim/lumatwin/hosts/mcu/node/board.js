// The board, as a core sees it. Times are nanoseconds since power-up.
//
// The core leads. What it does is queued as events, `[time, kind, ...]`, and sent in a report when
// it needs an answer, when its turn is over, and now and then in between:
//
//   [now, events, within]     answered by [byte's result, samples, levels, how long they hold]
//   [now, events, "01zud"]    ends a turn, and is answered by the next: [until, buttons, typed]
//
// `within` is null, or asks for the levels of the wired pins and how far ahead to look.
// A pin's state is "0" or "1", "z" for floating, "u" or "d" for pulled up or down, or "p" for a
// pin that a bus peripheral has taken over.
//
// A core is a file in cores/ that exports a class `Core`, made with (board, setup), which has:
//
//   now                  its time
//   start()              come out of reset
//   run(until), pause()  run up to a time, or until paused
//   after(delay, call)   call back later
//   setInput(pin, level)
//   watches(pin)         whether it must hear of each edge there, as for an interrupt
//   listen()             `board.typed` has bytes for its serial port
"use strict";

const { I2c, Spi } = require("./buses.js");

const REPORT_EVERY = 50e6;
const MOST_EVENTS = 10_000;
/** The least that is worth looking ahead for a pin that is watched. */
const GLANCE = 20e3;
const LINE_FEED = 10;

class Halt extends Error {}

class Board {
  constructor(link, pins, makeCore) {
    this.link = link;
    this.pins = pins.map((pin, number) => ({ ...pin, number, state: "z", outside: null }));
    this.readable = this.pins.filter((pin) => pin.reads);
    this.events = [];
    this.samples = [];
    this.typed = [];
    this.said = new Set();
    this.line = null;
    this.until = this.reportedAt = this.drivenAt = 0;
    this.knownUntil = -1;
    this.watching = false;
    this.i2c = new I2c(this);
    this.spi = new Spi(this);
    this.core = makeCore(this);
  }

  get now() {
    return Math.round(this.core.now);
  }

  run() {
    try {
      this.core.start();
      for (;;) this.runOn();
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
    }
    for (;;) this.endTurn();
  }

  runOn() {
    while (this.now >= this.until) this.endTurn();
    this.watching = this.readable.some((pin) => this.mustFollow(pin));
    if (this.watching) this.look();
    const due = Math.min(this.until, this.reportedAt + REPORT_EVERY);
    this.core.run(this.watching ? Math.min(due, this.knownUntil) : due);
    if (this.now >= this.reportedAt + REPORT_EVERY || this.events.length >= MOST_EVENTS) this.ask();
  }

  mustFollow(pin) {
    const mayClash = pin.state === "1" && pin.line !== "SCL";
    return mayClash || this.core.watches(pin.number);
  }

  /** The core has changed the state of a pin, or may have. */
  setState(number, state) {
    const pin = this.pins[number];
    if (state === pin.state) return;
    pin.state = state;
    this.settle(pin);
    if (pin.drives) this.drive(this.now, "pin", number, state);
    if (pin.reads) this.core.pause(); // It may have to be followed now.
    else this.checkClash(pin);
  }

  /** Queue an event that can make the chips change their outputs. */
  drive(...event) {
    this.drivenAt = this.now;
    this.knownUntil = -1;
    if (this.events.push(event) >= MOST_EVENTS || this.watching) this.core.pause();
  }

  /** Bring the inputs up to date. A core calls this before it reads a wired pin. */
  look() {
    if (this.now < this.knownUntil) return;
    // Looking ahead costs, and the next drive makes it void; so look as far as it has been quiet.
    const quiet = this.now - this.drivenAt;
    const within = Math.min(Math.max(quiet, this.watching ? GLANCE : 0), REPORT_EVERY);
    const [, , levels, holdFor] = this.ask(within);
    this.knownUntil = this.now + Math.max(holdFor, 1);
    this.readable.forEach((pin, n) => this.setOutside(pin, levels[n]));
  }

  /** A core calls this just before a change to what it watches. */
  rewatch() {
    if (this.readable.length) this.look();
    this.core.pause();
  }

  print(byte) {
    if (!this.line && this.events.push([this.now, "serial", (this.line = [])]) >= MOST_EVENTS) {
      this.core.pause();
    }
    this.line.push(byte);
    if (byte === LINE_FEED) this.line = null;
  }

  /** Tell the user, once. `kind` is "advice", "warning", or "error" for what ends the run. */
  say(kind, message) {
    if (!this.said.has(message)) this.events.push([this.now, kind, message]);
    this.said.add(message);
  }

  /** Say why, and stop the core for good. Its pins stay as they are. */
  halt(kind, message) {
    this.say(kind, message);
    throw new Halt();
  }

  /** For a core that has been made anew: it knows nothing of its inputs. */
  resendInputs() {
    for (const pin of this.pins) {
      pin.level = undefined;
      this.settle(pin);
    }
  }

  /** Have the board catch up, and return its answer. */
  ask(within = null) {
    while (this.now > this.until) this.endTurn(); // An instruction can run past the end.
    const answer = this.report(this.now, within);
    this.samples.push(...answer[1]);
    return answer;
  }

  endTurn() {
    const states = this.pins.map((pin) => pin.state).join("");
    const [until, buttons, typed] = this.report(this.until, states);
    this.until = until;
    this.knownUntil = -1; // Anything may have been done to the board.
    for (const [number, level] of buttons) this.setOutside(this.pins[number], level);
    this.typed = this.typed.concat(typed);
    if (typed.length) this.core.listen();
  }

  report(now, request) {
    this.link.send([now, this.events, request]);
    this.events = [];
    this.line = null;
    this.reportedAt = now;
    return this.link.receive();
  }

  setOutside(pin, level) {
    pin.outside = level;
    this.settle(pin);
    this.checkClash(pin);
  }

  settle(pin) {
    const driven = pin.state === "0" || pin.state === "1";
    const level = driven ? Number(pin.state) : (pin.outside ?? Number(pin.state === "u"));
    if (level !== pin.level) this.core.setInput(pin.number, (pin.level = level));
  }

  checkClash(pin) {
    if (pin.state === "1" && pin.outside === 0) {
      const other = pin.wire ? `${pin.wire} is` : "it is";
      this.say("warning", `${pin.name} drives high while ${other} pulled low from outside`);
    }
  }
}

module.exports = { Board };
