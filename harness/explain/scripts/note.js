// The panel that explains the current block, and what it decides on this visit.

import { cursor } from "./cursor.js";
import { decisionAt } from "./decisions.js";
import { blockEnd, executionAt } from "./record.js";

export function connectNote() {
  const articles = document.querySelectorAll("#note article");
  const decision = document.getElementById("decision");
  cursor.watch((position) => {
    const label = String(executionAt(position).label);
    for (const article of articles) article.hidden = article.dataset.label !== label;
    const end = blockEnd(position);
    decision.dataset.when = position < end ? `By line ${executionAt(end).line}` : "This time";
    decision.textContent = decisionAt(position);
  });
}
