// The hierarchy as a treemap. A canvas draws the components, and each block's title is a button.

const TITLE_HEIGHT = 20;
/** A few failing components among very many get at least this part of their block. */
const LEAST_FAILING_AREA = 0.02;
/** Up to this many components of a block share one grid. More are grouped by kind. */
const MOST_MIXED = 700;
const RISK_BANDS = [
  { label: "50% or more", colour: "#7d1128", ink: "#fff", holds: (p) => p >= 0.5 },
  { label: "10–50%", colour: "#c93a3a", ink: "#fff", holds: (p) => p >= 0.1 },
  { label: "1–10%", colour: "#f28e5c", holds: (p) => p >= 0.01 },
  { label: "under 1%", colour: "#fbd29b", holds: (p, high) => p > 0 || (high > 0 && high < 0.01) },
  { label: "too few samples", id: "unknown", holds: (p, high) => high > 0 },
  { label: "proved 0", colour: "#cdeae1", holds: () => true },
];
const HATCHES = { "non-robust": "M0 0L8 8M8 0L0 8", dangerous: "M8 0L0 8", contained: "M0 4.5H8", unknown: "M3 4H5" };
/** Where most is non-robust, the classes tell little. */
const USUAL_MODE = classCounts[0] * 2 > total ? "risk" : "class";
const treemap = { blocks: new Map(), root: "", mode: USUAL_MODE, patches: [] };

function blockAt(path) {
  if (!treemap.blocks.has(path)) {
    const cut = path.lastIndexOf("/");
    const parent = path === "" ? null : blockAt(path.slice(0, Math.max(cut, 0)));
    const block = { path, name: parent ? path.slice(cut + 1) : data.top, parent, children: [], members: [], size: 0, unsafe: 0 };
    parent?.children.push(block);
    treemap.blocks.set(path, block);
  }
  return treemap.blocks.get(path);
}

function startTreemap() {
  for (const position of everyone) {
    const own = blockAt(textOf("block", position));
    own.members.push(position);
    for (let block = own; block; block = block.parent) {
      block.size += 1;
      block.unsafe += columns.safe[position] ? 0 : 1;
    }
  }
  const canvas = byId("map").querySelector("canvas");
  canvas.addEventListener("mousemove", showTip);
  canvas.addEventListener("mouseleave", () => (byId("tip").hidden = true));
  canvas.addEventListener("click", (event) => {
    const position = componentAt(event);
    if (position !== undefined) reveal(position);
  });
  byId("modes").addEventListener("change", (event) => {
    treemap.mode = event.target.value;
    drawTreemap();
    remember();
  });
  new ResizeObserver(drawTreemap).observe(byId("map"));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawTreemap);
}

/** Zooms the treemap to a block, and narrows the table to it. */
function openBlock(path, isFarAway) {
  treemap.root = path;
  drawTreemap();
  listRows();
  byId("crumbs").lastElementChild.focus({ preventScroll: true });
  if (isFarAway) byId("map-section").scrollIntoView();
}

/** Gives each item a rectangle of its `size`, as near to a square as it can (Bruls, Huizing and van Wijk). */
function squarify(items, [x, y, width, height]) {
  items.sort((a, b) => b.size - a.size);
  const scale = (width * height) / items.reduce((sum, item) => sum + item.size, 0);
  for (let first = 0; first < items.length; ) {
    const side = Math.min(width, height);
    const ratio = (area, last) => Math.max((side ** 2 * items[first].size * scale) / area ** 2, area ** 2 / (side ** 2 * items[last].size * scale));
    let [end, area] = [first + 1, items[first].size * scale];
    while (end < items.length && ratio(area + items[end].size * scale, end) <= ratio(area, end - 1)) area += items[end++].size * scale;
    const [depth, isColumn] = [area / side, width >= height];
    for (let along = 0; first < end; first++) {
      const length = (items[first].size * scale) / depth;
      items[first].box = isColumn ? [x, y + along, depth, length] : [x + along, y, length, depth];
      along += length;
    }
    if (isColumn) [x, width] = [x + depth, width - depth];
    else [y, height] = [y + depth, height - depth];
  }
  return items;
}

function drawTreemap() {
  const [frame, root] = [byId("map"), blockAt(treemap.root)];
  const kinds = treemap.mode === "class" ? CLASSES : RISK_BANDS;
  const trail = [];
  for (let block = root; block; block = block.parent) trail.unshift(block.parent ? " / " : "", link(block.name, () => openBlock(block.path)));
  if (byId("crumbs").dataset.path !== root.path) put("crumbs", trail);
  byId("crumbs").dataset.path = root.path;
  const key = (kind) => html("span", {}, html("span", { class: `swatch fill ${kind.id ?? ""}`, style: kind.colour ? `background:${kind.colour}` : null }, "\u00a0"), kind.label);
  put("map-legend", kinds.map(key), html("span", {}, "A tile is a component. Rare failing ones are enlarged."));

  const canvas = frame.querySelector("canvas");
  [canvas.width, canvas.height] = [frame.clientWidth * devicePixelRatio, frame.clientHeight * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const theme = getComputedStyle(frame);
  const colour = (name) => theme.getPropertyValue(`--${name}`);
  const paints = kinds.map((kind) => kind.colour ?? hatched(pen, colour(kind.id), HATCHES[kind.id]));
  const kindOf = (position) => (kinds === CLASSES ? classIndices[position] : kinds.findIndex((band) => band.holds(columns.p[position], columns.high[position])));
  const look = (position) => ({ paint: paints[kindOf(position)], ink: kinds[kindOf(position)].ink ?? "#111" });
  const titles = [];
  treemap.patches = [];

  const drawBlock = (block, [x, y, width, height]) => {
    const hasTitle = block !== root && width > 44 && height > 2 * TITLE_HEIGHT;
    if (hasTitle) {
      pen.fillStyle = colour("line");
      pen.fillRect(x + 1.5, y + 1.5, width - 3, height - 3);
      const label = `${block.path}: ${count(block.size, "component")}, ${whole(block.unsafe)} not proved safe`;
      titles.push(html("button", { style: `left:${x + 1}px;top:${y + 1}px;width:${width - 2}px`, title: label, "aria-label": label, click: () => openBlock(block.path) },
        block.name, block.unsafe > 0 && html("span", { class: "small" }, ` ${whole(block.unsafe)} unsafe`)));
      [x, y, width, height] = [x + 3, y + TITLE_HEIGHT + 1, width - 6, height - TITLE_HEIGHT - 4];
    }
    const byKind = kinds.map(() => []);
    for (const position of block.members) byKind[kindOf(position)].push(position);
    const isMixed = block.members.length <= MOST_MIXED && (width * height) / block.size > 50;
    const items = (isMixed ? [byKind.flat()] : byKind).filter((members) => members.length > 0).map((members) => {
      const least = columns.safe[members[0]] === false ? LEAST_FAILING_AREA * block.size : 0;
      return { members, isMixed, size: Math.max(members.length, least) };
    });
    for (const item of squarify([...items, ...block.children.map((child) => ({ child, size: child.size }))], [x, y, width, height])) {
      if (item.child) drawBlock(item.child, item.box);
      else treemap.patches.push(drawPatch(pen, item, look, colour("card")));
    }
  };
  drawBlock(root, [0, 0, frame.clientWidth, frame.clientHeight]);
  put("map-blocks", titles);
}

function hatched(pen, colour, strokes) {
  if (!strokes) return colour;
  const tile = html("canvas", { width: 8, height: 8 }).getContext("2d");
  [tile.fillStyle, tile.strokeStyle] = [colour, "#00000026"];
  tile.fillRect(0, 0, 8, 8);
  tile.stroke(new Path2D(strokes));
  return pen.createPattern(tile.canvas, "repeat");
}

/** Components of one block, in rows that fill their rectangle. */
function drawPatch(pen, { members, isMixed, box }, look, gap) {
  const [x, y, width, height] = box;
  const rows = Math.min(members.length, Math.max(1, Math.round(Math.sqrt((1.5 * members.length * height) / width) || 1)));
  const patch = { members, box, rows, start: (row) => Math.ceil((row * members.length) / rows) };
  pen.fillStyle = look(members[0]).paint;
  pen.fillRect(x, y, width, height);
  const tall = height / rows;
  [pen.strokeStyle, pen.lineWidth] = [gap, tall > 30 ? 1.5 : 0.5];
  [pen.font, pen.textAlign] = ["11px system-ui, sans-serif", "center"];
  pen.strokeRect(x, y, width, height);
  for (let row = 0; row < rows && (isMixed || tall >= 7); row++) {
    const line = members.slice(patch.start(row), patch.start(row + 1));
    const wide = width / line.length;
    line.forEach((position, column) => {
      pen.fillStyle = look(position).paint;
      if (isMixed) pen.fillRect(x + column * wide, y + row * tall, wide, tall);
      pen.strokeRect(x + column * wide, y + row * tall, wide, tall);
      if (wide < 48 || tall < 18) return;
      pen.fillStyle = look(position).ink;
      const name = shorten(originOf(position).split("/").pop(), Math.floor(wide / 6.2));
      const lines = columns.p[position] > 0 && tall > 34 ? [name, riskText(position)] : [name];
      lines.forEach((text, index) => pen.fillText(text, x + (column + 0.5) * wide, y + (row + 0.5) * tall + 11 - 7 * lines.length + 14 * index, wide - 5));
    });
  }
  return patch;
}

function componentAt({ offsetX, offsetY }) {
  for (const { members, box: [x, y, width, height], rows, start } of treemap.patches) {
    const [across, down] = [(offsetX - x) / width, (offsetY - y) / height];
    if (across >= 0 && across < 1 && down >= 0 && down < 1) {
      const row = Math.floor(down * rows);
      return members[start(row) + Math.floor(across * (start(row + 1) - start(row)))];
    }
  }
  return undefined;
}

function showTip(event) {
  const [tip, position] = [byId("tip"), componentAt(event)];
  tip.hidden = position === undefined;
  if (tip.hidden) return;
  put("tip", html("div", { class: "name" }, columns.name[position]), originOf(position) !== columns.name[position] && html("div", { class: "name" }, originOf(position)), `${classOf(position).label} · ${riskText(position)} of its faults fail`);
  tip.style.left = `${Math.max(0, Math.min(event.offsetX + 12, byId("map").clientWidth - 300))}px`;
  tip.style.top = `${event.offsetY + 16}px`;
}

