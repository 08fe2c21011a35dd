// Builds the sentences about this run for each stop of the tour. Nothing here touches the page.
//
// `suits(k)` tells whether iteration k can make the stop's point, and `merit(k)` how well. A stop
// without `suits` needs no iteration. `tell(k, choices)` gives the sentences. The rest are optional:
//   label, position  where the full view opens: a block, or `position(k)` for one statement
//   knob             what the slider chooses, if not the iteration; null for no slider
//   title            the heading over the sentences, given the choices
//   iteration        the only one that the stop can show
//   otherwise        what to advise when no iteration suits
//   ranges           the lines of the excerpt, where they depend on the run or the choices
//   topic            the label that those lines are about, if the stop's usual gloss does not fit
//   linesRun         the lines that ran, where they are not those of the iteration
//   notes            words to put beside lines of the excerpt

import { codeStories } from "./codeStories.js";
import { doglegMerit } from "./merit.js";
import { methodStories } from "./methodStories.js";
import { record } from "./record.js";
import { ITERATIONS, said } from "./sentences.js";

export const stories = { ...methodStories, ...codeStories };

/**
 * A stop as it is shown for the reader's choices: its `iteration`, the `choices` that it uses, its
 * `sentences`, and its slider's `knob`. It `isBlank` if no iteration can make its point.
 */
export function told(name, wishes) {
  const story = stories[name];
  const suited = ITERATIONS.filter(story.suits ?? (() => true));
  const iteration =
    story.iteration ??
    (wishes.iteration ? nearest(suited, wishes.iteration) : best(suited, story.merit));
  if (story.suits && iteration === undefined) {
    const advice = story.otherwise ?? `${record.run.outcome}.`;
    const sentences = [said("No recorded iteration shows this."), said(advice)];
    return { isBlank: true, title: "In this run", sentences, choices: wishes };
  }

  const { knob = { name: "iteration", values: suited } } = story;
  const choices = { ...wishes, iteration };
  if (knob?.usual) choices[knob.name] = nearest(knob.values, wishes[knob.name] ?? knob.usual);
  const sentences = story.tell(iteration, choices).filter(Boolean);
  if (story.suits && wishes.iteration && wishes.iteration !== iteration) {
    sentences.push(said(`(Iteration ${wishes.iteration} does not show this.)`));
  }
  const usualTitle = story.suits ? `In iteration ${iteration}` : `With N = ${record.call.n}`;
  const title = story.title?.(choices) ?? usualTitle;
  return { iteration, choices, sentences, title, knob };
}

function best(iterations, merit = doglegMerit) {
  return iterations.reduce((a, b) => (merit(b) > merit(a) ? b : a), iterations[0]);
}

function nearest(values, wish) {
  return values.reduce((a, b) => (Math.abs(b - wish) < Math.abs(a - wish) ? b : a), values[0]);
}
