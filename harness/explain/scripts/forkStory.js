// Sentences for the stop where a rerun in another arithmetic diverges. stories.js explains
// the fields, and rivals.py finds the fork.

import { digitsApart, formatShort as short } from "./format.js";
import { lineOf, rangesOf } from "./labels.js";
import { Label, record } from "./record.js";
import { said } from "./sentences.js";

const { run, rounded, fork } = record;
/** In Powell's own fork, the sign of CA turned the dog-leg round. */
const IS_POWELLS = fork?.label === Label.DOGLEG && fork.isReversed;
const TOPIC = IS_POWELLS ? undefined : fork?.label;

export const forkStory = {
  label: fork?.label,
  iteration: fork?.iteration ?? 0,
  knob: null,
  title: () => "In this run",
  topic: () => TOPIC,
  ranges() {
    if (!TOPIC) return undefined;
    if (fork.isReversed) return rangesOf(["SGDD", "DSQ", "C"].map(lineThatSets));
    // The test, and the first statement on each run's way out of it.
    return rangesOf([...record.blocks[fork.label].slice(-2), ...fork.next.map(lineOf)]);
  },
  tell() {
    if (run.values.length < 2) return [said("This run completes no step, so it has no fork.")];
    if (!rounded) return [said("This function could not be run again in another arithmetic.")];
    const other = `Run again in ${rounded.arithmetic}, it makes the same decisions`;
    if (!fork) {
      const advice = "The problem table2 has the fork that the report describes.";
      return [said(`${other}, as far as both runs go.`), said(advice)];
    }
    return [
      said(`This run is in ${run.arithmetic}.`),
      said(`${other} until iteration ${fork.iteration}.`),
      fork.apart?.[0] && said(`By then x differs by ${short(fork.apart[0], 2)}.`),
      ...(fork.isReversed ? reversal() : parting()),
      record.geometry.draggable === "rosenbrock" &&
        said("For the report’s own two runs, use the problem table2."),
    ];
  },
};

/** A sign that turns the step round, though no jump depends on it. */
function reversal() {
  if (!IS_POWELLS) {
    return [said("The two special steps go opposite ways along d₁.", lineThatSets("C"))];
  }
  return [
    fork.cas && said(`CA is ${both(fork.cas)}.`, lineThatSets("CA")),
    said(
      `So THETA is ${both(fork.thetas)}, and the steps turn opposite ways.`,
      lineThatSets("THETA"),
    ),
  ];
}

/** A jump that the runs leave by different ways. */
function parting() {
  const [block, ours, theirs] = [fork.label, ...fork.next].map(
    (label) => `label ${label} (${record.titles[label]})`,
  );
  const finding = fork.tested
    ? `The number tested after ${block} is ${both(fork.tested)}.`
    : `They leave ${block} by different ways.`;
  return [
    said(finding, record.blocks[fork.label].at(-1)),
    said(`This run goes on to ${ours}, and that one to ${theirs}.`),
  ];
}

function both(numbers) {
  const [ours, theirs] = numbers.map((number) => short(number, digitsApart(numbers, 3)));
  return `${ours} in this run but ${theirs} in that`;
}

/** The last line of the fork's block that sets a scalar, in any recorded iteration. */
function lineThatSets(name) {
  const sets = (line) =>
    record.actions.some(([at, , writes]) => at === line && writes[0]?.[0] === name);
  return record.blocks[fork.label].findLast(sets);
}
