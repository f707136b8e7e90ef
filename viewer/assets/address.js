// The address keeps the recording and the window, so that a place can be reloaded, bookmarked or opened in another tab.

import { state } from "./state.js";

/** Browsers refuse to change the address very often. */
const SETTLE_MS = 150;
let timer = 0;

/** @returns {{id: string | null, span: import("./state.js").Span | null}} */
export function readAddress() {
  const keys = new URLSearchParams(location.hash.slice(1));
  const from_s = Number(keys.get("from_s") ?? NaN);
  const to_s = Number(keys.get("to_s") ?? NaN);
  return { id: keys.get("id"), span: from_s < to_s && Number.isFinite(to_s - from_s) ? [from_s, to_s] : null };
}

export function keepAddress() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    if (!state.about) return;
    const [from_s, to_s] = state.span.map((time_s) => String(Number(time_s.toFixed(3))));
    history.replaceState(null, "", `#${new URLSearchParams({ id: state.id, from_s, to_s })}`);
  }, SETTLE_MS);
}
