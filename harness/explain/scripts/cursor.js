// The current statement of the recorded run, which every panel shows.

import { following, lastPosition, latest, positions } from "./record.js";

const watchers = [];
const stops = { label: positions.blockStarts, iteration: positions.iterationStarts };

export const cursor = {
  position: 0,

  watch(watcher) {
    watchers.push(watcher);
  },

  moveTo(position) {
    this.position = Math.min(Math.max(position, 0), lastPosition);
    for (const watcher of watchers) watcher(this.position);
  },

  /** One statement, label or iteration on (1) or back (-1). */
  move(unit, by) {
    if (unit === "statement") this.moveTo(this.position + by);
    else if (by > 0) this.moveTo(following(stops[unit], this.position) ?? lastPosition);
    else this.moveTo(latest(stops[unit], this.position - 1) ?? 0);
  },

  /** To the next of some positions, or round to the first. */
  moveToNext(list) {
    this.moveTo(following(list, this.position) ?? list[0]);
  },
};
