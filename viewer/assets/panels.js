// The panels of the segment's figures and of the warnings, and the line that says where the window is.

import { latestOnly } from "./api.js";
import { element, make, withCode } from "./dom.js";
import { isInView, middle_s, state } from "./state.js";
import { LONG_S, inHours, shown } from "./time.js";

/** @import { Cell } from "./state.js" */
/** @typedef {{title: string, figures: Cell[]}} Segment */

/** The figures are fetched once the window has rested this long. */
const SETTLE_MS = 120;

const fetchFigures = latestOnly();
let timer = 0;
let asked = "";
/** @type {Segment[]} */
let current = [];
/** The figures before the last edit. @type {Segment[]} */
let earlier = [];

/** @param {Cell[]} cells @param {Cell[]} before */
export function cellTable(cells, before = []) {
  const rows = cells.map(({ name, unit, text, meaning }) => {
    const was = before.find((cell) => cell.name === name)?.text ?? text;
    const value =
      was === text
        ? [make("span", {}, text)]
        : [make("span", { className: "quiet" }, `${was} →`), " ", make("b", {}, text)];
    const label = make("th", { scope: "row" }, name, make("span", { className: "quiet" }, unit && ` (${unit})`));
    return make("tr", { title: meaning ?? "" }, label, make("td", {}, ...value));
  });
  return make("table", {}, ...rows);
}

const place_s = () => (state.chosen && isInView(state.chosen.time_s) ? state.chosen.time_s : middle_s());

/** Shows the figures of the segments at the chosen breath, or else in the middle of the window.
 * @param {"edit" | "recording" | "place"} cause  After an edit, what it changed is shown beside. */
export async function showFigures(cause) {
  if (!state.editable) return;
  if (cause !== "place") earlier = cause === "edit" ? current : [];
  asked = `${state.id} ${place_s()}`;
  /** @type {Segment[] | undefined} */
  const segments = await fetchFigures("figures", { id: state.id, time_s: place_s() }).catch(() => undefined);
  if (!segments) return;
  current = segments;
  const parts = segments.flatMap(({ title, figures }) => [
    make("h2", {}, title === "all" ? "The whole recording" : `Segment ${title}`),
    cellTable(figures, earlier.find((own) => own.title === title)?.figures),
  ]);
  element("figures").replaceChildren(
    ...(parts.length ? parts : [make("p", { className: "quiet" }, "No segment holds this place.")]),
  );
}

export function followPlace() {
  clearTimeout(timer);
  if (state.isAnalysed && asked !== `${state.id} ${place_s()}`)
    timer = setTimeout(() => showFigures("place"), SETTLE_MS);
}

export function showWarnings() {
  const items = (state.about?.warnings ?? []).map((warning) => make("li", {}, ...withCode(warning)));
  element("warnings").replaceChildren(...(items.length ? [make("h2", {}, "Warnings"), make("ul", {}, ...items)] : []));
}

export function showSpan() {
  const { about, span, stretch } = state;
  const whole =
    about && (about.duration_s > LONG_S ? inHours(about.duration_s, 0) : `${about.duration_s.toFixed(0)} s`);
  const range = (/** @type {import("./state.js").Span} */ [from_s, to_s]) =>
    `${shown(from_s).replace(" s", "")} to ${shown(to_s)}`;
  element("span").textContent = about
    ? `${state.editable ? `${state.id} · ` : ""}${range(span)} of ${whole}`
    : state.id;
  element("stretch").hidden = !stretch;
  element("stretch-title").textContent = stretch ? `The stretch from ${range(stretch)}` : "";
}
