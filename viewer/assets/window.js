// Moving the window, and fetching what lies in it.

import { get } from "./api.js";
import { element } from "./dom.js";
import { LABELS_PX } from "./painter.js";
import { NOTHING, changed, isInView, length_s, middle_s, state } from "./state.js";

const SHORTEST_WINDOW_S = 0.005;
/** A request that takes longer than this gives way to the next wish. */
const PATIENCE_MS = 250;

/** @type {{since_ms: number, controller: AbortController} | null} */
let out = null;
let isStale = false;

export const windowQuery = () => ({ id: state.id, from_s: state.span[0], to_s: state.span[1] });

/** Fetches the window. One request is out at a time, and the last wish wins. Meanwhile what is known is drawn in its new place. */
export async function refresh() {
  changed();
  if (!state.about) return;
  if (out && performance.now() - out.since_ms < PATIENCE_MS) {
    if (!isStale) setTimeout(() => isStale && refresh(), PATIENCE_MS);
    isStale = true;
    return;
  }
  out?.controller.abort();
  const own = { since_ms: performance.now(), controller: new AbortController() };
  const query = { ...windowQuery(), columns: element("frame").clientWidth - LABELS_PX };
  out = own;
  isStale = false;
  const fetched = await get("glance", query, { signal: own.controller.signal }).then(
    (contents) => ({ contents, failure: "" }),
    (error) => ({ contents: NOTHING, failure: error.message }),
  );
  if (out !== own) return;
  out = null;
  if (query.id === state.id) Object.assign(state, fetched);
  changed();
  if (isStale) await refresh();
}

/** @param {number} from_s @param {number} wanted_s */
export function show(from_s, wanted_s) {
  const duration_s = Math.max(state.about?.duration_s ?? 0, SHORTEST_WINDOW_S);
  const shown_s = Math.min(Math.max(wanted_s, SHORTEST_WINDOW_S), duration_s);
  const start_s = Math.min(Math.max(from_s, 0), duration_s - shown_s);
  // The mouse stays where it is on the screen, and so points at another time.
  if (state.pointed_s !== null) state.pointed_s = start_s + ((state.pointed_s - state.span[0]) / length_s()) * shown_s;
  state.span = [start_s, start_s + shown_s];
  return refresh();
}

/** @param {number} share */
export const pan = (share) => show(state.span[0] + share * length_s(), length_s());

/** @param {number} factor */
export const zoom = (factor, about_s = middle_s()) =>
  show(about_s - (about_s - state.span[0]) * factor, length_s() * factor);

/** @param {number} time_s */
export const centreOn = (time_s, wanted_s = length_s()) => show(time_s - wanted_s / 2, wanted_s);

/** Puts the cursor at a time, and brings that into view.
 * @param {number} time_s */
export function placeCursor(time_s) {
  const placed_s = Math.min(Math.max(time_s, 0), state.about?.duration_s ?? 0);
  Object.assign(state, { placed_s, pointed_s: null });
  const { anchor_s } = state;
  if (anchor_s !== null) state.stretch = [Math.min(anchor_s, placed_s), Math.max(anchor_s, placed_s)];
  if (!isInView(placed_s)) centreOn(placed_s);
  changed();
}
