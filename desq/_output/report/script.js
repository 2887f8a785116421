"use strict";
// Users' text reaches the page only as text nodes. A row is its rank in the result.

const PAGE = 200;
const ARROW = -1; // among a rule's elements, between its two sides
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { noun, names, ids, sides, measures, examples } = data;
const all = measures[data.rankedBy].map((_, row) => row);

const grouped = (number) => BigInt(number).toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${Number(number) === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

const percent = (share) =>
  `${share >= 0.01 || !share ? (100 * share).toFixed(1) : (100 * share).toPrecision(2)}%`;
const fixed = (number, digits) =>
  number.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const ratioText = (ratio) => (ratio >= 0.1 ? fixed(ratio, 2) : ratio.toPrecision(2));
const pValueText = (p) =>
  p >= 0.001 ? p.toPrecision(2) : p >= 1e-300 ? p.toExponential(1) : "<1e-300";

// A row's elements, each a list of items.
const knownElements = [];
function elementsOf(row) {
  if (knownElements[row]) return knownElements[row];
  const elements = [];
  for (const { items, offsets } of sides) {
    if (elements.length) elements.push([ARROW]);
    for (const item of items.slice(offsets[row], offsets[row + 1])) {
      if (item % 2 === 0) elements.push([]);
      elements.at(-1).push(item >> 1);
    }
  }
  return (knownElements[row] = elements);
}

function chip(item, tag = "span") {
  if (item === ARROW) return element("span", "arrow", "⇒");
  const made = element(tag, "item", names[item]);
  if (ids && ids[item] !== names[item]) made.title = ids[item];
  return made;
}

function elementChips(items) {
  if (items.length === 1) return chip(items[0]);
  const made = element("span", "set");
  for (const item of items) made.append(made.firstChild ? "& " : "", chip(item));
  return made;
}

function chips(row) {
  const made = element("span");
  for (const items of elementsOf(row)) made.append(elementChips(items));
  return made;
}

// The columns

const length = (row) => elementsOf(row).length;

function valueOf(name, row) {
  return name === "length" ? length(row) : Number(measures[name][row]);
}

function textOf(name, row) {
  const value = valueOf(name, row);
  if (name in data.texts) return data.texts[name][row];
  if (name === "length") return grouped(value);
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : "∞";
  if (typeof measures[name][row] === "string") return grouped(measures[name][row]);
  if (data.shares.includes(name)) return percent(value);
  if (name === "p_value") return pValueText(value);
  return name === "lift" || name === "odds_ratio" ? ratioText(value) : fixed(value, 1);
}

// Draws the bars of one number, on the scale of `peers`. The first row need not be the largest.
function barsOf(name, peers) {
  const largest = peers
    .flatMap((peer) => measures[peer])
    .reduce((one, other) => Math.max(one, other), 0);
  return (row) => {
    const filled = element("span", `bar ${name}`);
    filled.style.width = `${(100 * Math.max(valueOf(name, row), 0)) / (largest || 1)}%`;
    return element("span", "track", filled);
  };
}

const columns = data.columns.map(({ name, title, scale }) => {
  const peers = data.columns.filter((other) => other.scale === scale).map((other) => other.name);
  return { key: name, title, bar: scale && barsOf(name, peers) };
});
const leadingBar = barsOf(data.rankedBy, [data.rankedBy]);
const summary = (row) =>
  data.caption.map(([text, name]) => text + (name ? textOf(name, row) : "")).join("");
// Rows that were chosen one after another are numbered, and keep that order.
const steps = "step" in measures ? [{ key: "step", title: "#" }] : [];

// Shows the entries a page at a time, with a button for the next page.
function paged(entries, render, list, footer) {
  let shown = 0;
  const more = element("button", "more");
  more.onclick = () => {
    more.remove();
    list.append(...entries.slice(shown, shown + PAGE).map(render));
    shown += PAGE;
    if (shown >= entries.length) return;
    more.textContent = `Show more (${grouped(entries.length - shown)} to go)`;
    footer.append(more);
  };
  more.onclick();
}

// Example sequences

// An item that the pattern holds as one of its ancestors names that ancestor.
function exampleItem([item, ...reported]) {
  const made = chip(item, reported.length ? "mark" : "span");
  const ancestors = reported.filter((other) => other !== item);
  if (ancestors.length) made.dataset.countsAs = ancestors.map((other) => names[other]).join(", ");
  return made;
}

function eventValue(text, column) {
  const made = element("span", "value", text ?? "–");
  made.title = data.eventColumns[column] + (text === null ? ": missing" : "");
  return made;
}

function examplePiece(piece) {
  if (typeof piece === "number") return element("span", "item note gap", `… ${grouped(piece)} …`);
  const shown = piece.items.map(exampleItem);
  for (const item of shown.slice(0, piece.tested ?? 0)) item.classList.add("context");
  const items = element("span", "", ...shown);
  if (piece.more) items.append(element("span", "note", `+${grouped(piece.more)} more`));
  const values = piece.values ? element("span", "values", ...piece.values.map(eventValue)) : "";
  if (!piece.time) return element("span", "event", items, values);
  const stamp = element("span", "stamp", element("time", "note", piece.time), values);
  return element("span", "event", stamp, items);
}

function example({ label, pieces }) {
  // An event with a time or with several items gets a line of its own.
  const inLines = pieces.some((piece) => piece.time || piece.items?.length > 1);
  const sequence = element("div", inLines ? "lines" : "");
  for (const piece of pieces) sequence.append(examplePiece(piece));
  return element("div", "example", element("div", "note", label), sequence);
}

function choose(row, node) {
  document.querySelector(".chosen")?.classList.remove("chosen");
  node?.classList.add("chosen");
  byId("examples").classList.remove("unasked");
  const body =
    row < examples.length
      ? examples[row].map(example)
      : [element("p", "note", `This page has no examples for this ${noun}; desq find lists them.`)];
  if (examples[row]?.some(({ pieces }) => pieces.some((piece) => piece.tested))) {
    const underlined = element("span", "context", "Underlined");
    body.push(element("p", "note key", underlined, " is context that the expression asks for."));
  }
  if (examples[row]?.length && data.eventColumns.length) {
    const titles = data.eventColumns.map((name) => element("span", "value", name));
    body.unshift(element("p", "note columns", "Shown with each event: ", ...titles));
  }
  byId("examples").replaceChildren(
    element("h2", "", "Example sequences"),
    chips(row),
    element("p", "note", summary(row)),
    ...body,
  );
}

function choosable(node, row) {
  node.tabIndex = 0;
  node.onclick = () => choose(row, node);
  node.onkeydown = (event) => {
    if (event.key === "Enter") choose(row, node);
  };
  return node;
}

// The table

function compareLists(one, other, compare) {
  for (let index = 0; index < Math.min(one.length, other.length); index++) {
    const difference = compare(one[index], other[index]);
    if (difference) return difference;
  }
  return one.length - other.length;
}

// The names are sorted, so their numbers compare as they do.
const compareElements = (one, other) => compareLists(one, other, (a, b) => a - b);
const comparisons = {
  text: (one, other) => compareLists(elementsOf(one), elementsOf(other), compareElements),
};
for (const { key } of [...steps, ...columns]) {
  comparisons[key] = (one, other) => valueOf(key, one) - valueOf(key, other);
}
const firstDirection = (key) => (["text", "p_value", "step"].includes(key) ? 1 : -1);
const sortName = (direction) => (direction > 0 ? "ascending" : "descending");
const firstKey = steps.length ? "step" : data.rankedBy;
const view = { found: all, key: firstKey, direction: firstDirection(firstKey), tree: false };

function heading({ key, title, bar }) {
  const className = key === "text" ? "" : bar ? "bars" : "number";
  const made = element("th", className, element("button", "", title));
  made.dataset.key = key;
  if (key === view.key) made.setAttribute("aria-sort", sortName(view.direction));
  made.onclick = () => {
    const direction = key === view.key ? -view.direction : firstDirection(key);
    document.querySelector("th[aria-sort]").removeAttribute("aria-sort");
    made.setAttribute("aria-sort", sortName(direction));
    update({ key, direction });
  };
  return made;
}

function tableRow(row) {
  const cell = ({ key, bar }) =>
    bar
      ? element("td", "bars", element("span", "", bar(row), textOf(key, row)))
      : element("td", "number", textOf(key, row));
  const cells = [...steps.map(cell), element("td", "subject", chips(row)), ...columns.map(cell)];
  return choosable(element("tr", "", ...cells), row);
}

function drawTable() {
  const compare = comparisons[view.key];
  const sorted = view.found.slice().sort((one, other) => view.direction * compare(one, other));
  byId("rows").replaceChildren();
  byId("more").replaceChildren();
  paged(sorted, tableRow, byId("rows"), byId("more"));
}

// The prefix tree: a node's branches are made when it is first opened.

// The elements that lead from a node to the next. An arrow stays with the one after it.
function stepOf(row, depth) {
  const elements = elementsOf(row);
  return elements.slice(depth, depth + (elements[depth][0] === ARROW ? 2 : 1));
}

function drawBranches(rows, depth, list) {
  const branches = new Map();
  for (const row of rows) {
    const key = stepOf(row, depth).join(" ");
    if (!branches.has(key)) branches.set(key, []);
    branches.get(key).push(row);
  }
  paged([...branches.values()], (below) => treeNode(below, depth), list, list);
}

function treeNode(rows, start) {
  const step = stepOf(rows[0], start);
  const depth = start + step.length;
  const own = rows.find((row) => length(row) === depth);
  const longer = rows.filter((row) => row !== own);
  const node = element(longer.length ? "summary" : "div", "node", ...step.map(elementChips));
  const below = sides.length > 1 ? noun : "longer pattern";
  if (longer.length) node.append(element("span", "note", counted(longer.length, below)));
  if (own !== undefined) {
    node.prepend(element("span", "leading", textOf(data.rankedBy, own), leadingBar(own)));
    choosable(node, own);
  }
  if (!longer.length) return node;
  const list = element("div", "branches");
  node.addEventListener("click", () => drawBranches(longer, depth, list), { once: true });
  return element("details", "", node, list);
}

// The controls

function draw() {
  byId("table").hidden = view.tree;
  byId("tree").hidden = !view.tree;
  byId("show-table").setAttribute("aria-pressed", !view.tree);
  byId("show-tree").setAttribute("aria-pressed", view.tree);
  const part = view.found === all ? "" : `${grouped(view.found.length)} of `;
  byId("count").textContent = part + counted(all.length, noun);
  if (view.tree) {
    byId("tree").replaceChildren();
    drawBranches(view.found, 0, byId("tree"));
  } else {
    drawTable();
  }
}

const folded = (text) => text.normalize("NFC").toLowerCase();
let texts;

function search(query) {
  // A phrase whose closing quote is not typed yet runs to the end.
  const terms = [...folded(query).matchAll(/"([^"]+)"?|\S+/g)].map((term) => term[1] ?? term[0]);
  if (!terms.length) return all;
  if (!texts) {
    const foldedNames = names.map(folded);
    const nameOf = (item) => (item === ARROW ? "=>" : foldedNames[item]);
    texts = all.map((row) => {
      const elements = elementsOf(row);
      const text = elements.map((items) => items.map(nameOf).join(" & ")).join(" ");
      return ids ? `${text}\n${folded(elements.flat().map((item) => ids[item]).join(" "))}` : text;
    });
  }
  return all.filter((row) => terms.every((term) => texts[row].includes(term)));
}

function update(change) {
  Object.assign(view, change);
  draw();
}

byId("search").oninput = (event) => update({ found: search(event.target.value) });
byId("show-table").onclick = () => update({ tree: false });
byId("show-tree").onclick = () => update({ tree: true });
const firstColumn = { key: "text", title: data.subject };
byId("headings").append(...[...steps, firstColumn, ...columns].map(heading));

document.body.classList.toggle("many-columns", columns.length > 4);

draw();
if (all.length) byId("rows").firstChild.click();
else byId("examples").hidden = true;
// On a narrow screen the examples cover part of the table, so they wait to be asked for.
byId("examples").classList.add("unasked");
