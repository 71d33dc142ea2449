"use strict";
// Draws the charts of _charts/marks.py as SVG. Names reach the page only as text, never as markup.
const SVG = "http://www.w3.org/2000/svg";
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888"];
const MARGIN = { left: 56, right: 14, top: 24, bottom: 42 };
const LETTER = 6.6; // the width of an average one
const element = (id) => document.getElementById(id);
// Past the palette, each hue is a golden angle on from the last, so none repeats.
const paint = (colour) => (typeof colour === "number" ? (COLOURS[colour] ?? `hsl(${(colour * 137.5) % 360}, 60%, 32%)`) : colour);
const clipped = (text, width) => (text.length * LETTER > width ? `${text.slice(0, width / LETTER - 1)}…` : text);

function bytes(base64) {
  const [text, found] = [atob(base64), new Uint8Array((base64.length / 4) * 3)];
  for (let i = 0; i < text.length; i++) found[i] = text.charCodeAt(i);
  return found.slice(0, text.length);
}

function draw(parent, tag, attributes, text) {
  const shape = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (text !== undefined) shape.textContent = text;
  parent.append(shape);
  return shape;
}

function decades(low, high) {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  const values = Array.from({ length: last - first + 1 }, (_, count) => Number(`1e${first + count}`));
  return values.map((value) => [value, value < 1e-4 || value > 1e4 ? value.toExponential() : String(value)]);
}

// `settings` may fix the `range`, and the `ticks` as pairs of a value and its label.
function axis(settings, values, start, end) {
  const known = values.filter(Number.isFinite);
  const least = known.reduce((a, b) => Math.min(a, b), Infinity);
  const most = known.reduce((a, b) => Math.max(a, b), -Infinity);
  const slack = 0.06 * (most - least) || 1;
  const [low, high] = settings.range ?? [settings.zero && least >= 0 ? 0 : least - slack, most + slack];
  const scale = settings.log ? Math.log10 : Number;
  const place = (value) => start + ((scale(value) - scale(low)) / (scale(high) - scale(low))) * (end - start);
  if (settings.log) return { place, ticks: decades(low, high) };
  if (settings.ticks) return { place, ticks: settings.ticks };
  const room = Math.max(3, Math.abs(end - start) / (start < end ? 50 : 32));
  const decade = 10 ** Math.floor(Math.log10((high - low) / room));
  const step = Math.max(settings.whole ? 1 : 0, decade * [1, 2, 5, 10].find((by) => (high - low) / (decade * by) <= room));
  const ticks = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    const value = Number((count * step).toPrecision(10)) + 0;
    ticks.push([value, value.toLocaleString("en", { maximumSignificantDigits: 6 })]);
  }
  return { place, ticks };
}

// Returns a function that writes a label, unless it would cover an earlier one.
function labeller(parent) {
  const taken = [];
  return (text, x, y, anchor, fill = "#333") => {
    const width = text.length * LETTER;
    const left = x - { start: 0, middle: width / 2, end: width }[anchor];
    if (taken.some((box) => left < box.right + 4 && box.left < left + width + 4 && Math.abs(box.y - y) < 12)) return;
    taken.push({ left, right: left + width, y });
    draw(parent, "text", { x, y, "text-anchor": anchor, fill, stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" }, text);
  };
}

function heatImage(mark) {
  const canvas = Object.assign(document.createElement("canvas"), { width: mark.columns, height: mark.rows });
  const image = new ImageData(mark.columns, mark.rows);
  bytes(mark.levels).forEach((level, cell) => {
    const [end, share] = [level < 128 ? [5, 80, 160] : [185, 30, 30], Math.abs(level - 128) / 128];
    image.data.set([...end.map((part) => 250 + (part - 250) * share), 255], 4 * cell);
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  // Enlarged here, since other programs would blur the columns of a saved figure.
  const sharp = Object.assign(document.createElement("canvas"), { width: mark.columns * Math.ceil(1200 / mark.columns), height: mark.rows * Math.ceil(600 / mark.rows) });
  const context = Object.assign(sharp.getContext("2d"), { imageSmoothingEnabled: false });
  context.drawImage(canvas, 0, 0, sharp.width, sharp.height);
  return sharp.toDataURL();
}

const trace = (xs, ys, x, y) => xs.flatMap((at, i) => (Number.isFinite(ys[i]) ? [`${x(at).toFixed(1)},${y(ys[i]).toFixed(1)}`] : []));
const MARKS = {
  line(group, mark, x, y) {
    const style = { fill: "none", stroke: paint(mark.colour), "stroke-width": mark.width ?? 2, "stroke-dasharray": mark.dashes ? "5 4" : "none" };
    draw(group, "polyline", { points: trace(mark.x, mark.y, x, y).join(" "), ...style });
  },
  band(group, mark, x, y) {
    const points = [...trace(mark.x, mark.low, x, y), ...trace(mark.x, mark.y, x, y).reverse()].join(" ");
    draw(group, "polygon", { points, fill: paint(mark.colour), opacity: 0.18 });
  },
  points(group, mark, x, y) {
    mark.x.forEach((at, i) => {
      if (!Number.isFinite(mark.y[i])) return;
      const style = { r: mark.size ?? 3.5, fill: paint(mark.colours?.[i] ?? mark.colour), opacity: mark.opacity ?? 1 };
      const point = draw(group, "circle", { cx: x(at), cy: y(mark.y[i]), ...style });
      if (mark.names) draw(point, "title", {}, mark.names[i]);
    });
  },
  bars(group, mark, x, y) {
    mark.x.forEach((at, i) => {
      const [left, right, top] = [x(at - mark.width / 2), x(at + mark.width / 2), y(mark.y[i])];
      const box = { x: left, y: Math.min(top, y(0)), width: right - left, height: Math.abs(top - y(0)) };
      const bar = draw(group, "rect", { ...box, fill: paint(mark.colour) });
      if (mark.names) draw(bar, "title", {}, mark.names[i]);
    });
  },
  labels(group, mark, x, y, label, middle) {
    mark.x.forEach((at, i) => {
      const late = !mark.anchor && x(at) > middle;
      label(clipped(mark.names[i], 140), x(at) + (late ? -7 : 7), y(mark.y[i]) - 6, late ? "end" : "start", paint(mark.colours?.[i] ?? mark.colour));
    });
  },
  heat(group, mark, x, y) {
    const [left, right, top, bottom] = [x(mark.x[0]), x(mark.x[1]), y(mark.y[0]), y(mark.y[1])];
    draw(group, "image", { x: left, y: top, width: right - left, height: bottom - top, preserveAspectRatio: "none", href: heatImage(mark) });
  },
};

function drawPanel(group, panel, width, height) {
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const reach = (mark) => (mark.kind === "bars" ? mark.x.flatMap((at) => [at - mark.width / 2, at + mark.width / 2]) : mark.x);
  const x = axis(panel.x, panel.marks.flatMap(reach), left, right);
  const y = axis(panel.y, panel.marks.flatMap((mark) => [...mark.y, ...(mark.low ?? [])]), bottom, top);
  const label = labeller(group);
  for (const [value, text] of y.ticks) {
    draw(group, "line", { x1: left, x2: right, y1: y.place(value), y2: y.place(value), stroke: "#ececec" });
    label(text, left - 6, y.place(value) + 4, "end");
  }
  for (const [value, text] of x.ticks) {
    draw(group, "line", { x1: x.place(value), x2: x.place(value), y1: bottom, y2: bottom + 3, stroke: "#333" });
    label(text, x.place(value), bottom + 17, "middle");
  }
  // An inner picture cuts off whatever lies beyond a fixed range.
  const [wide, high] = [right - left, bottom - top];
  const inside = draw(group, "svg", { x: left, y: top, width: wide, height: high, viewBox: `${left} ${top} ${wide} ${high}` });
  for (const mark of panel.marks) {
    // A mark with no names lets the pointer through to those under it.
    const layer = draw(inside, "g", { class: mark.kind, "pointer-events": mark.names ? "auto" : "none" });
    MARKS[mark.kind](layer, mark, x.place, y.place, label, (left + right) / 2);
  }
  draw(group, "path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: "#333" });
  const centred = { "text-anchor": "middle", fill: "#333" };
  draw(group, "text", { x: (left + right) / 2, y: height - 8, ...centred }, clipped(panel.x.label, width));
  draw(group, "text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, ...centred }, clipped(panel.y.label, height));
  draw(group, "text", { x: (left + right) / 2, y: 16, "font-weight": 600, ...centred }, clipped(panel.title, width - 30));
}

// Returns its height.
function drawLegend(svg, entries, width) {
  let [x, y] = [MARGIN.left, 12];
  for (const { name, colour, kind, dashes } of entries) {
    const text = clipped(name, 220);
    if (x > MARGIN.left && x + 24 + text.length * LETTER > width) [x, y] = [MARGIN.left, y + 17];
    if (kind !== "line") draw(svg, "circle", { cx: x + 10, cy: y - 4, r: 4.5, fill: paint(colour) });
    else draw(svg, "path", { d: `M${x} ${y - 4}h16`, stroke: paint(colour), "stroke-width": 2, "stroke-dasharray": dashes ? "5 4" : "none" });
    draw(svg, "text", { x: x + 20, y, fill: "#333" }, text);
    x += 34 + text.length * LETTER;
  }
  return entries.length ? y : 0;
}

// Panels fill as many columns as the figure has room for, so that text keeps its size on a phone.
function drawChart(figure, chart) {
  const [svg, width] = [figure.querySelector("svg"), Math.max(300, figure.clientWidth)];
  svg.replaceChildren();
  const most = Math.max(1, Math.floor(width / chart.least_width));
  const rows = Math.ceil(chart.panels.length / most);
  const columns = Math.max(Math.ceil(chart.panels.length / rows), chart.stretch ? 1 : most);
  const top = drawLegend(svg, chart.legend, width);
  chart.panels.forEach((panel, place) => {
    const transform = `translate(${((place % columns) * width) / columns} ${top + Math.floor(place / columns) * chart.height})`;
    drawPanel(draw(svg, "g", { transform, class: "panel" }), panel, width / columns, chart.height);
  });
  const height = top + rows * chart.height;
  const whole = { viewBox: `0 0 ${width} ${height}`, width, height, "font-family": "Helvetica, Arial, sans-serif", "font-size": 12 };
  for (const [name, value] of Object.entries(whole)) svg.setAttribute(name, value);
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

const charts = JSON.parse(element("charts").textContent);
for (const figure of document.querySelectorAll("figure[data-chart]")) {
  const name = figure.dataset.chart;
  const markup = () => new XMLSerializer().serializeToString(figure.querySelector("svg"));
  figure.querySelector("button").onclick = () => save(`${name}.svg`, "image/svg+xml", markup());
  if (name in charts) drawChart(figure, charts[name]);
}
