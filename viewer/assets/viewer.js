// Starts the page, and ties its parts together.

import { keepAddress, readAddress } from "./address.js";
import { showChosen } from "./chosen.js";
import { addButtonsAndHelp, inTurn, pressKey, updateButtons } from "./commands.js";
import { element, input, say } from "./dom.js";
import { draw } from "./draw.js";
import { showEdits, tick } from "./edits.js";
import { drawOverview } from "./overview.js";
import { followPlace, showSpan } from "./panels.js";
import { listenToPointer } from "./pointer.js";
import { open, openStudy, showTrouble, watch } from "./recording.js";
import { changed, onChange, state } from "./state.js";
import { parsed_s, shown } from "./time.js";
import { centreOn, placeCursor, refresh } from "./window.js";

/** @param {SubmitEvent} event */
function goToTime(event) {
  event.preventDefault();
  const time_s = parsed_s(input("go-time").value.trim());
  const duration_s = state.about?.duration_s ?? 0;
  if (time_s === null) return say(new Error("write seconds, m:ss, h:mm:ss, or a marker's label"));
  if (time_s > duration_s) return say(new Error(`the recording runs from ${shown(0, 0)} to ${shown(duration_s, 0)}`));
  centreOn(time_s);
  placeCursor(time_s);
  say(`At ${shown(time_s)}.`);
  element("traces").focus();
}

/** @param {MouseEvent} event */
function openClicked({ target }) {
  const button = target instanceof Element ? target.closest("button") : null;
  if (!button) return;
  inTurn(() => void open(button.value).catch(say));
  element("traces").focus();
}

function openAddress() {
  const { id, span } = readAddress();
  return openStudy(id, span).catch(say);
}

addButtonsAndHelp();
for (const show of [showTrouble, showSpan, updateButtons, drawOverview, draw, followPlace, keepAddress]) onChange(show);
onChange(() => showEdits(inTurn));

listenToPointer();
document.addEventListener("keydown", pressKey);
window.addEventListener("hashchange", openAddress);
new ResizeObserver(refresh).observe(element("frame"));
element("go").addEventListener("submit", goToTime);
element("go").addEventListener("keydown", ({ key }) => key === "Escape" && element("traces").focus());
element("recordings").addEventListener("click", openClicked);
input("checked").addEventListener("change", () => {
  const { checked } = input("checked");
  inTurn(() => tick(checked));
});
input("clock").addEventListener("change", () => {
  state.showsClock = input("clock").checked;
  showChosen(state.chosen);
  changed();
});

element("traces").focus();
watch();
openAddress();
