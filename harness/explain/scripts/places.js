// Parses the URL's fragment: #tour=dogleg is a stop, and #step=500 or #iteration=3&label=37 is a
// statement. Whatever in it cannot be shown as it was asked for gets a remark that says so.

import { formatCount } from "./format.js";
import { lineOf } from "./labels.js";
import { following, iterationAt, lastPosition, positions, record } from "./record.js";
import { stories } from "./stories.js";

const ROUTINE = record.call.routine.toUpperCase();
const NUMBERS = ["step", "iteration", "label", "n", "row"];
const ends = ({ values }) => [values[0], values.at(-1)];
const RANGES = {
  step: [1, lastPosition + 1],
  iteration: [0, positions.iterationStarts.length], // 0 is the set-up
  n: ends(stories.offsets.knob),
  row: ends(stories.walk.knob),
};

/** The screen's `name`, with the `choices` of the tour or the `position` in the full view. */
export function placeOf(hash) {
  const remarks = [];
  const { tour, ...fields } = fieldsOf(hash, remarks);
  const numbers = {};
  for (const [name, text] of Object.entries(fields)) {
    const number = numberOf(name, text, remarks);
    if (number !== undefined) numbers[name] = number;
  }
  /** The numbers with these names. Any other is remarked on. */
  const only = (names, where) => {
    const used = {};
    for (const [name, number] of Object.entries(numbers)) {
      if (names.includes(name)) used[name] = number;
      else remarks.push(`“${name}=${number}” has no meaning ${where}.`);
    }
    return used;
  };

  if (isScreen(tour)) {
    const choices = only(["iteration", "label", "n", "row"], "in the tour");
    if (choices.iteration === 0) {
      remarks.push("The tour does not show the set-up.");
      delete choices.iteration;
    }
    return { name: tour, choices, remarks };
  }
  if (tour !== undefined) remarks.push(`The tour has no stop called “${tour}”.`);
  if (!["step", "iteration", "label"].some((each) => each in fields)) {
    return { name: "start", choices: only([], "without a stop of the tour"), remarks };
  }
  const position =
    "step" in numbers
      ? only(["step"], "beside “step”").step - 1
      : positionOf(only(["iteration", "label"], "in the full view"), remarks);
  if (remarks.length) {
    const iteration = iterationAt(position);
    remarks.push(`This is ${iteration ? `iteration ${iteration}` : "the set-up"}.`);
  }
  return { name: "full", position, remarks };
}

function isScreen(name) {
  return name === "start" || Object.hasOwn(stories, name);
}

/** The text of each field that has a known name. */
function fieldsOf(hash, remarks) {
  const fields = {};
  for (const [name, text] of new URLSearchParams(hash.slice(1))) {
    if (Object.hasOwn(fields, name)) {
      remarks.push(`The address gives “${name}” again, and only the first counts.`);
    } else if (name === "tour" || NUMBERS.includes(name)) {
      fields[name] = text;
    } else if (isScreen(name) && !text) {
      remarks.push(`The address of “${name}” is #tour=${name}.`);
      fields.tour ??= name;
    } else {
      remarks.push(`An address has no field called “${name}”.`);
    }
  }
  return fields;
}

/** The nearest number that the field may have, if there is one. */
function numberOf(name, text, remarks) {
  const number = Number.parseInt(text, 10);
  if (Number.isNaN(number)) {
    remarks.push(`The address gives no number for “${name}”.`);
    return undefined;
  }
  if (!/^\s*[-+]?\d+\s*$/.test(text)) remarks.push(`“${name}=${text}” is read as ${number}.`);
  if (name === "label") {
    if (lineOf(number)) return number;
    remarks.push(`${ROUTINE} has no label ${number} on a statement that runs.`);
    return undefined;
  }
  const [first, last] = RANGES[name];
  if (number < first || number > last) {
    remarks.push(`There is no “${name}=${number}”: it goes from ${first} to ${formatCount(last)}.`);
  }
  return Math.min(Math.max(number, first), last);
}

/** The first use of the label from the start of the iteration onwards. */
function positionOf({ iteration, label }, remarks) {
  const start = positions.iterationStarts[iteration - 1] ?? 0;
  if (label === undefined) return start;
  const uses = positions.ofBlock.get(label) ?? positions.ofLine.get(lineOf(label));
  const position = following(uses, start - 1);
  if (position === undefined) {
    const when = iteration ? `from iteration ${iteration} onwards` : "in the recorded run";
    remarks.push(`Label ${label} is not reached ${when}.`);
  } else if (iteration && iterationAt(position) !== iteration) {
    remarks.push(`Iteration ${iteration} does not pass label ${label}.`);
  }
  return position ?? start;
}
