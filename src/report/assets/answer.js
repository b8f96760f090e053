// The answer in plain words, what to fix first, what was assumed, and the table of blocks.

const FIRST_ROWS = 5;
const GROUP_ROWS = 6;
const BLOCK_ROWS = 12;
const MOST_BLOCK_ROWS = 2000;
const design = data.blocks[0];
const shownUnsafe = design.unsafe - design.unknown;

function showAnswer() {
  const alarms = data.alarms.length === 0 ? "no alarm" : data.alarms.length > 3 ? count(data.alarms.length, "alarm") : `alarm ${data.alarms.join(", ")}`;
  document.title = `${data.top} · faultlens`;
  put("top", data.top);
  put("question", `One transient fault in any of ${count(total, "component")} · window of ${count(data.window, "cycle")} · ${alarms}`);
  put("footer", `Written by faultlens ${data.version}. “Dangerous” here means silent corruption of the state; what commercial safety tools call dangerous is “non-robust” here.`);

  const [tone, sign, headline] = verdict();
  byId("sign").className = tone;
  put("sign", sign);
  put("headline", headline);
  put("lead", lead().concat(data.certified ? sentence(data.certified) : []).join(" "));
  const answers = [
    { id: "robust", sign: "✓", label: "safe", number: design.safe, meaning: "Proved: no fault ever causes an unreported wrong output." },
    { id: "non-robust", sign: "✕", label: "unsafe", number: shownUnsafe, meaning: "A trace shows a wrong output that no alarm reports." },
    { id: "unknown", sign: "?", label: "open", number: design.unknown, meaning: "There is neither a proof nor a trace." },
  ];
  const tile = (kind, number) =>
    html("div", {}, html("dt", {}, badge(kind)), html("dd", {}, html("b", {}, whole(number)), percent(number / total || 0)), html("dd", {}, kind.meaning));
  put("bar", answers.map(({ id, number }) => number > 0 && html("span", { class: `fill ${id}`, style: `flex:${number}` })));
  put("safety", answers.map((answer) => tile(answer, answer.number)));
  put("causes", data.causes.map((cause) => html("p", { class: "cause" }, withCode(cause.message))));
  const classes = CLASSES.map((kind, index) => ({ kind, number: classCounts[index] })).reverse();
  put("classes", classes.filter(({ kind, number }) => number > 0 || kind.id !== "contained").map(({ kind, number }) => tile(kind, number)));
  put("notices", notices().map((text) => html("p", { class: "notice" }, text)));
  showGroups();
  showFirst();
  showAssumptions();
  showBlocks(BLOCK_ROWS);
}

function verdict() {
  if (total === 0) return ["doubt", "?", "There is no component to analyse"];
  if (data.is_vacuous) return ["doubt", "?", "Nothing is proved: no fault-free run stays quiet and meets the assumptions"];
  if (shownUnsafe > 0) {
    const state = design.safe * 2 > total ? "Not fully protected" : design.unknown * 2 > total ? "Weak spots found" : "Not protected";
    const least = design.unknown > 0 ? "at least " : "";
    return ["bad", "✕", `${state}: ${least}${whole(shownUnsafe)} of ${count(total, "component")} can turn a fault into a wrong output that no alarm reports`];
  }
  if (design.unknown > 0) return ["doubt", "?", `Not proved: no failure was found, but ${whole(design.unknown)} of ${count(total, "component")} could not be proved safe`];
  const where = data.not_analysed > 0 ? ` in the ${count(total, "analysed component")}` : "";
  return ["good", "✓", `Protected: no single fault${where} can cause a wrong output that goes unreported`];
}

function lead() {
  const waived = everyone.filter((position) => !columns.safe[position] && textOf("waiver", position)).length;
  const later = shownUnsafe - classCounts[0];
  return present([
    `${count(design.safe, "component")} (${percent(design.safe / total || 0)}) ${design.safe === 1 ? "is" : "are"} proved safe, however long one waits.`,
    later > 0 && `${whole(later)} can fail only after the window.`,
    shownUnsafe > 0 && design.unknown > 0 && `For ${whole(design.unknown)} there is neither a proof nor a failure.`,
    data.recovery_cycles !== null && `A fault in a robust component is gone or reported within ${count(data.recovery_cycles, "cycle")}.`,
    design.rate > 0 && design.rate_high - design.rate_low < 0.1 * design.weight && `About ${percent(design.rate / design.weight)} of all faults become an unreported wrong output within the window.`,
    waived > 0 && `The project waives ${whole(waived)} of those not proved safe.`,
  ]);
}

function notices() {
  return present([
    data.advice !== null && `${data.advice} What is shown holds all the same.`,
    // A warning about the analysis or the clocks can make the answer an empty one.
    data.remarks.filter((remark) => /^W0(5|31)/.test(remark)),
    data.is_sampling_short && "The failure probabilities rest on fewer samples than usual. faultlens rank gives them more time.",
    data.not_analysed > 0 && `Not analysed, and so not covered: ${count(data.not_analysed, "cell")} in the clock tree or outside the chosen fault sites.`,
  ]);
}

/** Where the unsafe and the open components are. A row leads to its components. */
function showGroups() {
  const search = (text, filter) => () => {
    [byId("search").value, byId("filter").value] = [text, filter];
    openBlock("");
    listRows();
    if (grid.rows.length > 0) choose(grid.rows[0]);
    byId("search").scrollIntoView();
  };
  const list = (title, groups, name, isPlaced) => {
    const hasPlaces = isPlaced && groups.some((group) => group.place);
    const row = (group) => present([name(group), whole(group.components), whole(group.flip_flops), hasPlaces && (group.place?.split("/").pop() ?? "?")]);
    return groups.length > 0 && html("div", {},
      table(present([title, "Components", "Flip-flops", hasPlaces && "Line"]), groups.slice(0, GROUP_ROWS).map(row)),
      groups.length > GROUP_ROWS && html("p", { class: "small" }, `And ${whole(groups.length - GROUP_ROWS)} more.`));
  };
  const part = (title, groups, filter) => groups.signals.length > 0 && [
    html("h2", {}, title),
    html("div", { class: "groups" },
      list("Register or signal", groups.signals, ({ name }) => link(name, search(name, filter)), true),
      groups.blocks.some((block) => block.name) && list("Block", groups.blocks, ({ name }) => (name ? link(name, () => openBlock(name, true)) : data.top)),
      list("Escapes at", groups.outputs, ({ name }) => html("span", { class: "name" }, name))),
  ];
  put("groups", part("Where the unsafe components are", data.failing, "unsafe"), part("Where the open components are", data.open, "open"),
    data.remedies.map((remedy) => html("p", { class: "small" }, remedy)));
  byId("groups").hidden = design.unsafe === 0;
}

function showFirst() {
  const weak = everyone.filter((position) => !columns.safe[position]).slice(0, FIRST_ROWS);
  if (weak.length === 0) {
    const caveat = classCounts[3] > 0 && ` In ${count(classCounts[3], "component")} a fault can linger in the state, where a second fault could meet it.`;
    return put("first", html("p", {}, "Nothing: every component is proved safe.", caveat));
  }
  const most = columns.share[weak[0]] || 1;
  const rows = weak.map((position) => [
    [link(columns.name[position], () => reveal(position)), originOf(position) !== columns.name[position] && html("div", { class: "small name" }, originOf(position))],
    badge(classOf(position)),
    riskText(position),
    [percent(columns.share[position]), meter(columns.share[position] / most, "bad")],
  ]);
  const weighting = { equal: "", area: ", weighted by area", rates: ", weighted by the given fault rates" }[data.weighting];
  const rest = design.unsafe > weak.length && ` The table of components has the other ${whole(design.unsafe - weak.length)}.`;
  const [first] = weak;
  const story = data.traces[first]?.effect === "wrong-output" && data.traces[first].path.length > 1 && data.traces[first];
  put("first", table(["Component", "Class", "Faults that fail", "Part of all failures"], rows),
    story && html("p", {}, "For example, ", story.fault, ". Then ", story.outcome, ". ", html("button", { class: "link", click: () => reveal(first) }, "See how")),
    html("p", { class: "small" }, `Ranked by how often a fault becomes a failure${weighting}.`, rest, data.latency !== null && ` ${data.latency}`));
}

function showAssumptions() {
  const list = (texts) => html("ul", {}, texts.map((text) => html("li", {}, withCode(text))));
  const folded = (title, texts) => texts.length > 0 && html("details", {}, html("summary", {}, title), list(texts));
  put("assumed", list(data.assumptions.map(sentence)),
    folded("Further, for the failure probabilities", data.risk_assumptions.map(sentence)),
    folded(count(data.remarks.length, "warning"), data.remarks));
}

function showBlocks(most) {
  const weight = { equal: null, area: "Area", rates: "Fault rate" }[data.weighting];
  const rows = data.blocks.slice(0, most).map((block) => present([
    block.name === "" ? "Whole design" : link(block.name, () => openBlock(block.name, true)),
    [block.components, block.safe, block.unsafe, block.unknown].map(whole),
    weight && digits(block.weight),
    html("span", {}, percent(block.safe_share), meter(block.safe_share, "good")),
    percentRange(block.rate_low / block.weight || 0, block.rate_high / block.weight || 0),
    html("span", {}, percent(block.share), meter(block.share, "bad")),
  ]));
  const header = present(["Block", "Components", "Safe", "Unsafe", "of which unknown", weight, "Safe share", "Faults that fail", "Part of all failures"]);
  const rest = data.blocks.length - rows.length;
  const showMore = () => {
    showBlocks(MOST_BLOCK_ROWS);
    byId("blocks").querySelectorAll("td button")[most - 1].focus();
  };
  const more = most < MOST_BLOCK_ROWS ? html("button", { class: "link", click: showMore }, `Show ${whole(rest)} more`) : `faultlens rank --blocks has the other ${whole(rest)}.`;
  put("blocks", table(header, rows),
    html("p", { class: "small" }, "A block includes those below it. What is not proved safe counts as unsafe. Only transient faults are counted. ", rest > 0 && more));
}

