// The data, and ways to put it on the page. Text only ever goes in as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const columns = data.components;
/** A component is known by its position in the ranking, the worst first. */
const everyone = columns.name.map((_, position) => position);
const total = everyone.length;
const textOf = (column, position) => columns[column].texts[columns[column].indices[position]];
/** What the designer calls it. */
const originOf = (position) => textOf("origin", position);

/** The classes, the worst first. Those that are dangerous but proved safe are told apart. */
const CLASSES = [
  { id: "non-robust", label: "non-robust", sign: "✕", meaning: "A fault can make a data output wrong, and no alarm reports it." },
  { id: "dangerous", label: "dangerous", sign: "!", meaning: "A fault can silently corrupt the state, and is not proved to stay inside." },
  { id: "unknown", label: "unknown", sign: "?", meaning: "Not settled: the proven bounds on the class differ." },
  { id: "contained", label: "dangerous, safe", sign: "=", meaning: "A fault can silently corrupt the state, but never an output." },
  { id: "robust", label: "robust", sign: "✓", meaning: "Every fault is masked, or an alarm reports it." },
];
const classIndices = everyone.map((position) => {
  const verdict = textOf("verdict", position);
  const id = verdict === "dangerous" && columns.safe[position] ? "contained" : verdict;
  return CLASSES.findIndex((one) => one.id === id);
});
const classOf = (position) => CLASSES[classIndices[position]];
const classCounts = CLASSES.map((_, index) => classIndices.filter((own) => own === index).length);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}
const present = (children) => children.flat(Infinity).filter((child) => child !== undefined && child !== null && child !== false && child !== "");
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const put = (id, ...children) => byId(id).replaceChildren(...present(children));

const whole = new Intl.NumberFormat("en").format;
const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + ".";
const digits = (value) => (value !== 0 && value < 1e-3 ? value.toExponential(1) : value >= 1000 ? whole(Math.round(value)) : String(Number(value.toPrecision(3))));

/** The hierarchy goes first, and then the middle of the name. */
function shorten(name, length) {
  if (name.length <= length) return name;
  const own = name.slice(name.lastIndexOf("/") + 1);
  if (own.length < length) return "…" + name.slice(1 - length);
  return own.length === length ? own : own.slice(0, length >> 1) + "…" + own.slice(1 - Math.ceil(length / 2));
}

/** Only none and all are shown as 0% and 100%. */
function percent(share) {
  if (share <= 0 || share >= 1) return share <= 0 ? "0%" : "100%";
  return share < 0.001 ? "<0.1%" : Math.min(share * 100, 99.9).toFixed(1) + "%";
}
const percentRange = (low, high) => (percent(low) === percent(high) ? percent(low) : `${percent(low)} to ${percent(high)}`);

/** A failure that sampling did not meet is not thereby excluded. */
function riskText(position) {
  const [p, high] = [columns.p[position], columns.high[position]];
  if (p > 0 || high === 0) return percent(p);
  return high === 1 ? "?" : `<${Math.ceil(high * 1000) / 10}%`;
}

const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? html("code", {}, part) : part));
const swatch = (kind) => html("span", { class: `swatch fill ${kind.id}`, "aria-hidden": "true" }, kind.sign);
const badge = (kind) => html("span", { class: "badge" }, swatch(kind), kind.label);
const meter = (share, tone) => html("span", { class: `meter ${tone}`, "aria-hidden": "true" }, html("span", { style: `width:${share * 100}%` }));
const link = (text, click) => html("button", { class: "link name", click }, text);

function table(header, rows) {
  const head = html("thead", {}, html("tr", {}, header.map((title) => html("th", { scope: "col" }, title))));
  const body = html("tbody", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))));
  return html("div", { class: "scroll" }, html("table", {}, head, body));
}

