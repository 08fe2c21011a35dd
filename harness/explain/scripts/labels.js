// Finds a label's line and block. One that ends a DO loop, or is within one, starts no block.

import { Label, labelOfLine, record } from "./record.js";

/** The line that has the label, if a statement that runs has it. */
export function lineOf(label) {
  return label === Label.ENTRY ? record.blocks[label][0] : record.labelledLines[label];
}

/** The label of the block in which a label lies. */
export function blockOf(label) {
  return labelOfLine.get(lineOf(label)) ?? Label.ENTRY;
}

/** Some lines as ranges [first, last], each of statements that follow one another. */
export function rangesOf(lines) {
  const ranges = [];
  let isOpen = false;
  for (const line of labelOfLine.keys()) {
    const isWanted = lines.includes(line);
    if (isWanted && isOpen) ranges.at(-1)[1] = line;
    else if (isWanted) ranges.push([line, line]);
    isOpen = isWanted;
  }
  return ranges;
}
