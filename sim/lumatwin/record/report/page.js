// The player: one cursor for the picture, the registers and the plots.
"use strict";

// An eye merges what happens within about this many seconds.
const PERSISTENCE = 0.02;
const byId = (id) => document.getElementById(id);
const [play, scrubber, speed] = ["play", "scrubber", "speed"].map(byId);
let cursor = 0;
let frame = null;

const paintBoard = drawBoard(byId("board"));
drawTimeline(byId("lanes"), (time) => seek(time));

function moveCursor(time) {
  cursor = Math.min(Math.max(time, 0), run.duration);
  const text = withUnit(cursor, "s", run.duration, 5);
  scrubber.value = run.duration ? (scrubber.max * cursor) / run.duration : 0;
  scrubber.setAttribute("aria-valuetext", text);
  byId("now").textContent = text;
  paintBoard(cursor, PERSISTENCE * speed.value);
  markTime(cursor);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  play.textContent = "Play";
}

function seek(time) {
  pause();
  moveCursor(time);
}

function start() {
  let before = null;
  const step = (now) => {
    moveCursor(cursor + (speed.value * (now - (before ?? now))) / 1000);
    before = now;
    if (cursor < run.duration) frame = requestAnimationFrame(step);
    else pause();
  };
  if (cursor >= run.duration) moveCursor(0);
  frame = requestAnimationFrame(step);
  play.textContent = "Pause";
}

const zoomBy = (before, after) => () => {
  const length = view[1] - view[0];
  show(view[0] + before * length, view[1] + after * length);
};
play.onclick = () => (frame === null ? start() : pause());
scrubber.oninput = () => seek((run.duration * scrubber.value) / scrubber.max);
speed.onchange = () => moveCursor(cursor);
byId("whole").onclick = byId("lanes").ondblclick = () => show(0, run.duration);
byId("out").onclick = zoomBy(-1, 1);
byId("earlier").onclick = zoomBy(-0.5, -0.5);
byId("later").onclick = zoomBy(0.5, 0.5);
byId("in").onclick = () => {
  const length = (view[1] - view[0]) / 3;
  show(cursor - length / 2, cursor + length / 2);
};
for (const link of document.querySelectorAll("a[data-time]")) {
  const time = Number(link.dataset.time);
  link.onclick = () => {
    show(time - run.duration / 100, time + run.duration / 100);
    seek(time);
  };
}

moveCursor(run.duration);
if (!matchMedia("(prefers-reduced-motion: reduce)").matches) start();
