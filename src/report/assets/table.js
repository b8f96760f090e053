// The table of components. Only the rows in view exist, so its length costs nothing.

const ROW_HEIGHT = 30;
const SPARE_ROWS = 4;
/** Libraries such as sky130 start the name of every cell with their own. */
const LIBRARY_PREFIX = /^\w+__(?=[a-z])/;
/** Numbers in names sort as numbers. */
const sortable = (text) => text.toLowerCase().replace(/\d+/g, (number) => number.padStart(10, "0"));
const HEADERS = [
  { id: "name", title: "Name", key: (position) => sortable(columns.name[position]) },
  { id: "origin", title: "Origin", key: (position) => sortable(originOf(position)) },
  { id: "cell", title: "Cell", key: (position) => textOf("cell", position) },
  { id: "class", title: "Class", key: (position) => classIndices[position] },
  { id: "safe", title: "Safe", key: (position) => [false, null, true].indexOf(columns.safe[position]) },
  { id: "risk", title: "Fails", key: (position) => columns.p[position], startsDown: true },
];
const FILTERS = [
  { id: "all", label: "All", admits: () => true },
  { id: "weak", label: "Not proved safe", admits: (position) => !columns.safe[position] },
  { id: "unsafe", label: "Unsafe", admits: (position) => columns.safe[position] === false },
  { id: "open", label: "Open", admits: (position) => columns.safe[position] === null },
  ...CLASSES.map((kind) => ({ id: kind.id, label: kind.label, admits: (position) => classOf(position) === kind })),
];
const grid = { order: everyone, rows: everyone, sort: "", isDown: false, chosen: -1, haystacks: null };

function startTable() {
  document.body.classList.toggle("names-are-origins", everyone.every((position) => originOf(position) === columns.name[position]));
  put("filter", FILTERS.map(({ id, label }) => html("option", { value: id }, label)));
  put("head", HEADERS.map((header) => {
    const click = () => {
      sortBy(header.id, grid.sort === header.id ? !grid.isDown : Boolean(header.startsDown));
      listRows();
    };
    return html("div", { role: "columnheader", id: `sort-${header.id}` }, html("button", { click }, header.title));
  }));
  byId("search").addEventListener("input", listRows);
  byId("filter").addEventListener("change", listRows);
  byId("search").addEventListener("keydown", (event) => {
    if (!["Enter", "ArrowDown"].includes(event.key) || grid.rows.length === 0) return;
    event.preventDefault();
    byId("scroller").focus();
    choose(grid.rows[0]);
  });
  byId("scroller").addEventListener("scroll", drawRows);
  byId("scroller").addEventListener("keydown", moveChoice);
  new ResizeObserver(drawRows).observe(byId("scroller"));
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === byId("search")) return;
    event.preventDefault();
    byId("search").focus();
  });
}

/** Equal keys keep the order of the ranking. */
function sortBy(id, isDown) {
  const header = HEADERS.find((one) => one.id === id);
  if (!header) return;
  const [keys, sign] = [(header.keys ??= everyone.map(header.key)), isDown ? -1 : 1];
  grid.order = everyone.slice().sort((a, b) => (keys[a] < keys[b] ? -sign : keys[a] > keys[b] ? sign : a - b));
  [grid.sort, grid.isDown] = [id, isDown];
  for (const cell of byId("head").children) cell.removeAttribute("aria-sort");
  byId(`sort-${id}`).setAttribute("aria-sort", isDown ? "descending" : "ascending");
}

/** Whether `text` has all `parts`, one after the other. */
function hasInOrder(text, parts) {
  let from = 0;
  return parts.every((part) => {
    const found = text.indexOf(part, from);
    from = found + part.length;
    return found >= 0;
  });
}

function listRows() {
  const terms = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean).map((term) => term.split("*"));
  const filter = FILTERS.find(({ id }) => id === byId("filter").value) ?? FILTERS[0];
  if (terms.length > 0) grid.haystacks ??= everyone.map((position) => `${columns.name[position]} ${originOf(position)} ${textOf("origin_line", position)} ${textOf("cell", position)}`.toLowerCase());
  const isInBlock = columns.block.texts.map((path) => treemap.root === "" || `${path}/`.startsWith(`${treemap.root}/`));
  grid.rows = grid.order.filter((position) =>
    isInBlock[columns.block.indices[position]] && filter.admits(position) && terms.every((parts) => hasInOrder(grid.haystacks[position], parts)));
  put("matches", grid.rows.length < total && `${whole(grid.rows.length)} of `, whole(total), treemap.root && `, in ${treemap.root}`, grid.sort === "" && ", the worst first");
  byId("grid").setAttribute("aria-rowcount", grid.rows.length + 1);
  byId("rows").style.height = `${grid.rows.length * ROW_HEIGHT}px`;
  byId("scroller").scrollTop = 0;
  drawRows();
  remember();
}

function drawRows() {
  const scroller = byId("scroller");
  const first = Math.max(0, Math.floor(scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
  const shown = grid.rows.slice(first, first + Math.ceil(scroller.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS);
  const cell = (style, text, content = text) => html("div", { role: "gridcell", class: style, title: text }, content);
  const row = (position, index) => {
    const safe = columns.safe[position];
    const attributes = { class: "row", role: "row", style: `top:${(first + index) * ROW_HEIGHT}px`, "aria-rowindex": first + index + 2, "aria-selected": position === grid.chosen };
    return html("div", { ...attributes, click: () => choose(position) },
      cell("tail name", columns.name[position], html("bdi", { dir: "ltr" }, columns.name[position])),
      cell("tail name", originOf(position), html("bdi", { dir: "ltr" }, originOf(position))),
      cell("quiet", textOf("cell", position), textOf("cell", position).replace(LIBRARY_PREFIX, "")),
      cell("", null, badge(classOf(position))),
      cell(safe ? "good" : safe === null ? "quiet" : "bad", null, safe ? "yes" : safe === null ? "unknown" : "no"),
      cell("", null, riskText(position)));
  };
  put("rows", shown.map(row), grid.rows.length === 0 && html("p", { class: "quiet" }, "No component matches."));
}

function moveChoice(event) {
  if (event.key === "Enter") return byId("detail").focus();
  const page = Math.floor(byId("scroller").clientHeight / ROW_HEIGHT) - 1;
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[event.key];
  if (step === undefined || grid.rows.length === 0) return;
  event.preventDefault();
  choose(grid.rows[Math.max(0, Math.min(grid.rows.length - 1, grid.rows.indexOf(grid.chosen) + step))]);
}

function choose(position) {
  const [scroller, top] = [byId("scroller"), grid.rows.indexOf(position) * ROW_HEIGHT];
  grid.chosen = position;
  if (top >= 0) scroller.scrollTop = Math.max(Math.min(scroller.scrollTop, top), top + ROW_HEIGHT - scroller.clientHeight);
  drawRows();
  showDetail(position);
  put("spoken", `${columns.name[position]} ${textOf("finding", position)}.`);
  remember();
}

/** Chooses a component from elsewhere on the page, whatever the table is narrowed to. */
function reveal(position) {
  if (!grid.rows.includes(position)) {
    [byId("search").value, byId("filter").value] = ["", "all"];
    listRows();
  }
  if (!grid.rows.includes(position)) openBlock("");
  choose(position);
  byId("detail").scrollIntoView();
  byId("detail").focus({ preventScroll: true });
}

