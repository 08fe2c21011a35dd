// The keys of symbols and idioms. A click on an idiom's name opens the key there.

import { byId, marker } from "./dom.js";

export function connectGlossary() {
  for (const panel of document.querySelectorAll(".glossary")) {
    panel.addEventListener("toggle", ({ newState }) => {
      if (newState === "open") panel.querySelector("button").focus({ preventScroll: true });
    });
  }
  const mark = marker("chosen");
  const open = (event) => {
    const name = event.target.closest("button[data-idiom]")?.dataset.idiom;
    if (!name) return;
    event.stopPropagation(); // a click on the line itself would move the cursor
    const [panel, entry] = ["idioms", `idiom-${name}`].map(byId);
    panel.showPopover();
    mark([entry]);
    panel.scrollTop = entry.offsetTop - 80;
  };
  document.addEventListener("click", open, { capture: true });
}
