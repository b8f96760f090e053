// The chosen component: its verdict, its source, the path of the error and the waveforms.

/** The measures of one step of a schematic. Its width follows that of the page. */
const stage = { width: 0, left: 0, height: 96, middle: 36 };
const LEAST_STEP_WIDTH = 190;
/** Outlines 36 wide and 32 high, around the wire at height 0. */
const OUTLINES = {
  and: "M0-16h20a16 16 0 0 1 0 32h-20z",
  or: "M-2-16q26-1 38 16q-12 17-38 16q10-16 0-32z",
  xor: "M3-16q21-1 33 16q-12 17-33 16q10-16 0-32zM-3-16q10 16 0 32q10-16 0-32",
  buf: "M4-14l32 14l-32 14z",
  cell: "M0-16h36v32h-36z",
  register: "M0-14h36v36h-36zM0 9l7 5l-7 5",
  port: "M0-9h24l12 9l-12 9h-24z",
};
const INVERTED = { nand: "and", nor: "or", xnor: "xor", not: "buf" };
const WAVE = { row: 22, high: 3, low: 17, top: 34 };

function showDetail(position) {
  const [name, trace, signal] = [columns.name[position], data.traces[position], columns.signal[position]];
  const [proof, waiver, file, line] = ["proof", "waiver", "file", "origin_line"].map((column) => textOf(column, position));
  const room = byId("detail").clientWidth - 62;
  const fact = (title, ...value) => html("div", {}, html("dt", {}, title), html("dd", {}, value));
  const isSampled = columns.high[position] > 0 && columns.high[position] - columns.low[position] < 1;
  const hasTrace = columns.has_trace[position] === 1;
  const flags = hasTrace ? " --vcd trace.vcd --testbench tb.v" : proof ? " --miter miter.aig" : "";
  const leftOut = `This page holds the traces of ${count(Object.keys(data.traces).length, "component")}, the worst first, to stay small and quick to write. The command below shows this one’s.`;
  put("detail",
    html("div", { class: "title" }, html("h2", {}, name), badge(classOf(position))),
    html("p", {}, `It ${textOf("finding", position)}.`),
    waiver && html("p", { class: "notice" }, `Waived: ${waiver}`),
    html("dl", { class: "facts" },
      (originOf(position) !== name || line) && fact("Origin", html("span", { class: "name" }, originOf(position)), line && html("span", { class: "small" }, ` ${line}`)),
      fact("Cell", textOf("cell", position)),
      signal !== null && fact("Output at 1", percent(signal)),
      fact("Faults that fail in the window", riskText(position), isSampled && html("span", { class: "small" }, ` (99% interval ${percentRange(columns.low[position], columns.high[position])})`)),
      columns.share[position] > 0 && fact("Part of all failures", percent(columns.share[position]))),
    file && [html("h3", {}, "Source"), html("pre", { id: "source" }, html("span", { class: "quiet" }, `${file}:${columns.line[position]}\n`), columns.source[position])],
    proof && [html("h3", {}, "Proof"), html("p", {}, sentence(proof))],
    trace && [
      html("h3", {}, "The path of the error"),
      html("p", {}, sentence(trace.fault), " ", sentence(trace.outcome)),
      schematic(trace, room),
      html("h3", {}, "Waveforms"),
      html("div", { class: "scroll", tabindex: 0 }, waveforms(trace, room)),
      html("p", { class: "small" }, "Cycle 0 is the initial state.", trace.other_inputs > 0 && ` The VCD file has ${count(trace.other_inputs, "more input")}.`),
    ],
    hasTrace && !trace && html("p", { class: "notice" }, leftOut),
    html("h3", {}, hasTrace ? "To replay it" : proof ? "To check it with another tool" : "To give it all the time"),
    html("pre", {}, `${data.explain} --component=${shellWord(name)}${flags}`));
}

const shellWord = (word) => (/^[\w./:+@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const label = (style, x, y, text, length, anchor = "middle") =>
  svg("text", { class: style, x, y, "text-anchor": anchor }, shorten(text, length), text.length > length && svg("title", {}, text));

/** A picture for each step, so that a long path wraps like text. */
function schematic(trace, room) {
  stage.width = Math.floor(room / Math.max(1, Math.floor(room / LEAST_STEP_WIDTH)));
  stage.left = stage.width - 86;
  const steps = trace.path.map((step, index) => {
    const isNewCycle = index === 0 || trace.path[index - 1].cycle !== step.cycle;
    return stepPicture(step, index === 0, isNewCycle);
  });
  if (trace.gap) {
    const [index, number] = trace.gap;
    steps.splice(index, 0, picture(count(number, "more step"),
      svg("path", { class: "wire error left-out", d: `M0 ${stage.middle}H${stage.width}` }), label("", stage.width / 2, stage.middle + 20, count(number, "more step"), 30)));
  }
  const isOutput = trace.effect === "wrong-output";
  const [x, y] = [stage.left + 18, stage.middle];
  steps.push(picture(trace.outcome,
    svg("path", { class: "wire error", d: `M0 ${y}H${stage.left}` }),
    svg("path", { class: "symbol struck", d: isOutput ? OUTLINES.port : OUTLINES.register, transform: `translate(${stage.left} ${y})` }),
    label("name strong", x, y + 38, trace.wrong[0], 20),
    label("wrong", x, y + 51, isOutput ? "wrong output" : "corrupt state", 21)));
  return html("ol", { class: "schematic" }, steps);
}

const picture = (description, ...marks) =>
  html("li", {}, svg("svg", { width: stage.width, height: stage.height, role: "img", "aria-label": description }, marks));

function stepPicture(step, isStruck, isNewCycle) {
  const [left, y] = [stage.left, stage.middle];
  const name = step.component ?? step.net;
  const outline = step.flip_flop ? "register" : step.component === null || step.cell === "input" ? "port" : (INVERTED[step.gate] ?? step.gate ?? "cell");
  const sides = step.side_inputs.map(([net, value]) => `${net}=${value}`);
  const shown = sides.length > 2 ? [sides[0], `${sides.length - 1} more`] : sides;
  const side = (text, index) => {
    const height = y + (isStruck && shown.length === 1 ? 0 : index === 0 ? 11 : -11);
    return [svg("path", { class: "wire", d: `M${left - 7} ${height}h13` }), label("side", left - 9, height + 3, text, Math.floor((left - 10) / 6.1), "end")];
  };
  return picture(`Cycle ${step.cycle}: ${name} makes ${step.net} ${1 - step.good} instead of ${step.good}`,
    svg("title", {}, `${name} drives ${step.net}${sides.length > 0 ? `; other inputs: ${sides.join(", ")}` : ""}`),
    svg("path", { class: "wire error", d: `M${isStruck ? left + 30 : 0} ${y}H${stage.width}` }),
    shown.map(side),
    svg("path", { class: isStruck ? "symbol struck" : "symbol", d: OUTLINES[outline], transform: `translate(${left} ${y})` }),
    !step.flip_flop && step.gate in INVERTED && svg("circle", { class: "symbol", cx: left + 39.5, cy: y, r: 3.5 }),
    isStruck && svg("path", { class: "bolt", d: `M${left + 20} ${y - 11}l-9 13h6l-2 10l9-13h-6z` }),
    label("wrong", left + 64, y - 6, `${step.good}→${1 - step.good}`, 5),
    isNewCycle && label("strong", left + 18, 11, `cycle ${step.cycle}`, 20),
    label("name strong", left + 18, y + 38, name, 20),
    label("", left + 18, y + 51, step.cell?.replace(LIBRARY_PREFIX, "") ?? "", 24));
}

function waveforms(trace, room) {
  const cycles = trace.wave_cycles;
  const rows = trace.waves.flatMap((wave) => {
    const good = { ...wave, values: wave.good, note: wave.role };
    return wave.good === wave.faulty ? [good] : [good, { ...wave, name: "", values: wave.faulty, note: "faulty", isFaulty: true }];
  });
  const left = 62 + 6.7 * Math.min(22, Math.max(...rows.map((row) => row.name.length)));
  const pitch = Math.max(11, Math.min(56, (room - left - 24) / cycles.length));
  const [x, bottom] = [(index) => left + index * pitch, WAVE.top + rows.length * WAVE.row];
  const every = roundUp((7 * String(cycles.at(-1)).length + 6) / pitch);
  const ruler = cycles.map((cycle, index) => {
    const isAfterGap = index > 0 && cycles[index - 1] + 1 !== cycle;
    return [
      svg("line", { class: isAfterGap ? "wire left-out" : "rule", x1: x(index), x2: x(index), y1: WAVE.top - 2, y2: bottom }),
      isAfterGap ? label("strong", x(index), WAVE.top - 6, "…", 2) : cycle % every === 0 && label("", x(index + 0.5), WAVE.top - 6, String(cycle), 12),
    ];
  });
  const [struck, hit] = [trace.fault_cycle, trace.effect_cycle].map((cycle) => x(cycles.indexOf(cycle) + 0.5));
  const marks = [
    [struck, hit].map((middle) => svg("rect", { class: "moment", x: middle - pitch / 2, width: pitch, y: WAVE.top - 18, height: bottom - WAVE.top + 18 })),
    label("wrong", struck + (struck === hit ? -3 : 4), 11, struck === hit ? "fault," : "fault", 20, "end"),
    label("wrong", hit + (struck === hit ? 1 : -2), 11, "effect", 20, "start"),
  ];
  const drawn = rows.map((row, line) => {
    const top = WAVE.top + line * WAVE.row;
    const level = (value) => top + (value === "1" ? WAVE.high : WAVE.low);
    const values = [...row.values];
    const box = (style, index) => svg("rect", { class: style, x: x(index), width: pitch, y: top + WAVE.high, height: WAVE.low - WAVE.high });
    const isWrong = (index) => row.isFaulty && row.good[index] !== values[index];
    return [
      values.map((value, index) => (isWrong(index) ? box("differs", index) : value === "1" && box("high", index))),
      svg("path", { class: "wire", d: `M${left} ${level(values[0])}` + values.map((value, index) => `V${level(value)}H${x(index + 1)}`).join("") }),
      values.map((value, index) => isWrong(index) && svg("path", { class: "wire error", d: `M${x(index)} ${level(value)}h${pitch}` })),
      label("name", 0, top + 14, row.name, 22, "start"),
      label(row.isFaulty ? "wrong" : "", left - 8, top + 14, row.note, 10, "end"),
    ];
  });
  const description = trace.waves.map(({ name, good, faulty }) => `${name}: ${good}${good === faulty ? "" : `, with the fault ${faulty}`}`).join("; ");
  return svg("svg", { id: "waves", width: x(cycles.length) + 40, height: bottom + 2, role: "img", "aria-label": description }, marks, ruler, drawn);
}

