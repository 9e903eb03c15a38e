// avr8js with no board: every byte is acknowledged, after the time that it takes at 100 kHz.
"use strict";

const fs = require("node:fs");
const avr = require("avr8js");

const CLOCK = 16e6, BIT = CLOCK / 100e3;
const flash = new Uint16Array(0x4000);
new Uint8Array(flash.buffer).set(fs.readFileSync(0));
const cpu = new avr.CPU(flash, 0x800);
for (const port of [avr.portBConfig, avr.portCConfig, avr.portDConfig]) new avr.AVRIOPort(cpu, port);
for (const timer of [avr.timer0Config, avr.timer1Config, avr.timer2Config]) new avr.AVRTimer(cpu, timer);
const twi = new avr.AVRTWI(cpu, avr.twiConfig, CLOCK);
twi.eventHandler = {
  start: () => cpu.addClockEvent(() => twi.completeStart(), BIT),
  connectToSlave: () => cpu.addClockEvent(() => twi.completeConnect(true), 9 * BIT),
  writeByte: () => cpu.addClockEvent(() => twi.completeWrite(true), 9 * BIT),
  stop: () => cpu.addClockEvent(() => twi.completeStop(), 1.5 * BIT),
};

function run(cycles) {
  while (cpu.cycles < cycles) {
    avr.avrInstruction(cpu);
    cpu.tick();
  }
}

const began = performance.now();
for (let cycles = 0; cycles <= Number(process.argv[2]) * CLOCK; cycles += CLOCK / 20) run(cycles);
console.log(JSON.stringify({ seconds: (performance.now() - began) / 1000 }));
