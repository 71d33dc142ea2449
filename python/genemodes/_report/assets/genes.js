"use strict";
// Names reach the page only through textContent, so none can become markup.
const data = JSON.parse(document.getElementById("genes").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const floats = (text) => new Float32Array(bytes(text).buffer);
const numbers = floats(data.numbers);
const levels = bytes(data.levels);
const curves = data.curves.map(floats);
const lowerNames = data.names.map((name) => name.toLowerCase());
const [AMPLITUDE, PEAK, R_SQUARED, LOW, HIGH, CENTRE, WEIGHTS] = [0, 1, 2, 3, 4, 5, 6];
const MISSING = 255;
const MOST_ROWS = 200;
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const BAND_POINTS = data.bandGrids.reduce((count, grid) => count + grid.length, 0);
const LEVELS = data.times.length + 2 * BAND_POINTS;
const number = (gene, field) => numbers[gene * (WEIGHTS + data.rank) + field];
const short = (value) => String(Number(value.toPrecision(3)));
const element = (id) => document.getElementById(id);
const order = data.names.map((_, gene) => gene);

function draw(tag, attributes, text) {
  const shape = document.createElementNS(element("curve").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (text !== undefined) shape.textContent = text;
  element("curve").append(shape);
}

function axis(values, start, end) {
  const least = values.reduce((a, b) => Math.min(a, b));
  const most = values.reduce((a, b) => Math.max(a, b));
  const [low, high] = [least - 0.05 * (most - least), most + 0.05 * (most - least)];
  const decade = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = decade * [1, 2, 5, 10].find((factor) => (high - low) / (decade * factor) <= 7);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return {
    ticks: Array.from({ length: count }, (_, i) => Number(((first + i) * step).toPrecision(10))),
    place: (value) => start + ((value - low) / (high - low)) * (end - start),
  };
}

function fittedCurve(gene, series) {
  const grid = data.grids[series];
  return grid.map((_, point) => {
    let value = number(gene, CENTRE);
    for (let mode = 0; mode < data.rank; mode++) {
      value += number(gene, WEIGHTS + mode) * curves[series][mode * grid.length + point];
    }
    return value;
  });
}

// A gene's bytes are its measurements, and then the low and the high ends of each series' band.
function unpack(gene, first, count) {
  const [low, high] = [number(gene, LOW), number(gene, HIGH)];
  const own = levels.subarray(gene * LEVELS + first, gene * LEVELS + first + count);
  return Array.from(own, (level) => (level === MISSING ? NaN : low + ((high - low) * level) / (MISSING - 1)));
}

function band(gene, series) {
  const count = data.bandGrids[series].length;
  const first = data.bandGrids.slice(0, series).reduce((sum, grid) => sum + 2 * grid.length, data.times.length);
  const [low, high] = [unpack(gene, first, count), unpack(gene, first + count, count)];
  return { low, high, estimate: low.map((value, point) => (value + high[point]) / 2) };
}

function showGene(gene) {
  element("chosen").textContent = data.names[gene];
  element("curve").replaceChildren();
  const [low, high] = [number(gene, LOW), number(gene, HIGH)];
  const lines = data.grids.map((_, series) => fittedCurve(gene, series));
  const x = axis(data.times, 62, 470);
  const y = axis([low, high, ...lines.flat()], 295, 22);
  for (const tick of y.ticks) {
    draw("line", { x1: 62, x2: 470, y1: y.place(tick), y2: y.place(tick), stroke: "#e8e8e8" });
    draw("text", { x: 56, y: y.place(tick) + 4, "text-anchor": "end" }, tick);
  }
  for (const tick of x.ticks) draw("text", { x: x.place(tick), y: 313, "text-anchor": "middle" }, tick);
  draw("path", { d: "M62 22V295H470", fill: "none", stroke: "#333" });
  draw("text", { x: 266, y: 334, "text-anchor": "middle" }, data.timeLabel);
  draw("text", { transform: "translate(14 158) rotate(-90)", "text-anchor": "middle" }, data.valueLabel);
  const colour = (series) => COLOURS[series % COLOURS.length];
  const trace = (grid, line) => line.map((value, i) => `${x.place(grid[i])},${y.place(value)}`);
  data.bandGrids.forEach((grid, series) => {
    const ends = band(gene, series);
    const outline = [...trace(grid, ends.low), ...trace(grid, ends.high).reverse()].join(" ");
    draw("polygon", { points: outline, fill: colour(series), opacity: 0.16, class: "band" });
    const points = trace(grid, ends.estimate).join(" ");
    draw("polyline", { points, fill: "none", stroke: colour(series), "stroke-width": 2, class: "best" });
  });
  lines.forEach((line, series) => {
    const points = trace(data.grids[series], line).join(" ");
    draw("polyline", { points, fill: "none", stroke: colour(series), "stroke-dasharray": "5 4", class: "moved" });
  });
  data.seriesNames.slice(0, 4).forEach((name, series) => {
    draw("circle", { cx: 72 + 100 * series, cy: 9, r: 4, fill: colour(series) });
    draw("text", { x: 80 + 100 * series, y: 13 }, name.slice(0, 11));
  });
  unpack(gene, 0, data.times.length).forEach((value, sample) => {
    if (Number.isNaN(value)) return;
    const fill = colour(data.series[sample]);
    draw("circle", { cx: x.place(data.times[sample]), cy: y.place(value), r: 3.5, fill, class: "measured" });
  });
}

function geneRow(gene) {
  const row = document.createElement("tr");
  const fit = number(gene, R_SQUARED).toFixed(2);
  for (const text of [data.names[gene], short(number(gene, AMPLITUDE)), short(number(gene, PEAK)), fit]) {
    row.insertCell().textContent = text;
  }
  row.tabIndex = 0;
  row.onclick = row.onfocus = () => {
    document.querySelector("tr.chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    showGene(gene);
  };
  return row;
}

function showRows() {
  const wanted = element("search").value.trim().toLowerCase();
  const found = order.filter((gene) => lowerNames[gene].includes(wanted));
  found.sort((a, b) => (lowerNames[b] === wanted) - (lowerNames[a] === wanted));
  const shown = found.length > MOST_ROWS ? `first ${MOST_ROWS} of ` : "";
  element("count").textContent = `${shown}${found.length.toLocaleString("en")} found`;
  element("rows").replaceChildren(...found.slice(0, MOST_ROWS).map(geneRow));
  element("rows").firstChild?.click();
}

function sortBy(column) {
  const headings = [...element("columns").children];
  const was = headings[column].getAttribute("aria-sort");
  const rising = was ? was === "descending" : column === 0 || column - 1 === PEAK;
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", rising ? "ascending" : "descending");
  const key = column === 0 ? (gene) => lowerNames[gene] : (gene) => number(gene, column - 1);
  order.sort((a, b) => ((key(a) > key(b)) - (key(a) < key(b))) * (rising ? 1 : -1));
  showRows();
}

[...element("columns").children].forEach((heading, column) => (heading.onclick = () => sortBy(column)));
element("search").oninput = showRows;
sortBy(R_SQUARED + 1);
