// The plots, which all show the same span of time.
"use strict";

const COLOURS = { A: "#d9730d", V: "#1c5fb0", W: "#7b4fb5", "°C": "#c62f3c" };
const MOST_STEPS = 1500;
const MEAN_POINTS = 300;

const lanes = [];
const marks = [];
let view = [0, run.duration];
let marked = 0;

// The index of the last time that is not after `time`.
function indexAt(times, time) {
  let [low, high] = [0, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle;
  }
  return low;
}

// [times, highest, lowest, mean] for the view: step by step if there are few, otherwise gathered.
function dataInView(lane) {
  const track = run.tracks[lane.track];
  const [start, end] = view;
  const exact = end <= track.exactUntil;
  const times = exact ? lane.times : track.cells;
  const at = exact
    ? (n) => Array(3).fill(lane.values[n])
    : (n) => [lane.highest[n], lane.lowest[n], lane.mean[n]];
  const [first, last] = [indexAt(times, start), indexAt(times, end)];
  const width = last - first > (exact ? MOST_STEPS : MEAN_POINTS) ? (end - start) / MEAN_POINTS : 0;

  const points = [];
  let open = null;
  for (let n = first; n <= last; n++) {
    const [since, until] = [Math.max(times[n], start), n < last ? times[n + 1] : end];
    const [highest, lowest, mean] = at(n);
    // A gathered point ends where the value rises, so that it holds whole periods of any PWM.
    const length = open ? since - open.since : 0;
    const full = length >= 2 * width || (length >= width && mean > open.latest);
    if (!open || full || until - since >= width) {
      points.push((open = { since, highest, lowest, area: 0, mean }));
    }
    open.highest = Math.max(open.highest, highest);
    open.lowest = Math.min(open.lowest, lowest);
    open.area += mean * (until - since);
    open.latest = mean;
    if (until > open.since) open.mean = open.area / (until - open.since);
  }
  points.push({ ...open, since: end });
  return ["since", "highest", "lowest", "mean"].map((key) => points.map((point) => point[key]));
}

function show(start, end) {
  const length = Math.min(Math.max(end - start, 1e-7), run.duration);
  start = Math.min(Math.max(start, 0), run.duration - length);
  view = [start, Math.min(start + length, run.duration)];
  const [from, to] = view.map((time) => withUnit(time, "s", view[1], 7));
  document.getElementById("view").textContent = `${from} to ${to}`;
  for (const { lane, plot } of lanes) plot.setData(dataInView(lane));
  for (const { time, mark } of marks) place(mark, time);
  markTime(marked);
}

function place(mark, time) {
  mark.hidden = time < view[0] || time > view[1];
  mark.style.left = `${(100 * (time - view[0])) / (view[1] - view[0])}%`;
}

function markTime(time) {
  marked = time;
  for (const { playhead } of lanes) place(playhead, time);
}

// A mark for each line of serial output. A later line's text covers an earlier one's.
function addSerialLane(container, lines) {
  element(container, "h3", "", "Microcontroller");
  const row = element(container, "div", "lane");
  element(row, "div", "label", "Serial output");
  const strip = element(row, "div", "marks");
  for (const line of lines) {
    const mark = element(strip, "samp", "", line.textContent);
    mark.title = line.textContent;
    marks.push({ time: Number(line.closest("tr").querySelector("a").dataset.time), mark });
  }
}

// The times and values at which this one trace changed.
function ownChanges(lane) {
  const { gaps, rows } = run.tracks[lane.track];
  const [times, values] = [[], []];
  let nanoseconds = 0;
  gaps.forEach((gap, n) => {
    nanoseconds += gap;
    if (lane.rows[rows[n]] !== values.at(-1)) {
      times.push(nanoseconds / 1e9);
      values.push(lane.rows[rows[n]]);
    }
  });
  return { times, values };
}

// One scale for every view, so that zooming does not change what a height means.
function rangeOf(lane) {
  const low = Math.min(...lane.lowest, lane.unit === "A" ? 0 : Infinity);
  const high = Math.max(...lane.highest, lane.unit === "°C" ? low + 1 : -Infinity);
  return [low, high + (high - low) / 20];
}

function addLane(container, lane, withTimeAxis, seek) {
  Object.assign(lane, ownChanges(lane));
  const row = element(container, "div", "lane");
  const label = element(row, "div", "label", lane.title);
  const reading = element(label, "span", "reading");
  const host = element(row, "div", "plot");
  const colour = COLOURS[lane.unit];
  const paths = uPlot.paths.stepped({ align: 1 });
  const edge = { paths, stroke: "transparent", points: { show: false } };

  const options = {
    width: host.clientWidth,
    height: withTimeAxis ? 94 : 72,
    padding: [7, 30, withTimeAxis ? 0 : 5, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, sync: { key: "time" }, drag: { setScale: false } },
    scales: {
      x: { time: false, range: () => view },
      y: { range: rangeOf(lane) },
    },
    series: [{}, edge, edge, { ...edge, stroke: colour, width: 1.5 }],
    bands: [{ series: [1, 2], fill: `${colour}33` }],
    axes: [
      {
        ...AXIS, space: 110, size: withTimeAxis ? 27 : 0,
        values: (_, ticks) => ticks.map((t) => (withTimeAxis ? withUnit(t, "s", view[1], 10) : "")),
      },
      {
        ...AXIS, space: 20, size: 70,
        values: (_, ticks) => ticks.map((y) => withUnit(y, lane.unit, Math.max(...ticks.map(Math.abs)))),
      },
    ],
    hooks: {
      setCursor: [(plot) => {
        const { left } = plot.cursor;
        const n = indexAt(plot.data[0], plot.posToVal(left, "x"));
        reading.textContent = left >= 0 ? withUnit(plot.data[3][n], lane.unit) : "";
      }],
      setSelect: [(plot) => {
        const { left, width } = plot.select;
        // Every lane hears of a selection, but only the one under the mouse acts on it.
        if (width > 2 && plot.cursor.event) {
          show(plot.posToVal(left, "x"), plot.posToVal(left + width, "x"));
        }
        plot.setSelect({ width: 0, height: 0 }, false);
      }],
    },
  };
  const plot = new uPlot(options, dataInView(lane), host);
  plot.over.addEventListener("click", (event) => seek(plot.posToVal(event.offsetX, "x")));
  lanes.push({ lane, plot, host, playhead: element(plot.over, "div", "playhead") });
}

function addLanes(container, some, seek) {
  const varies = (lane) => Math.min(...lane.lowest) !== Math.max(...lane.highest);
  const [plotted, steady] = [some.filter(varies), some.filter((lane) => !varies(lane))];
  plotted.forEach((lane, n) => addLane(container, lane, n === plotted.length - 1, seek));
  if (steady.length) {
    const values = steady.map((lane) => `${lane.title} ${withUnit(lane.mean[0], lane.unit)}`);
    element(container, "p", "steady", `Throughout: ${values.join("; ")}`);
  }
}

// The LEDs' currents are shown. The other plots are folded, and drawn when they are unfolded.
function addSection(container, title, all, seek) {
  element(container, "h3", "", title);
  const others = all.filter((lane) => !lane.leds.length);
  addLanes(container, all.filter((lane) => lane.leds.length), seek);
  const fold = element(container, "details", "");
  const kinds = [...new Set(others.map((lane) => lane.title.split(" ").at(-1)))];
  element(fold, "summary", "", `${others.length < all.length ? "More" : "Plots"}: ${kinds.join(", ")}`);
  fold.ontoggle = () => {
    if (fold.children.length === 1) addLanes(fold, others, seek);
    fitLanes();
  };
}

function fitLanes() {
  for (const { plot, host } of lanes) {
    if (host.clientWidth) plot.setSize({ width: host.clientWidth, height: plot.height });
  }
  markTime(marked);
}

// A click on a plot calls `seek` with its time.
function drawTimeline(container, seek) {
  const serial = document.querySelectorAll("#serial samp");
  if (serial.length) addSerialLane(container, serial);
  if (run.duration) {
    for (const chip of run.chips) addSection(container, `${chip.name} (${chip.part})`, chip.lanes, seek);
    addSection(container, "Board", run.lanes, seek);
  }
  window.onresize = fitLanes;
  show(...view);
}
