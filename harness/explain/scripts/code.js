// Highlights the current line and last jump in the listing, and the same block in another text.

import { showRemark } from "./address.js";
import { cursor } from "./cursor.js";
import { byId, marker, reveal, rove } from "./dom.js";
import { executionAt, labelOfLine, latest, positions } from "./record.js";

export function connectCode() {
  const listing = byId("listing");
  const rows = new Map(
    [...listing.querySelectorAll("[data-line]")].map((row) => [Number(row.dataset.line), row]),
  );
  const [markCurrent, markJump, markWay] = ["current", "jumped", "taken"].map(marker);
  const setStop = rove(listing, "[role=button]", (row) =>
    cursor.moveToNext(positions.ofLine.get(Number(row.dataset.line))),
  );
  listing.addEventListener("click", ({ target }) => {
    const line = Number(target.closest(".row:not([role])")?.dataset.line);
    if (labelOfLine.has(line) && document.getSelection().isCollapsed) {
      showRemark(`Line ${line} is not reached in the recorded run.`);
    }
  });

  cursor.watch((position) => {
    const row = rows.get(executionAt(position).line);
    markCurrent([row]);
    if (row.role === "button") setStop(row);

    const jump = latest(positions.jumps, position);
    const { line, way } = jump === undefined ? {} : executionAt(jump);
    const origin = rows.get(line);
    markJump([origin]);
    markWay(origin?.querySelectorAll(`[data-way="${way}"]`) ?? []);
    reveal(listing, row);
  });
  connectBeside();
}

function connectBeside() {
  const choice = byId("beside");
  const mark = marker("current");
  choice.addEventListener("change", () => cursor.moveTo(cursor.position));
  cursor.watch((position) => {
    const pane = byId(choice.value);
    const rows = pane?.querySelectorAll(`[data-labels~="${executionAt(position).label}"]`) ?? [];
    mark(rows);
    if (rows.length) pane.scrollTop = rows[0].offsetTop - pane.clientHeight / 5;
  });
}
