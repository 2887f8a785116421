"use strict";
// Users' text reaches the page only as text nodes. A pattern is its rank in the result.

const PAGE = 200;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { names, items, offsets, examples } = data;
// Supports come as text, because they may be too large for a double to hold exactly.
const supports = data.supports.map(Number);
// A reversed slice does not start with it.
const largest = supports.reduce((one, other) => Math.max(one, other), 0);
const all = supports.map((_, pattern) => pattern);

const lengthOf = (pattern) => offsets[pattern + 1] - offsets[pattern];
const itemsOf = (pattern) => items.slice(offsets[pattern], offsets[pattern + 1]);
const grouped = (number) => BigInt(number).toLocaleString("en-US");
const counted = (number, noun) => `${grouped(number)} ${noun}${Number(number) === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

function chips(pattern) {
  const made = element("span");
  for (const item of itemsOf(pattern)) made.append(element("span", "item", names[item]));
  return made;
}

function bar(pattern) {
  const filled = element("span", "bar");
  filled.style.width = `${(100 * supports[pattern]) / largest}%`;
  return element("span", "track", filled);
}

function share(pattern) {
  const percent = (100 * supports[pattern]) / data.total;
  return `${percent >= 1 ? percent.toFixed(1) : percent.toPrecision(2)}%`;
}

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
function marked(item, reported) {
  const mark = element("mark", "item", names[item]);
  if (reported !== item) mark.dataset.countsAs = names[reported];
  return mark;
}

function example({ label, pieces }, pattern) {
  const sequence = element("div");
  let next = offsets[pattern];
  for (const [kind, value] of pieces) {
    if (kind === "gap") sequence.append(element("span", "item note", `… ${grouped(value)} …`));
    else if (kind === "match") sequence.append(marked(value, items[next++]));
    else sequence.append(element("span", "item", names[value]));
  }
  return element("div", "example", element("div", "note", label), sequence);
}

function choose(pattern, row) {
  document.querySelector(".chosen")?.classList.remove("chosen");
  row?.classList.add("chosen");
  const body =
    pattern < examples.length
      ? examples[pattern].map((found) => example(found, pattern))
      : [element("p", "note", "This page has no examples for this pattern; desq find lists them.")];
  byId("examples").replaceChildren(
    element("h2", "", "Example sequences"),
    chips(pattern),
    element("p", "note", `Support ${grouped(data.supports[pattern])} (${share(pattern)})`),
    ...body,
  );
}

function choosable(row, pattern) {
  row.tabIndex = 0;
  row.onclick = () => choose(pattern, row);
  row.onkeydown = (event) => {
    if (event.key === "Enter") choose(pattern, row);
  };
  return row;
}

// The table

function compareText(one, other) {
  const shared = Math.min(lengthOf(one), lengthOf(other));
  for (let index = 0; index < shared; index++) {
    // The names are sorted, so their numbers compare as they do.
    const difference = items[offsets[one] + index] - items[offsets[other] + index];
    if (difference) return difference;
  }
  return lengthOf(one) - lengthOf(other);
}

const comparisons = {
  text: compareText,
  length: (one, other) => lengthOf(one) - lengthOf(other),
  support: (one, other) => supports[one] - supports[other],
};
const view = { found: all, key: "support", direction: -1, tree: false };

function tableRow(pattern) {
  const row = element(
    "tr",
    "",
    element("td", "", chips(pattern)),
    element("td", "number", grouped(lengthOf(pattern))),
    element("td", "number", grouped(data.supports[pattern])),
    element("td", "share note", bar(pattern), share(pattern)),
  );
  return choosable(row, pattern);
}

function drawTable() {
  const compare = comparisons[view.key];
  const sorted = view.found.slice().sort((one, other) => view.direction * compare(one, other));
  byId("rows").replaceChildren();
  byId("more").replaceChildren();
  paged(sorted, tableRow, byId("rows"), byId("more"));
}

// The prefix tree: a node's branches are made when it is first opened.

function drawBranches(patterns, depth, list) {
  const branches = new Map();
  for (const pattern of patterns) {
    const item = items[offsets[pattern] + depth];
    if (!branches.has(item)) branches.set(item, []);
    branches.get(item).push(pattern);
  }
  paged([...branches], ([item, below]) => treeNode(item, below, depth + 1), list, list);
}

function treeNode(item, patterns, depth) {
  const own = patterns.find((pattern) => lengthOf(pattern) === depth);
  const longer = patterns.filter((pattern) => pattern !== own);
  const row = element(longer.length ? "summary" : "div", "node");
  row.append(element("span", "item", names[item]));
  if (longer.length) row.append(element("span", "note", counted(longer.length, "longer pattern")));
  if (own !== undefined) {
    row.prepend(element("span", "support", grouped(data.supports[own]), bar(own)));
    choosable(row, own);
  }
  if (!longer.length) return row;
  const list = element("div", "branches");
  const node = element("details", "", row, list);
  row.addEventListener("click", () => drawBranches(longer, depth, list), { once: true });
  return node;
}

// The controls

function draw() {
  byId("table").hidden = view.tree;
  byId("tree").hidden = !view.tree;
  byId("show-table").setAttribute("aria-pressed", !view.tree);
  byId("show-tree").setAttribute("aria-pressed", view.tree);
  const part = view.found === all ? "" : `${grouped(view.found.length)} of `;
  byId("count").textContent = part + counted(all.length, "pattern");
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
    texts = all.map((pattern) => itemsOf(pattern).map((item) => foldedNames[item]).join(" "));
  }
  return all.filter((pattern) => terms.every((term) => texts[pattern].includes(term)));
}

function update(change) {
  Object.assign(view, change);
  draw();
}

byId("search").oninput = (event) => update({ found: search(event.target.value) });
byId("show-table").onclick = () => update({ tree: false });
byId("show-tree").onclick = () => update({ tree: true });
for (const heading of document.querySelectorAll("th[data-key]")) {
  heading.onclick = () => {
    const key = heading.dataset.key;
    const direction = key === view.key ? -view.direction : key === "text" ? 1 : -1;
    document.querySelector("th[aria-sort]").removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    update({ key, direction });
  };
}

draw();
if (all.length) byId("rows").firstChild.click();
else byId("examples").hidden = true;
