// The bounds by window, and the histogram of signal probabilities.

const PLOT = { width: 420, height: 160, left: 42, right: 410, top: 10, bottom: 126 };
const plotY = (share) => PLOT.bottom - share * (PLOT.bottom - PLOT.top);
const plotX = (share) => PLOT.left + share * (PLOT.right - PLOT.left);

/** Ticks are pairs of a share of the axis and a label. */
function plot(label, xTitle, xTicks, yTicks, marks) {
  return svg("svg", { class: "plot", viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": label },
    yTicks.map(([share, text]) => [
      svg("line", { class: "rule", x1: PLOT.left, x2: PLOT.right, y1: plotY(share), y2: plotY(share) }),
      svg("text", { x: PLOT.left - 6, y: plotY(share) + 4, "text-anchor": "end" }, text),
    ]),
    xTicks.map(([share, text]) => svg("text", { x: plotX(share), y: PLOT.bottom + 15, "text-anchor": "middle" }, text)),
    svg("text", { x: plotX(0.5), y: PLOT.height - 3, "text-anchor": "middle" }, xTitle),
    marks);
}

function legendEntry(style, text) {
  const sample = svg("svg", { width: 22, height: 10, style: "display:inline;margin-right:5px" },
    svg("path", { class: style, d: style === "column" ? "M4 0h14v10H4z" : "M0 5h22" }));
  return html("span", {}, sample, text);
}

/** The least of 1, 2, 5, 10, 20 and so on that reaches `number`. */
function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(Math.max(number, 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((round) => round >= number);
}

function showBounds() {
  const frames = data.frames;
  const across = (frame) => (frames.length > 1 ? (frame - 1) / (frames.length - 1) : 0.5);
  // A design that is nearly all robust shows nothing on an axis from 0.
  const lowest = Math.min(...frames.map((frame) => frame.r_lb));
  const floor = [0.9, 0.8, 0.6].find((floor) => lowest >= floor) ?? 0;
  const point = (frame, key) => [plotX(across(frame.frame)), plotY((frame[key] - floor) / (1 - floor))];
  const line = (key) => frames.map((frame) => point(frame, key));
  const step = roundUp(frames.length / 10);
  const dot = (frame, key) => svg("circle", { class: "dot", cx: point(frame, key)[0], cy: point(frame, key)[1], r: 2.5 },
    svg("title", {}, `${count(frame.frame, "cycle")}: ${percentRange(frame.r_lb, frame.r_ub)}`));
  const label = `Bounds on the robust share for windows up to ${count(data.window, "cycle")}, ending at ${percentRange(data.r_lb, data.r_ub)}`;
  put("bounds",
    plot(label, "window, in cycles",
      frames.filter(({ frame }) => frame % step === 0).map(({ frame }) => [across(frame), String(frame)]),
      [0, 0.5, 1].map((share) => [share, `${Math.round(100 * (floor + share * (1 - floor)))}%`]),
      [
        svg("polygon", { class: "band", points: [...line("r_ub"), ...line("r_lb").reverse()].join(" ") }),
        svg("polyline", { class: "curve", points: line("r_lb").join(" ") }),
        svg("polyline", { class: "curve other", points: line("r_ub").join(" ") }),
        frames.length <= 40 && frames.map((frame) => [dot(frame, "r_lb"), dot(frame, "r_ub")]),
      ]),
    html("p", { class: "legend" },
      legendEntry("curve", `R_lb ${percent(data.r_lb)}: proved robust`),
      legendEntry("curve other", `R_ub ${percent(data.r_ub)}: not shown to be non-robust`)),
    data.r_lb < data.r_ub && html("p", { class: "small" }, "Between them lie the dangerous and the unknown components."));
}

function showSignals() {
  if (data.is_state_cut) return put("signals", html("p", {}, "This design has flip-flops. For how often each net is 1 in the long run, add --state steady."));
  const { bins, naive, nets, exact, max_error: maxError, sinks } = data.signals;
  const top = 2 * roundUp(Math.max(...bins, ...(naive?.bins ?? [])) / 2);
  const edge = (bin) => plotX(bin / bins.length);
  const bars = bins.map((number, bin) => svg("rect", { class: "column", x: edge(bin) + 1, width: edge(1) - edge(0) - 2, y: plotY(number / top), height: PLOT.bottom - plotY(number / top) },
    svg("title", {}, `${(bin / bins.length).toFixed(2)} to ${((bin + 1) / bins.length).toFixed(2)}: ${count(number, "net")}`)));
  const outline = naive && svg("polyline", { class: "curve other", points: naive.bins.flatMap((number, bin) => [[edge(bin), plotY(number / top)], [edge(bin + 1), plotY(number / top)]]).join(" ") });
  const accuracy = exact === nets ? "all exact" : `${whole(exact)} exact, the rest ±${digits(maxError)}`;
  const compact = new Intl.NumberFormat("en", { notation: "compact" });
  const worst = naive?.worst.map(([name, p, wrong]) => [html("span", { class: "name" }, name), p.toFixed(3), wrong.toFixed(3), digits(Math.abs(p - wrong))]) ?? [];
  put("signals",
    plot(`Histogram of how often each of ${count(nets, "net")} is 1`, "probability that a gate’s output is 1",
      [0, 0.25, 0.5, 0.75, 1].map((share) => [share, String(share)]),
      [0, 0.5, 1].map((share) => [share, compact.format(share * top)]), [bars, outline]),
    html("p", { class: "legend" }, legendEntry("column", `${count(nets, "net")}, ${accuracy}`), naive && legendEntry("curve other", "ignoring reconvergence")),
    html("p", { class: "small" }, `Paths meet again at ${count(sinks, "gate")}. `,
      naive && (worst.length > 0 ? `Ignoring that is off by ${digits(naive.mean)} on average, and most here:` : "Ignoring that would make no error here.")),
    worst.length > 0 && html("div", { class: "small" }, table(["Net", "Probability", "Ignoring it", "Error"], worst)));
}

