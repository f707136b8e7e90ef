// The chosen breath or beat: choosing it, and its panel.

import { latestOnly } from "./api.js";
import { element, make, say, withCode } from "./dom.js";
import { BLUE, GREY, INK, RULE, cleared } from "./painter.js";
import { cellTable } from "./panels.js";
import { changed, cursor_s, isInView, middle_s, state } from "./state.js";
import { shown } from "./time.js";
import { placeCursor } from "./window.js";

/** @import { Chosen, Kind, LoopAxis } from "./state.js" */

const LOOP_PX = 130;
/** The room above a loop for its title, and below it for its axes. */
const LOOP_MARGINS = { top: 17, bottom: 31, side: 5 };

const fetchRow = latestOnly();

/** @param {LoopAxis} axis */
function extent({ name, unit, values }) {
  const known = values.filter((value) => value !== null);
  const low = Math.min(...known);
  const range = Math.max(...known) - low;
  const text = known.length ? `${Number(range.toPrecision(3))} ${unit} ${name}` : name;
  return { text, share: (/** @type {number} */ value) => (range > 0 ? (value - low) / range : 0.5) };
}

/** Each axis is labelled with its whole range. A dot marks the onset.
 * @param {Chosen["loops"][number]} loop */
function loopCanvas({ title, axes: [across, up] }) {
  const drawn = make("canvas", { role: "img", ariaLabel: `${title} loop` });
  const { top, bottom, side } = LOOP_MARGINS;
  const height = top + LOOP_PX * 0.7 + bottom;
  const pen = cleared(drawn, LOOP_PX, height);
  const [x, y] = [extent(across), extent(up)];
  const toPlace = (/** @type {number} */ a, /** @type {number} */ b) =>
    /** @type {const} */ ([
      side + x.share(a) * (LOOP_PX - 2 * side),
      top + side + (1 - y.share(b)) * (height - top - bottom - 2 * side),
    ]);
  const places = across.values.flatMap((a, step) =>
    a === null || up.values[step] === null ? [] : [toPlace(a, up.values[step])],
  );
  pen.strokeStyle = RULE;
  pen.strokeRect(0.5, top, LOOP_PX - 1, height - top - bottom);
  pen.strokeStyle = BLUE;
  pen.stroke(new Path2D(places.map((place, step) => `${step ? "L" : "M"}${place.join(" ")}`).join("")));
  pen.fillStyle = INK;
  if (places.length) pen.fillRect(places[0][0] - 2, places[0][1] - 2, 4, 4);
  pen.fillText(title, 0, 12, LOOP_PX);
  pen.fillStyle = GREY;
  pen.fillText(`↔ ${x.text}`, 0, height - 18, LOOP_PX);
  pen.fillText(`↕ ${y.text}`, 0, height - 4, LOOP_PX);
  return drawn;
}

/** @param {Chosen} chosen */
function verdict({ included, flags }) {
  const why = flags
    .toSorted((a, b) => Number(b.leaves_out) - Number(a.leaves_out))
    .map(({ name, meaning, leaves_out }) => {
      const label = make(
        "b",
        { className: leaves_out ? "left-out" : "" },
        leaves_out ? `Left out as ${name}. ` : `Flagged ${name}. `,
      );
      return make("p", {}, label, ...withCode(meaning ?? ""));
    });
  return included ? [make("p", {}, "It counts."), ...why] : why;
}

/** @param {Chosen | null} chosen */
export function showChosen(chosen) {
  state.chosen = chosen;
  const word = chosen?.of === "beats" ? "Beat" : "Breath";
  const hint = make("p", { className: "quiet" }, "Click a breath or a beat, or press N for the next problem.");
  element("chosen-title").textContent = chosen
    ? `${word} ${chosen.number}, at ${shown(chosen.time_s)}`
    : "Nothing is chosen";
  element("verdict").replaceChildren(...(chosen ? verdict(chosen) : [hint]));
  element("loops").replaceChildren(...(chosen?.loops ?? []).map(loopCanvas));
  element("row").replaceChildren(
    ...(chosen ? [make("h2", {}, `The ${word.toLowerCase()}'s row`), cellTable(chosen.cells)] : []),
  );
  changed();
}

/** Chooses the breath that holds a time, or the beat at it.
 * @param {Kind} of @param {number} time_s */
export async function choose(of, time_s) {
  if (!state.editable) return;
  const { id } = state;
  const found = await fetchRow("row", { id, of, time_s });
  if (found !== undefined && id === state.id) showChosen(found);
}

/** Chooses the next one, or with -1 the one before.
 * @param {Kind} of @param {1 | -1} step */
export async function chooseNext(of, step) {
  const { id, chosen } = state;
  const from_s = chosen && isInView(chosen.time_s) ? chosen.time_s : (cursor_s() ?? middle_s());
  const found = await fetchRow("row", { id, of, time_s: from_s, step });
  if (found === undefined || id !== state.id) return;
  if (found === null) return say(`There are no ${step > 0 ? "later" : "earlier"} ${of}.`);
  showChosen(found);
  placeCursor(found.time_s);
}
