"use strict";

const PREFIXES = [[1e6, "M"], [1e3, "k"], [1, ""], [1e-3, "m"], [1e-6, "µ"], [1e-9, "n"]];
const AXIS = {
  stroke: "#616e7c",
  font: "11px system-ui, sans-serif",
  ticks: { show: false },
  grid: { stroke: "#eef0f3", width: 1 },
};

// With the prefix that suits `reference`. A number with no unit is a share.
function withUnit(value, unit, reference = value, digits = 4) {
  const suits = ([scale]) => Math.abs(reference) >= scale && (scale <= 1 || unit !== "s");
  const found = unit ? !unit.startsWith("°C") && PREFIXES.find(suits) : [0.01, "%"];
  const [scale, prefix] = found || [1, ""];
  return `${Number((value / scale).toPrecision(digits))} ${prefix}${unit}`;
}

function element(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}
