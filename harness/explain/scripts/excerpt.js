// The lines of code under a stop, copied from the full view, in the text that is chosen.

import { byId, html, reveal } from "./dom.js";
import { record } from "./record.js";

const OWN = record.call.routine;
const TWIN = OWN === "va06a" ? "minfa" : "va06a";
const ORIGINS = {
  "fortran-iv": "Our Fortran, respelled as in 1970.",
  printed: "The report’s listing.",
  twin: "Its twin, respelled as in 1970.",
  structured: "The method in NumPy.",
};

/**
 * Returns a function that shows an excerpt, and returns the labels of its blocks. An excerpt has
 * `ranges` and `marked` lines for each routine, and says whether to show both `abreast`. For the
 * routine that it shows it has `notes` beside lines, and the `ways` of its jumps. Its `linesRun`
 * and `labelsRun` are null if it is about no run. It may be `isBare` of the texts with other lines.
 */
export function connectExcerpt() {
  const [box, tabs, key] = ["excerpt", "excerpt-text", "excerpt-key"].map(byId);
  let excerpt;
  const draw = () => {
    for (const input of tabs.querySelectorAll("[value=twin], [value=structured]")) {
      input.parentNode.hidden = excerpt.isBare;
      if (input.checked && excerpt.isBare) tabs.querySelector("input").checked = true;
    }
    const text = tabs.querySelector(":checked").value;
    const panes = excerpt.abreast
      ? ["minfa", "va06a"].map((routine) => [heading(routine), ...linesOf(excerpt, routine, text)])
      : [rowsOf(excerpt, text)];
    box.replaceChildren(...panes.map((rows) => html("div", {}, rows)));
    const pale = box.querySelector(".never") ? "Pale lines did not run this time." : "";
    const routine = routineOf(excerpt) === OWN ? "" : "These lines are VA06A’s.";
    key.textContent = [routine, ORIGINS[text], pale].filter(Boolean).join(" ");
    box.scrollTop = 0;
    const marked = box.querySelector(".marked");
    if (marked && marked.offsetTop + marked.offsetHeight > box.clientHeight) reveal(box, marked);
  };
  tabs.addEventListener("change", draw);
  return (shown) => {
    excerpt = shown;
    draw();
    const routine = routineOf(excerpt);
    const rows = excerpt.ranges[routine].flatMap((range) => between(routine, range));
    return { lines: rows.map(lineOfRow), labels: [...new Set(rows.flatMap(labelsOfRow))] };
  };
}

/** One line of the routine that ran, in a text, with some of its jump's `ways` marked. */
export function codeOf(line, text, ways) {
  return copyOfCode(document.querySelector(`#listing [data-line="${line}"]`), text, ways);
}

/** The routine that ran, unless the excerpt has only the other's lines. */
function routineOf({ ranges }) {
  return OWN in ranges ? OWN : TWIN;
}

function rowsOf(excerpt, text) {
  if (text !== "twin" && text !== "structured") return linesOf(excerpt, routineOf(excerpt), text);
  // These texts did not run, and match the routine that did only block by block.
  const labels = excerpt.ranges[OWN].flatMap((range) => between(OWN, range)).flatMap(labelsOfRow);
  const isShown = (row) => labelsOfRow(row).some((label) => labels.includes(label));
  const inBlocks = [...document.querySelectorAll(`#${text} .row`)].filter(isShown);
  const ranges = text === "twin" && excerpt.ranges[TWIN];
  const groups = ranges ? ranges.map((range) => between(TWIN, range)) : [inBlocks];
  return withGaps(groups, (row) => {
    const isRun = labelsOfRow(row).some((label) => excerpt.labelsRun?.includes(label) ?? true);
    const code = copyOfCode(row, text === "twin" ? "fortran-iv" : text, []);
    return copyOfRow(row, code, [isRun ? "" : "never"]);
  });
}

function linesOf({ ranges, marked, linesRun, ways, notes }, routine, text) {
  const groups = ranges[routine].map((range) => between(routine, range));
  return withGaps(groups, (row) => {
    const line = lineOfRow(row);
    const styles = [
      marked[routine]?.includes(line) ? "marked" : "",
      linesRun && !linesRun.includes(line) ? "never" : "",
    ];
    return copyOfRow(row, copyOfCode(row, text, ways.get(line) ?? []), styles, notes.get(line));
  });
}

function withGaps(groups, copy) {
  return groups.flatMap((rows, index) => [index > 0 && html("hr", {}), ...rows.map(copy)]);
}

/** The rows from one line to another, with any that an edited copy puts among them. */
function between(routine, range) {
  const rows = [
    ...document.querySelectorAll(`#${routine === OWN ? "listing" : "twin"} [data-line]`),
  ];
  const [first, last] = range.map((line) => rows.findIndex((row) => lineOfRow(row) === line));
  return rows.slice(first, last + 1);
}

function lineOfRow(row) {
  return Number(row.dataset.line);
}

function labelsOfRow(row) {
  return row.dataset.labels.split(" ").filter(Boolean).map(Number);
}

function heading(routine) {
  return html("h3", {}, routine.toUpperCase());
}

function copyOfCode(row, text, ways) {
  const code = row.querySelector(`code.${text}`).cloneNode(true);
  for (const idiom of code.querySelectorAll("button")) idiom.remove();
  for (const label of code.querySelectorAll("[data-way]")) {
    label.classList.toggle("taken", ways.includes(Number(label.dataset.way)));
  }
  return code;
}

function copyOfRow(row, code, styles, note) {
  const classes = ["row", ...styles, row.matches(".edited") ? "edited" : ""].filter(Boolean);
  return html(
    "div",
    { class: classes.join(" ") },
    html("span", { class: "line" }, row.dataset.line),
    code,
    note && html("b", { class: "value" }, note),
  );
}
