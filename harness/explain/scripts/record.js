// Look-ups in the recorded run. A position is the index of the statement just executed.

export const record = JSON.parse(document.getElementById("record").textContent);
export const lastPosition = record.executions.length - 1;
/** Each block's label by its name in harness/routine/parts.py, as Label.DOGLEG for 37. */
export const Label = record.labels;

export const labelOfLine = new Map(
  Object.entries(record.blocks).flatMap(([label, lines]) =>
    lines.map((line) => [line, Number(label)]),
  ),
);

const actions = record.actions.map(([line, reads, writes, way]) => {
  const label = labelOfLine.get(line);
  const uses = (pairs) => pairs.map(([cell, spelling]) => ({ cell, spelling }));
  return { line, label, way, reads: uses(reads), writes: uses(writes) };
});

/** Rising lists of positions. A block is listed where each visit to it starts. */
export const positions = {
  ofLine: new Map(),
  ofBlock: new Map(),
  ofWrite: new Map(),
  blockStarts: [],
  jumps: [],
  iterationStarts: record.iterations.map(({ start }) => start).filter((start) => start !== null),
};

function append(lists, key, position) {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key).push(position);
}

record.executions.forEach((_, position) => {
  const { line, label, way, writes } = executionAt(position);
  append(positions.ofLine, line, position);
  for (const { cell } of writes) append(positions.ofWrite, cell, position);
  if (way !== null) positions.jumps.push(position);
  if (position === 0 || label !== executionAt(position - 1).label) {
    positions.blockStarts.push(position);
    append(positions.ofBlock, label, position);
  }
});

/** The statement at a position: its line and block, the cells it used, and the way it jumped. */
export function executionAt(position) {
  return actions[record.executions[position][0]];
}

/** How many of a rising list are at or before the position. */
export function countUpTo(list, position) {
  let [low, high] = [0, list?.length ?? 0];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle] <= position) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The last of a rising list that is at or before the position. */
export function latest(list, position) {
  return list?.[countUpTo(list, position) - 1];
}

/** The first of a rising list that is after the position. */
export function following(list, position) {
  return list?.[countUpTo(list, position)];
}

/** 0 during the set-up. */
export function iterationAt(position) {
  return countUpTo(positions.iterationStarts, position);
}

/** The first statement of the visit to a block that holds the position. */
export function blockStart(position) {
  return latest(positions.blockStarts, position);
}

export function blockEnd(position) {
  return (following(positions.blockStarts, position) ?? lastPosition + 1) - 1;
}

/** The last statement of an iteration's first visit to a block, if the whole visit is recorded. */
export function endOfVisit(iteration, label) {
  const start = following(
    positions.ofBlock.get(label),
    positions.iterationStarts[iteration - 1] - 1,
  );
  const isOwn = start !== undefined && iteration > 0 && iterationAt(start) === iteration;
  return isOwn && blockEnd(start) < lastPosition ? blockEnd(start) : undefined;
}

/** Whether all that an iteration did is recorded statement by statement. */
export function isWhole(iteration) {
  return iteration > 0 && iteration <= positions.iterationStarts.length - Number(record.isCut);
}

/** All the recorded positions of an iteration. */
export function positionsIn(iteration) {
  const start = positions.iterationStarts[iteration - 1];
  if (start === undefined) return [];
  const stop = positions.iterationStarts[iteration] ?? lastPosition + 1;
  return Array.from({ length: stop - start }, (_, offset) => start + offset);
}

/** The labels of the blocks that an iteration ran, in order. */
export function routeOf(iteration) {
  return positionsIn(iteration)
    .filter((position) => blockStart(position) === position)
    .map((position) => executionAt(position).label);
}

/** The line that last wrote a cell, at or before the position. */
export function lineThatSet(cell, position) {
  const written = latest(positions.ofWrite.get(cell), position);
  return written === undefined ? undefined : executionAt(written).line;
}

/** The number in a cell after the statement, or NaN if it is not yet set. */
export function numberAt(cell, position) {
  return valueAt(cell, position)?.number ?? Number.NaN;
}

/** A value that the statement wrote or tested. Only reals have bits. */
export function resultAt(position, index = 0) {
  const [text, bits] = record.values[record.executions[position][index + 1]];
  return { text, bits, number: Number(text) };
}

/** What the cell holds after the statement, or undefined if it is not yet set. */
export function valueAt(cell, position) {
  const written = latest(positions.ofWrite.get(cell), position);
  if (written === undefined) return undefined;
  const index = executionAt(written).writes.findIndex((use) => use.cell === cell);
  return resultAt(written, index);
}
