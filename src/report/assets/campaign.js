// The view of a fault campaign.

const ROWS = 200;
/** Each outcome takes the colour and the pattern of a class. */
const LOOKS = {
  residual: { id: "non-robust", sign: "✕" },
  detected: { id: "robust", sign: "✓" },
  open: { id: "unknown", sign: "?" },
  latent: { id: "dangerous", sign: "!" },
  masked: { id: "contained", sign: "=" },
  unknown: { id: "unknown", sign: "?" },
};
const occurring = data.outcomes.filter((outcome) => outcome.count > 0);

function showOutcomes() {
  put("top", data.top);
  put("headline", sentence(data.headline));
  put("lead", `Workload: ${data.workload}. `, data.selection && `Faults: ${data.selection}. `,
    data.coverage && `Of the faults that show, ${data.coverage} are detected.`);
  put("bar", occurring.map((outcome) => html("span", { class: `fill ${LOOKS[outcome.name].id}`, style: `flex:${outcome.count}` })));
  put("outcomes", data.outcomes.filter((outcome) => outcome.count > 0 || LOOKS[outcome.name].id !== "unknown").map((outcome) =>
    html("div", {},
      html("dt", {}, badge({ ...LOOKS[outcome.name], label: outcome.name })),
      html("dd", {}, html("b", {}, whole(outcome.count)), outcome.share),
      html("dd", {}, sentence(outcome.meaning)))));
  put("notices", data.notices.map((text) => html("p", { class: "notice" }, withCode(text))));
  put("assumed", html("ul", {}, data.assumptions.map((text) => html("li", {}, withCode(sentence(text))))));
  put("footer", `Made by faultlens ${data.version}. A campaign speaks only of its workload: a masked fault may fail on another.`);
}

function showLatency() {
  const bins = data.histogram;
  if (!bins) return put("latency", html("p", {}, "No fault raises an alarm."));
  const top = 2 * roundUp(Math.max(...bins.map((bin) => bin.count)) / 2);
  const compact = new Intl.NumberFormat("en", { notation: "compact" });
  const width = (plotX(1) - plotX(0)) / bins.length;
  const bars = bins.map((bin, index) => svg("rect", { class: "column", x: plotX(index / bins.length) + 1, width: width - 2, y: plotY(bin.count / top), height: PLOT.bottom - plotY(bin.count / top) },
    svg("title", {}, `${bin.from} to ${count(bin.to, "cycle")}: ${count(bin.count, "fault")}`)));
  put("latency",
    plot("Histogram of detection latencies", "at most this many cycles after the fault",
      bins.map((bin, index) => [(index + 0.5) / bins.length, compact.format(bin.to)]),
      [0, 0.5, 1].map((share) => [share, compact.format(share * top)]), bars),
    html("p", { class: "small" }, `${data.latency}.`));
}

function showRegisters(most) {
  byId("register-section").hidden = data.registers.length === 0;
  const names = occurring.map((outcome) => outcome.name);
  const row = (one) => [html("span", { class: "name" }, one.name), whole(one.flip_flops), whole(one.upsets),
    ...names.map((name) => whole(one.counts[name])),
    [percentRange(one.failing.low, one.failing.high), meter(one.counts.residual / one.upsets, "bad")]];
  put("registers", table(["Register", "Flip-flops", "Upsets", ...names, "Failing"], data.registers.slice(0, most).map(row)),
    data.registers.length > most && link(`Show all ${whole(data.registers.length)}`, () => showRegisters(Infinity)));
}

function showFaults() {
  const outcome = data.outcomes.find(({ name }) => name === byId("filter").value);
  if (!outcome) return;
  const wanted = byId("search").value.toLowerCase();
  const found = outcome.faults.filter(([name]) => name.toLowerCase().includes(wanted));
  const among = outcome.faults.length < outcome.count ? ` among the first ${whole(outcome.faults.length)}; --format csv has all` : "";
  put("matches", `${found.length > ROWS ? `${ROWS} of ` : ""}${count(found.length, "fault")}${among}`);
  const quoted = (name) => `'${name.replaceAll("'", "'\\''")}'`;
  const explain = (name) => () => put("command", html("pre", {}, `${data.explain} ${quoted(name)}`));
  put("faults", table(["Fault", "Cycle"], found.slice(0, ROWS).map(([name, cycle]) => [link(name, explain(name)), String(cycle ?? "")])));
}

showOutcomes();
showLatency();
showRegisters(20);
put("filter", occurring.map(({ name }) => html("option", { value: name }, name)));
byId("filter").addEventListener("change", showFaults);
byId("search").addEventListener("input", showFaults);
showFaults();
