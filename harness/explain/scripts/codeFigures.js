// The second chapter's figures. Each fills the figure, for an iteration and the reader's choices.

import { chosenLabel, offsetOf, partOf, updateLoops, walkOf } from "./codeStories.js";
import { byId, html } from "./dom.js";
import { codeOf } from "./excerpt.js";
import { formatShort, SIGNS } from "./format.js";
import { drawQuestions } from "./questions.js";
import { endOfVisit, executionAt, Label, record, resultAt } from "./record.js";

const MOST_PASSES_DRAWN = 6;

export const codeFigures = {
  map(figure, _, choices) {
    // The table stays while the reader follows its links, and so keeps the keyboard's focus.
    if (!figure.querySelector(".parts")) fromTemplate("map-figure")(figure);
    figure.querySelectorAll(".parts tr:has(td)").forEach((row, index) => {
      row.classList.toggle("chosen", record.parts[index] === partOf(chosenLabel(choices)));
    });
  },

  card: fromTemplate("card-figure"),

  if(figure, k) {
    const end = endOfVisit(k, Label.DOGLEG);
    const { line, way } = executionAt(end);
    const tested = `THETA − 1 = ${formatShort(resultAt(end).number)}`;
    figure.replaceChildren(jump(line, tested, SIGNS, [way]));
  },

  goto(figure, k) {
    const { line } = executionAt(endOfVisit(k, Label.UPDATE_TERMS));
    const [value, ways] = endOfVisit(k, Label.SAFEGUARD) ? ["1, and later 2", [0, 1]] : ["1", [0]];
    figure.replaceChildren(jump(line, `ITHETA = ${value}`, ["if it is 1", "if it is 2"], ways));
  },

  do(figure, k) {
    const { passes } = updateLoops(k);
    const shortened = (items) =>
      items.length > MOST_PASSES_DRAWN ? [...items.slice(0, MOST_PASSES_DRAWN - 1), "…"] : items;
    const outer = passes.map((inner, index) =>
      html(
        "div",
        {},
        html("b", {}, `I = ${index + 1}`),
        shortened(inner.map((j) => html("span", {}, `J = ${j}`))),
      ),
    );
    figure.replaceChildren(
      html("div", { class: "board passes" }, shortened(outer)),
      caption("The passes, in reading order. Each small box runs as far as label 71."),
    );
  },

  twins: fromTemplate("twins-figure"),

  offsets(figure, _, { n }) {
    const arrays = record.layouts[n].arrays.map(({ name, rows }) => {
      const offset = offsetOf(`I${name}`, n);
      const isVector = rows[0].length === 1;
      return html(
        "div",
        { "data-region": name },
        html("p", {}, html("b", {}, name), offset && ` ${offset.name} = ${offset.value}`),
        cellGrid(isVector ? [rows.flat()] : rows),
      );
    });
    figure.replaceChildren(
      html("div", { class: "board layout" }, arrays),
      caption("Each element, in its row and column, shows the number of its cell in W."),
    );
  },

  memory: (figure) => figure.replaceChildren(byId("memory")),

  walk(figure, _, { row }) {
    const { cells, down, along } = walkOf(row);
    const [{ rows }] = record.layouts[record.walks.length].arrays;
    const styleOf = (cell, i) => (cells.includes(cell) ? "walked" : i === row ? "wanted" : "");
    const tape = rows.flat().filter(Boolean);
    // An arch joins the middles of two cells, and so spans half-columns.
    const arches = [...down, ...along].map(({ k, stride }) =>
      html("b", { style: `grid-column: ${2 * (k - stride)} / ${2 * k}` }, `+${stride}`),
    );
    figure.replaceChildren(
      html(
        "div",
        { class: "board walk", "data-region": "GG" },
        html("div", {}, html("p", {}, "GG, as a matrix"), cellGrid(rows, styleOf)),
        html(
          "div",
          { class: "stored" },
          html("p", {}, "GG, as it lies in W"),
          html("div", { class: "arches", style: `--columns: ${2 * tape.length}` }, arches),
          cellGrid([tape], (cell) => styleOf(cell)),
        ),
      ),
      caption("K visits the filled cells. A dashed one is read from its mirror image."),
    );
  },

  questions: drawQuestions,
};

function caption(words) {
  return html("figcaption", {}, words);
}

function fromTemplate(id) {
  return (figure) => figure.replaceChildren(byId(id).content.cloneNode(true));
}

/** A jump in FORTRAN IV and in the port, over its ways out, of which some are `taken`. */
function jump(line, finding, conditions, taken) {
  const spellings = Object.entries({ "fortran-iv": "FORTRAN IV", python: "The port" }).map(
    ([text, title]) => [
      html("dt", {}, title),
      html("dd", {}, codeOf(line, text, taken).lastElementChild),
    ],
  );
  const ways = record.targets[line].map((label, way) =>
    html(
      "li",
      { class: taken.includes(way) ? "chosen" : "" },
      html("span", {}, conditions[way]),
      html("b", {}, `label ${label}`),
      html("span", {}, record.titles[label]),
    ),
  );
  return html(
    "div",
    { class: "board jump" },
    html("dl", {}, spellings.flat()),
    html("p", {}, finding),
    html("ol", {}, ways),
  );
}

/** Rows of cells' numbers. `styleOf(cell, i)` gives the class of a cell in row i. */
function cellGrid(rows, styleOf = () => "") {
  const cells = rows.flatMap((row, index) =>
    row.map((cell) =>
      html(
        "span",
        { class: `${cell ? "" : "absent"} ${styleOf(cell, index + 1)}` },
        String(cell ?? ""),
      ),
    ),
  );
  return html("div", { class: "cells", style: `--columns: ${rows[0].length}` }, cells);
}
