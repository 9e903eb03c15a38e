"use strict";

const HEIGHT = 220;
const plots = [];

// The values' range, with room for the ratings.
function rangeOf({ lines, ratings }) {
  const values = [...lines.flat().filter((value) => value !== null), ...ratings];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = (high - low || Math.abs(high) || 1) / 15;
  return [low - margin, high + margin];
}

function drawRatings(plot, across, upright) {
  const { ctx, bbox, scales } = plot;
  ctx.save();
  ctx.strokeStyle = "#c62f3c";
  ctx.lineWidth = devicePixelRatio;
  ctx.setLineDash([6, 4].map((length) => length * devicePixelRatio));
  ctx.beginPath();
  for (const rating of across) {
    ctx.moveTo(bbox.left, plot.valToPos(rating, "y", true));
    ctx.lineTo(bbox.left + bbox.width, plot.valToPos(rating, "y", true));
  }
  for (const rating of upright.filter((x) => scales.x.min <= x && x <= scales.x.max)) {
    ctx.moveTo(plot.valToPos(rating, "x", true), bbox.top);
    ctx.lineTo(plot.valToPos(rating, "x", true), bbox.top + bbox.height);
  }
  ctx.stroke();
  ctx.restore();
}

function addPlot(figure, section, content) {
  const reading = element(element(figure, "figcaption", "", content.title), "span", "reading");
  const edge = { stroke: "transparent", points: { show: false } };
  const line = { ...edge, stroke: "#1c5fb0", width: 1.5 };
  const labels = (unit) => (_, ticks) =>
    ticks.map((tick) => withUnit(tick, unit, Math.max(...ticks.map(Math.abs))));

  const options = {
    width: figure.clientWidth,
    height: HEIGHT,
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: section.key } },
    scales: { x: { time: false }, y: { range: rangeOf(content) } },
    series: [{}, edge, edge, line, line],
    bands: [{ series: [1, 2], fill: "#1c5fb026" }],
    axes: [
      { ...AXIS, space: 70, size: 27, values: labels(section.unit) },
      { ...AXIS, size: 70, values: labels(content.unit) },
    ],
    hooks: {
      draw: [(plot) => drawRatings(plot, content.ratings, section.ratings)],
      setCursor: [({ cursor: { idx }, data }) => {
        const known = idx !== null && idx !== undefined && data[1][idx] !== null;
        const ends = known ? new Set([2, 1].map((n) => withUnit(data[n][idx], content.unit))) : [];
        const place = known ? ` at ${withUnit(data[0][idx], section.unit)}` : "";
        reading.textContent = [...ends].join(" to ") + place;
      }],
    },
  };
  plots.push({ figure, plot: new uPlot(options, [section.values, ...content.lines], figure) });
}

const container = document.getElementById("plots");
for (const section of sections) {
  element(container, "h3", "", section.title);
  const grid = element(container, "div", "grid");
  for (const content of section.plots) addPlot(element(grid, "figure", ""), section, content);
}
window.onresize = () => {
  for (const { figure, plot } of plots) plot.setSize({ width: figure.clientWidth, height: HEIGHT });
};
