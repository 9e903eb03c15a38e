// The board at one moment: its LEDs as an eye would see them, and its registers.
"use strict";

const FULL_CURRENT = 0.02;
const GAMMA = 2.2;
const UNLIT = [44, 52, 62];
// The eye's blur is the mean of this many overlapping windows, so that PWM leaves little ripple.
const WINDOWS = 8;

// The charge that has flowed up to any time: by single edges where the page has them.
function chargeOf(lane) {
  const track = run.tracks[lane.track];
  const integral = (times, values) => {
    const sums = [0];
    times.slice(1).forEach((time, n) => sums.push(sums[n] + values[n] * (time - times[n])));
    return (time) => {
      const n = indexAt(times, time);
      return sums[n] + (values[n] ?? 0) * (time - (times[n] ?? 0));
    };
  };
  const { times, values } = ownChanges(lane);
  const [exact, coarse] = [integral(times, values), integral(track.cells, lane.mean)];
  const offset = exact(track.exactUntil) - coarse(track.exactUntil);
  return (time) => (time <= track.exactUntil ? exact(time) : coarse(time) + offset);
}

function seenCurrent(charge, time, blur) {
  let [total, length] = [0, 0];
  for (let n = 0; n < WINDOWS; n++) {
    const start = time - blur * (1 - (n + 0.5) / WINDOWS);
    const [from, to] = [Math.max(start, 0), Math.min(start + blur, run.duration)];
    total += charge(to) - charge(from);
    length += to - from;
  }
  return length > 0 && total > 1e-9 * length ? total / length : 0;
}

// Light adds up in linear values, and the screen wants them with its gamma.
function mix(dies) {
  const light = [0, 1, 2].map((n) => dies.reduce((sum, { rgb, share }) => sum + rgb[n] * share, 0));
  const strongest = Math.max(...light);
  const hue = light.map((x) => (strongest ? 255 * (x / strongest) ** (1 / GAMMA) : 0));
  return { hue, level: Math.min(strongest, 1) ** (1 / GAMMA) };
}

function addLed(parent, chip, led) {
  const figure = element(parent, "div", "led");
  figure.dataset.led = `${chip.name}.${led.name}`;
  const lens = element(figure, "div", "lens");
  element(figure, "div", "", led.name);
  const reading = element(figure, "div", "current");
  const dies = led.dies.map(({ pins, colour }) => ({
    pins,
    charges: pins.map((pin) => chargeOf(chip.lanes.find((lane) => lane.leds.includes(pin)))),
    rgb: colour.match(/\w\w/g).map((hex) => (parseInt(hex, 16) / 255) ** GAMMA),
  }));

  return (time, blur) => {
    const shorted = chip.shorts.findLast(([since]) => since <= time)?.[1] ?? [];
    for (const die of dies) {
      die.current = die.charges.reduce((sum, charge) => sum + seenCurrent(charge, time, blur), 0);
      die.shorted = die.pins.some((pin) => shorted.includes(pin));
      die.share = die.shorted ? 0 : die.current / FULL_CURRENT;
    }
    const { hue, level } = mix(dies);
    lens.style.backgroundColor = `rgb(${hue.map((x, n) => UNLIT[n] + (x - UNLIT[n]) * level)})`;
    lens.style.boxShadow = `0 0 ${6 + 16 * level}px ${6 * level}px rgba(${hue}, ${0.75 * level})`;
    const currents = dies.map((die) => (die.shorted ? "short" : (1e3 * die.current).toFixed(1)));
    reading.textContent = currents.join(" / ");
  };
}

function addRegisters(parent, chip, open) {
  const history = chip.registers;
  const details = Object.assign(element(parent, "details", "registers"), { open });
  element(details, "summary", "", "Registers");
  const table = element(details, "table");
  const rows = run.layouts[chip.part].map(({ name, fields }) => {
    const row = element(table, "tr");
    element(row, "th", "", name).scope = "row";
    return { row, fields, byte: element(row, "td"), spelt: element(row, "td") };
  });
  if (history.slice) {
    const slice = withUnit(history.slice, "s", history.slice, 2);
    element(details, "p", "current", `They changed often, so these may be up to ${slice} old.`);
  }

  const spell = (n, at) => {
    const written = parseInt(history.written[at].substr(2 * n, 2), 16);
    let known = true;
    let byte = written;
    const fields = rows[n].fields.map(([name, lsb, width, readOnly]) => {
      const [source, mask] = [readOnly ? history.read[at][n] : written, ((1 << width) - 1) << lsb];
      known &&= source !== undefined;
      byte = (byte & ~mask) | (source & mask);
      return `${name}=${source === undefined ? "?" : (source & mask) >> lsb}`;
    });
    const hex = byte.toString(16).toUpperCase().padStart(2, "0");
    return [known ? `0x${hex}` : "?", fields.join(" ")];
  };
  let shown = null;
  return (time) => {
    const at = indexAt(history.times, time);
    if (at === shown) return;
    shown = at;
    rows.forEach(({ row, byte, spelt }, n) => {
      [byte.textContent, spelt.textContent] = spell(n, at);
      row.classList.toggle("changed", at > 0 && spell(n, at - 1)[1] !== spelt.textContent);
    });
  };
}

// Returns the function that shows a moment, blurred over so many seconds.
function drawBoard(parent) {
  const painters = [];
  const withRegisters = run.chips.filter((chip) => chip.registers);
  for (const chip of run.chips) {
    const card = element(parent, "section", "chip");
    card.dataset.chip = chip.name;
    element(element(card, "h3", "", `${chip.name} `), "span", "current", chip.part);
    const row = element(card, "div", "leds", chip.leds.length ? "" : "It drives no LEDs.");
    painters.push(...chip.leds.map((led) => addLed(row, chip, led)));
    const { cells, exactUntil } = run.tracks[chip.name];
    const slice = (run.duration - exactUntil) / (cells.length - indexAt(cells, exactUntil));
    if (chip.leds.length && slice > 0.05) {
      const [from, over] = [exactUntil, slice].map((time) => withUnit(time, "s", time, 2));
      element(card, "p", "current", `From ${from} on, these are means over about ${over}.`);
    }
    if (chip.registers) painters.push(addRegisters(card, chip, withRegisters.length === 1));
  }
  return (time, blur) => painters.forEach((paint) => paint(time, blur));
}
