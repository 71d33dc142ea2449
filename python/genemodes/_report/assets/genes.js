"use strict";
// Names reach the page only through textContent, so none can become markup.
const data = JSON.parse(document.getElementById("genes").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const floats = (text) => new Float32Array(bytes(text).buffer);
const numbers = floats(data.numbers);
const levels = bytes(data.levels);
const curves = data.curves.map(floats);
// Text columns come first: the name, and then the input's annotations.
const texts = [["gene", data.names], ...data.annotations];
const lowerTexts = texts.map(([, cells]) => cells.map((cell) => cell.toLowerCase()));
const [LOW, HIGH, CENTRE, WEIGHTS] = [0, 1, 2, 3].map((field) => data.columns.length + field);
const FIELDS = numbers.length / data.names.length;
const MISSING = 255;
const MOST_ROWS = 200;
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const BAND_POINTS = data.bandGrids.reduce((count, grid) => count + grid.length, 0);
const LEVELS = data.times.length + 2 * BAND_POINTS;
const number = (gene, field) => numbers[gene * FIELDS + field];
const short = (value) => (Number.isNaN(value) ? "" : String(Number(value.toPrecision(3))));
const element = (id) => document.getElementById(id);
const order = data.names.map((_, gene) => gene);
const filters = [];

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
    for (let mode = 0; mode < FIELDS - WEIGHTS; mode++) {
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
  const room = 400 / Math.min(Math.max(data.seriesNames.length, 4), COLOURS.length);
  data.seriesNames.slice(0, COLOURS.length).forEach((name, series) => {
    draw("circle", { cx: 72 + room * series, cy: 9, r: 4, fill: colour(series) });
    draw("text", { x: 80 + room * series, y: 13 }, name.slice(0, room / 9));
  });
  unpack(gene, 0, data.times.length).forEach((value, sample) => {
    if (Number.isNaN(value)) return;
    const fill = colour(data.series[sample]);
    draw("circle", { cx: x.place(data.times[sample]), cy: y.place(value), r: 3.5, fill, class: "measured" });
  });
}

function cellText(gene, field) {
  const [column, value] = [data.columns[field], number(gene, field)];
  if (column.choices) return column.choices[value];
  if (column.q && value < 0.001) return value < 1e-36 ? "<1e-36" : value.toExponential(1);
  return short(value);
}

function geneRow(gene) {
  const row = document.createElement("tr");
  for (const [, cells] of texts) row.insertCell().textContent = cells[gene];
  data.columns.forEach((_, field) => (row.insertCell().textContent = cellText(gene, field)));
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
  const found = order.filter(
    (gene) => lowerTexts.some((cells) => cells[gene].includes(wanted)) && filters.every((passes) => passes(gene)),
  );
  const exact = (gene) => lowerTexts.some((cells) => cells[gene] === wanted);
  if (wanted) found.sort((a, b) => exact(b) - exact(a));
  const shown = found.length > MOST_ROWS ? `first ${MOST_ROWS} of ` : "";
  element("count").textContent = `${shown}${found.length.toLocaleString("en")} found`;
  element("rows").replaceChildren(...found.slice(0, MOST_ROWS).map(geneRow));
  element("rows").firstChild?.click();
}

function sortBy(place) {
  const headings = [...element("columns").children];
  const [field, was] = [place - texts.length, headings[place].getAttribute("aria-sort")];
  const column = data.columns[field];
  const rising = was ? was === "descending" : !column || column.q || /^(phase|peak|highest|lowest)/.test(column.label);
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[place].setAttribute("aria-sort", rising ? "ascending" : "descending");
  const key = column ? (gene) => number(gene, field) : (gene) => lowerTexts[place][gene];
  const lacking = (gene) => Number.isNaN(key(gene));
  const compare = (a, b) => ((key(a) > key(b)) - (key(a) < key(b))) * (rising ? 1 : -1);
  order.sort((a, b) => lacking(a) - lacking(b) || compare(a, b) || a - b);
  showRows();
}

function addFilter(column, field) {
  const options = column.q
    ? [0.05, 0.01, 0.001].map((limit) => [`under ${limit}`, limit])
    : column.choices.map((choice, code) => [choice || "none", code]);
  const [label, select] = [document.createElement("label"), document.createElement("select")];
  select.name = column.label;
  select.append(new Option("any", ""), ...options.map(([text, value]) => new Option(text, value)));
  let wanted = null;
  select.onchange = () => {
    wanted = select.value === "" ? null : Number(select.value);
    showRows();
  };
  filters.push((gene) => wanted === null || (column.q ? number(gene, field) < wanted : number(gene, field) === wanted));
  label.append(column.label, select);
  element("filters").append(label);
}

[...texts.map(([label]) => label), ...data.columns.map((column) => column.label)].forEach((label, place) => {
  const [heading, button] = [document.createElement("th"), document.createElement("button")];
  button.textContent = label;
  heading.onclick = () => sortBy(place);
  heading.append(button);
  element("columns").append(heading);
});
data.columns.forEach((column, field) => (column.q || column.choices) && addFilter(column, field));
element("search").oninput = showRows;
if (data.columns[0].q) sortBy(texts.length);
else showRows();
