// The rows above the traces, and the shading behind them.

import { AMBER, BLUE, GREEN, GREY, INK, RED } from "./painter.js";
import { isInView, namedSpans, state } from "./state.js";

/** @import { Painter } from "./painter.js" */
/** @import { Happening, Span } from "./state.js" */

const ROW_PX = 19;
/** The top of each row. */
export const ROWS = { segments: 0, events: ROW_PX, breaths: 2 * ROW_PX, beats: 3 * ROW_PX };
/** From a row's top to its text. */
const TEXT_PX = 14;
/** Breaths that are narrower than this get no marks of their own. */
const LEAST_MARKED_PX = 9;

/** Where the traces start. A recording has only the rows that it can fill. */
export function tracesTop() {
  if (!state.editable) return ROWS.breaths;
  return state.about?.lead === null ? ROWS.beats : ROWS.beats + ROW_PX;
}

/** @param {string} flags */
const isEdited = (flags) => /\b(edited|kept)\b/.test(flags);

/** @param {Span} span */
const touchesView = ([from_s, to_s]) => to_s >= state.span[0] && from_s <= state.span[1];

/** @param {Painter} painter */
function drawSegments(painter) {
  if (!state.about) return;
  const stated = Object.entries(state.about.segments).map(([name, span]) => ({ name, span }));
  const shown = [...stated, ...namedSpans(state.about.edits)].filter(
    ({ name, span }) => name !== "all" && touchesView(span),
  );
  shown.sort((a, b) => a.span[0] - b.span[0]);
  for (const { span } of shown) {
    painter.band(span, `${GREEN}33`, ROWS.segments + 1, ROWS.events - 1);
    painter.band([span[0], span[0]], GREEN, ROWS.segments + 1, ROWS.events - 1);
  }
  painter.writeAlong(
    shown.map(({ name, span }) => ({ time_s: span[0], text: name })),
    ROWS.segments + TEXT_PX,
  );
}

/** @param {Happening} event */
function nameOf(event) {
  const words = [event.type, event.kind.replaceAll("_", " ")];
  return event.label || words.filter((word) => word && word !== "unknown").join(" ");
}

/** @param {Painter} painter */
function drawEvents(painter) {
  const events = state.contents.events ?? [];
  for (const { start_s, end_s, kind } of events) {
    const lasting = kind === "excluded" ? "#88888866" : `${AMBER}66`;
    painter.band([start_s, end_s], end_s > start_s ? lasting : INK, ROWS.events + 1, ROWS.breaths - 1);
  }
  const shown = events.filter((event) => touchesView([event.start_s, event.end_s]));
  painter.writeAlong(
    shown.map((event) => ({ time_s: event.start_s, text: nameOf(event) })),
    ROWS.events + TEXT_PX,
  );
}

/** @param {Painter} painter @param {number} floor */
function drawBreaths(painter, floor) {
  const { breaths } = state.contents;
  const y = ROWS.breaths + TEXT_PX;
  if (!breaths) return painter.writeAlong([{ time_s: 0, text: "zoom in to see them" }], y, GREY);
  for (const { breath, onset_s, ti_s, ttot_s, included, flags } of breaths) {
    if (!included) painter.band([onset_s, onset_s + ttot_s], painter.hatch, ROWS.breaths, floor);
    const x = painter.x(onset_s);
    const room = painter.x(onset_s + ttot_s) - x;
    if (room < LEAST_MARKED_PX) continue;
    painter.band([onset_s, onset_s + ti_s], `${BLUE}18`, tracesTop(), floor);
    if (!isInView(onset_s)) continue;
    painter.write(isEdited(flags) ? "◆" : "▼", x, y, included ? BLUE : RED, "center");
    const texts = included ? [`${breath}`] : [`× ${breath} ${flags.replaceAll(/[;_]/g, " ")}`, `× ${breath}`, "×"];
    const fitting = texts.find((text) => painter.pen.measureText(text).width + 2 * LEAST_MARKED_PX < room);
    if (fitting) painter.write(fitting, x + LEAST_MARKED_PX, y, included ? GREY : RED);
  }
}

/** @param {Painter} painter */
function drawBeats(painter) {
  const { beats } = state.contents;
  const y = ROWS.beats + TEXT_PX;
  if (!beats) return painter.writeAlong([{ time_s: 0, text: "zoom in to see them" }], y, GREY);
  for (const { time_s, included, flags } of beats.filter((beat) => isInView(beat.time_s))) {
    if (!included) painter.write("×", painter.x(time_s), y, RED, "center");
    else if (isEdited(flags)) painter.write("◆", painter.x(time_s), y, BLUE, "center");
    else painter.band([time_s, time_s], GREY, ROWS.beats + 4, y + 1);
  }
}

/** @param {Painter} painter @param {number} floor */
export function drawMarks(painter, floor) {
  for (const [name, top] of Object.entries(ROWS)) {
    if (top < tracesTop()) painter.write(name, 10, top + TEXT_PX);
  }
  drawSegments(painter);
  drawEvents(painter);
  if (!state.editable) return;
  drawBreaths(painter, floor);
  drawBeats(painter);
}
