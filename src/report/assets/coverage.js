// The view of the stuck-at faults: the figures, the blocks, the alarms, and a list to search.

const MOST_ROWS = 200;
const [design] = data.blocks;
/** In the order of a block's counts, after the sum. Each has the colour and the sign of a class of the other view. */
const KINDS = [
  { label: "residual", id: "non-robust", sign: "✕" },
  { label: "detected", id: "robust", sign: "✓" },
  { label: "latent", id: "dangerous", sign: "!" },
  { label: "no-effect", id: "contained", sign: "=" },
  { label: "unknown", id: "unknown", sign: "?" },
].map((kind, index) => ({ ...kind, number: design.counts[index + 1], share: design.weights[index + 1] / design.weights[0] || 0, meaning: data.meanings[index] ?? "it is not settled" }));
const rankOf = new Map(["residual", "unknown", "latent", "detected", "no-effect"].map((label, rank) => [label, rank]));
const faults = data.faults.sort((a, b) => rankOf.get(a[1]) - rankOf.get(b[1]));

function showFigures() {
  const [tone, sign] = data.is_sound ? ["good", "✓"] : KINDS[0].number > 0 ? ["bad", "✕"] : ["doubt", "?"];
  const tile = (title, figure, beside, meaning) => html("div", {}, html("dt", {}, title), html("dd", {}, html("b", {}, figure), beside), html("dd", {}, sentence(meaning)));
  document.title = `${data.top} · faultlens`;
  byId("sign").className = tone;
  put("sign", sign);
  put("top", data.top);
  put("question", "One stuck-at fault, over all inputs and reachable states");
  put("headline", data.headline);
  put("bar", KINDS.map(({ id, share }) => share > 0 && html("span", { class: `fill ${id}`, style: `flex:${share}` })));
  put("safety", KINDS.filter(({ label, number }) => number > 0 || label !== "unknown").map((kind) => tile(badge(kind), whole(kind.number), percent(kind.share), kind.meaning)));
  put("figures", data.figures.map(([name, remark], index) => tile(name, design.figures[index], "", remark)));
  const notices = present([data.advice, data.workload, data.remarks.map(({ code, message }) => `${code}: ${message}`)]);
  put("notices", notices.map((text) => html("p", { class: "notice" }, withCode(text))));
  put("assumed", data.assumptions.map((text) => html("li", {}, withCode(sentence(text)))));
  put("explain", `${data.explain} --fault NAME`);
  put("footer", `Written by faultlens ${data.version}.`);
}

function showSums() {
  const block = ({ name, counts, figures }) => [name || "the whole design", ...counts.map((number) => whole(number)), ...figures];
  put("blocks", table(["block", "faults", ...KINDS.map(({ label }) => label), "DC", "SPFM", "LFM"], data.blocks.map(block)));
  const alarm = ({ name, faults, weight, alone, unknown }) => [name, whole(faults), percent(weight / design.weights[2] || 0), whole(alone), whole(unknown)];
  put("alarms", data.alarms.length === 0 ? "There is no alarm." : table(["alarm", "detects", "of the detected", "alone", "unknown"], data.alarms.map(alarm)));
}

function listFaults() {
  const [wanted, only] = [byId("search").value.toLowerCase(), byId("filter").value];
  const found = faults.filter((fault) => (only === "all" || fault[1] === only) && fault.some((text) => text.toLowerCase().includes(wanted)));
  const row = ([name, label, ...rest]) => [html("span", { class: "name" }, name), badge(KINDS.find((kind) => kind.label === label)), ...rest];
  put("matches", found.length > MOST_ROWS ? `the first ${MOST_ROWS} of ${whole(found.length)}` : count(found.length, "fault"));
  put("faults", table(["fault", "class", "cell", "origin", "alarms", data.workload && "on the workload"].filter(Boolean), found.slice(0, MOST_ROWS).map(row)));
}

showFigures();
showSums();
put("filter", ["all", ...KINDS.map(({ label }) => label)].map((label) => html("option", { value: label }, label)));
byId("search").addEventListener("input", listFaults);
byId("filter").addEventListener("change", listFaults);
listFaults();
