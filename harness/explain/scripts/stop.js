// One stop of the tour on the screen: its sentences, slider, figure, excerpt and map.

import { codeFigures } from "./codeFigures.js";
import { cursor } from "./cursor.js";
import { byId, html } from "./dom.js";
import { connectExcerpt } from "./excerpt.js";
import { leaveBlank } from "./figure.js";
import { methodFigures } from "./methodFigures.js";
import {
  blockStart,
  endOfVisit,
  executionAt,
  isWhole,
  positions,
  positionsIn,
  record,
  routeOf,
} from "./record.js";
import { stories, told } from "./stories.js";
import { view } from "./view.js";

const FIGURES = { ...methodFigures, ...codeFigures };

/** Returns a function that draws the current stop. `showWay` is the map's. */
export function connectStop(showWay) {
  const [figure, slider, memory, flow] = ["figure", "knob", "memory", "flow"].map(byId);
  const showExcerpt = connectExcerpt();
  let knob;
  slider.addEventListener("input", () => {
    view.show(view.name, { ...view.choices, [knob.name]: knob.values[slider.valueAsNumber] });
  });

  return () => {
    // The tour borrows these two panels from the full view, where they come last.
    const story = stories[view.name];
    if (view.name !== "memory" && memory.parentNode === figure) byId("full").append(memory);
    const holder = byId(story ? "map" : "full");
    if (flow.parentNode !== holder) holder.append(flow);
    if (!story) return;

    const shown = told(view.name, view.choices);
    const { iteration, choices } = shown;
    knob = shown.knob;
    byId("which").textContent = shown.title;
    slider.hidden = !(knob?.values.length > 1);
    if (knob) {
      slider.max = knob.values.length - 1;
      slider.value = knob.values.indexOf(choices[knob.name]);
      slider.ariaValueText = shown.title;
    }
    if (shown.isBlank) leaveBlank(figure);
    else FIGURES[view.name](figure, iteration, choices);

    const excerpt = excerptOf(story, shown);
    byId("sample").hidden = !excerpt;
    const { lines, labels } = excerpt ? showExcerpt(excerpt) : { lines: [], labels: [] };
    showSentences(shown.sentences, lines);
    showGloss(shown.isBlank ? undefined : story.topic?.(choices));
    showWay(iteration, labels);
    showPhases(labels);
    cursor.moveTo(shown.isBlank ? 0 : positionOf(story, shown));
  };
}

/** A sentence whose line is among those in sight names it, and ends a paragraph. */
function showSentences(sentences, lines) {
  byId("run").hidden = !sentences.length;
  const paragraphs = [[]];
  sentences.forEach(({ text, line }, index) => {
    paragraphs.at(-1).push(`${text} `);
    if (!lines.includes(line) || sentences[index + 1]?.line === line) return;
    paragraphs.at(-1).push(html("small", {}, `line ${line}`), " ");
    paragraphs.push([]);
  });
  const filled = paragraphs.filter((parts) => parts.length);
  byId("story").replaceChildren(...filled.map((parts) => html("p", {}, parts)));
}

function showGloss(topic = "") {
  for (const gloss of document.querySelectorAll(`.gloss[data-stop="${view.name}"]`)) {
    gloss.hidden = gloss.dataset.topic !== String(topic);
  }
}

/** The narrow screen's stand-in for the map. */
function showPhases(labels) {
  const items = [...byId("phase-strip").children];
  const current = items.findLast((item) => item.dataset.first <= labels[0]);
  for (const item of items) item.ariaCurrent = item === current ? "location" : null;
}

/** What excerpt.js needs, or null if the stop shows no lines. */
function excerptOf(story, { iteration, choices, sentences, isBlank }) {
  const words = document.querySelector(`article[data-stop="${view.name}"]`).dataset;
  const own = !isBlank && story.ranges?.(choices);
  const ranges = own ? { [record.call.routine]: own } : JSON.parse(words.lines);
  if (!Object.keys(ranges).length) return null;
  const routine = record.call.routine in ranges ? record.call.routine : "va06a";

  const executions =
    story.linesRun || !isWhole(iteration) ? [] : positionsIn(iteration).map(executionAt);
  const ways = new Map();
  for (const { line, way } of executions) {
    if (record.targets[line].length > 1) ways.set(line, [...new Set(ways.get(line)).add(way)]);
  }
  const isRun = executions.length > 0;
  return {
    ranges,
    marked: { [routine]: sentences.map(({ line }) => line), ...JSON.parse(words.marked) },
    abreast: view.name === "twins",
    isBare: words.chapter === "code",
    linesRun: isRun ? executions.map(({ line }) => line) : story.linesRun?.(choices),
    labelsRun: isRun ? routeOf(iteration) : null,
    ways,
    notes: new Map(story.notes?.(choices)),
  };
}

/** Where the full view opens from this stop. */
function positionOf(story, { iteration, choices }) {
  const visit = endOfVisit(iteration, story.label);
  const usual = visit ? blockStart(visit) : positions.iterationStarts[iteration - 1];
  return story.position?.(iteration, choices) ?? usual ?? 0;
}
