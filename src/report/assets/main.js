// Starts the page, keeps the view in the address, and follows `faultlens watch`.

const POLL_MILLISECONDS = 700;
const live = JSON.parse(byId("live").textContent);
let pendingAddress;

/** The address restores the view after a reload, and can be passed on. Browsers limit how often it may change. */
function remember() {
  clearTimeout(pendingAddress);
  pendingAddress = setTimeout(writeAddress, 200);
}

function writeAddress() {
  const view = {
    component: grid.chosen > 0 ? columns.name[grid.chosen] : "",
    search: byId("search").value,
    only: byId("filter").value.replace("all", ""),
    sort: (grid.isDown ? "-" : "") + grid.sort,
    block: treemap.root,
    colour: treemap.mode.replace(USUAL_MODE, ""),
  };
  const fragment = new URLSearchParams(Object.entries(view).filter(([, value]) => value !== "")).toString();
  if (fragment !== location.hash.slice(1)) history.replaceState(null, "", `#${fragment}`);
}

function restore() {
  const view = new URLSearchParams(location.hash.slice(1));
  const sort = view.get("sort") ?? "";
  byId("search").value = view.get("search") ?? "";
  byId("filter").value = FILTERS.find(({ id }) => id === view.get("only"))?.id ?? "all";
  treemap.root = treemap.blocks.has(view.get("block")) ? view.get("block") : "";
  treemap.mode = ["class", "risk"].find((mode) => mode === view.get("colour")) ?? USUAL_MODE;
  byId("modes").querySelector(`[value=${treemap.mode}]`).checked = true;
  sortBy(sort.replace("-", ""), sort.startsWith("-"));
  listRows();
  if (total > 0) choose(Math.max(0, columns.name.indexOf(view.get("component"))));
}

/** The script that `watch` keeps beside the page calls this. */
function faultlensRevision({ stamp, error }) {
  if (stamp !== "" && stamp !== live.stamp) {
    writeAddress();
    return location.reload();
  }
  const notice = error === null ? "" : `Stale: this is the last good result. The files now have an error: ${error}`;
  if (byId("stale").textContent !== notice) put("stale", notice);
  byId("stale").hidden = error === null;
}

function poll() {
  const script = html("script", { src: `./${encodeURIComponent(live.script)}?${Date.now()}` });
  const again = (wait) => () => {
    script.remove();
    setTimeout(poll, wait);
  };
  document.head.append(fill(script, { load: again(POLL_MILLISECONDS), error: again(5 * POLL_MILLISECONDS) }, []));
}

showAnswer();
showBounds();
showSignals();
startTreemap();
startTable();
restore();
document.querySelector(".skip").addEventListener("click", (event) => {
  event.preventDefault();
  byId("search").focus();
});
if (live) poll();
