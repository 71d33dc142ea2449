"use strict";
// The gene table, from the numbers that gene_view.py packs.
const data = JSON.parse(element("genes").textContent);
const [numbers, ranges] = [data.numbers, data.ranges].map((text) => new Float32Array(bytes(text).buffer));
const levels = bytes(data.levels);
// Text columns come first: the name, and then the input's annotations.
const texts = [["gene", data.names], ...data.annotations];
const lowerTexts = texts.map(([, cells]) => cells.map((cell) => cell.toLowerCase()));
const headings = [...texts.map(([label]) => label), ...data.columns.map((column) => column.label)];
const MISSING = 255;
const MOST_ROWS = 200;
const number = (gene, field) => numbers[gene * data.columns.length + field];
const rounded = (value, digits) => (Number.isNaN(value) ? "" : String(Number(value.toPrecision(digits))));
const order = data.names.map((_, gene) => gene);
const filters = [];
let found = order;

// The chart's heights are places among a gene's levels. A curve lies halfway between two.
function marksOf(gene) {
  const [low, high] = ranges.subarray(2 * gene);
  const packed = levels.subarray(gene * data.levelCount);
  const value = (place) => (packed[place] === MISSING ? NaN : low + ((high - low) * packed[place]) / (MISSING - 1));
  const height = (place) => (value(Math.floor(place)) + value(Math.ceil(place))) / 2;
  return data.chart.panels[0].marks.map((mark) => ({ ...mark, y: mark.y.map(height), low: mark.low?.map(height) }));
}

function showGene(gene) {
  const undrawn = 2 * gene >= ranges.length;
  [element("gene").hidden, element("undrawn").hidden] = [undrawn, !undrawn];
  if (undrawn) return;
  const symbol = data.hasSymbols && data.annotations[0][1][gene];
  const title = symbol ? `${symbol} (${data.names[gene]})` : data.names[gene];
  drawChart(element("gene"), { ...data.chart, panels: [{ ...data.chart.panels[0], title, marks: marksOf(gene) }] });
}

function cellText(gene, field) {
  const [column, value] = [data.columns[field], number(gene, field)];
  if (column.choices) return column.choices[value];
  if (column.q && value < 0.001) return value < 1e-36 ? "<1e-36" : value.toExponential(1);
  return column.decimals && !Number.isNaN(value) ? value.toFixed(column.decimals) : rounded(value, column.q ? 2 : 3);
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

// One word matches any part of a name. Each of a list must match a whole one, less any "#2".
function search(text) {
  const words = text.split(/[\s,;]+/).filter(Boolean);
  const holds = (gene) => lowerTexts.some((cells) => cells[gene].includes(text));
  if (words.length < 2 || (!text.includes("\n") && order.some(holds))) {
    const exact = (gene) => lowerTexts.some((cells) => cells[gene] === text);
    return { genes: text ? order.filter(holds).sort((a, b) => exact(b) - exact(a)) : order, absent: [] };
  }
  const wanted = new Set([...words, ...text.split(/\s*\n\s*/)]);
  const namesOf = (gene) => lowerTexts.flatMap((cells) => [cells[gene], cells[gene].replace(/#\d+$/, "")]).filter((name) => wanted.has(name));
  const genes = order.filter((gene) => namesOf(gene).length);
  const met = new Set(genes.flatMap(namesOf).flatMap((name) => name.split(/[\s,;]+/)));
  return { genes, absent: [...new Set(words)].filter((word) => !met.has(word)) };
}

function showRows() {
  const { genes, absent } = search(element("search").value.trim().toLowerCase());
  found = genes.filter((gene) => filters.every((passes) => passes(gene)));
  const shown = found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are shown` : "";
  const lacking = absent.length ? ` ${absent.length.toLocaleString("en")} not in the table: ${absent.slice(0, 10).join(", ")}${absent.length > 10 ? "…" : ""}` : "";
  element("count").textContent = `${found.length.toLocaleString("en")} found${shown}.${lacking}`;
  element("rows").replaceChildren(...found.slice(0, MOST_ROWS).map(geneRow));
  element("rows").firstChild?.click();
}

// A spreadsheet would run a name that starts like a formula, so those get an apostrophe.
function csvText(text) {
  const inert = /^ *[=+\-@\t\r\n]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function exportRows() {
  const cell = (gene, column, field) => (column.choices ? csvText(column.choices[number(gene, field)]) : rounded(number(gene, field), 6));
  const row = (gene) => [...texts.map(([, cells]) => csvText(cells[gene])), ...data.columns.map((column, field) => cell(gene, column, field))];
  save("chosen_genes.csv", "text/csv", [headings.map(csvText), ...found.map(row)].map((cells) => `${cells.join(",")}\n`).join(""));
}

function sortBy(place) {
  const cells = [...element("columns").children];
  const [field, was] = [place - texts.length, cells[place].getAttribute("aria-sort")];
  const column = data.columns[field];
  const rising = was ? was === "descending" : !column?.decimals;
  cells.forEach((cell) => cell.removeAttribute("aria-sort"));
  cells[place].setAttribute("aria-sort", rising ? "ascending" : "descending");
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

headings.forEach((label, place) => {
  const [heading, button] = [document.createElement("th"), document.createElement("button")];
  button.textContent = label;
  heading.onclick = () => sortBy(place);
  heading.append(button);
  element("columns").append(heading);
});
data.columns.forEach((column, field) => (column.q || column.choices) && addFilter(column, field));
element("search").oninput = showRows;
element("export").onclick = exportRows;
if (data.columns[0].q) sortBy(texts.length);
else showRows();
