// What the mouse does on the traces and on the overview.

import { choose } from "./chosen.js";
import { adjust, inTurn } from "./commands.js";
import { canvas, element } from "./dom.js";
import { laneAt, pixels_s } from "./draw.js";
import { move } from "./edits.js";
import { ROWS, tracesTop } from "./marks.js";
import { LABELS_PX, rounded, timeAt } from "./painter.js";
import { changed, length_s, state } from "./state.js";
import { shown } from "./time.js";
import { centreOn, pan, placeCursor, show, zoom } from "./window.js";

/** @import { Kind, Span } from "./state.js" */
/** @typedef {{of: Kind, time_s: number}} Handle  An onset or an R peak. */

/** A press that moves further than this is a drag. */
const DRAG_PX = 4;
/** A mark is hit from this far. */
const REACH_PX = 8;
const WHEEL_RATIO = 1.25;
const WHEEL_OFFSET = 0.05;

/** @type {{x: number, span: Span, marks: boolean, handle: Handle | null, hasMoved: boolean} | null} */
let press = null;

/** @param {number} x */
const time_s = (x) => Math.min(Math.max(timeAt(canvas("traces"), state.span, x), 0), state.about?.duration_s ?? 0);

/** @param {Kind} of @param {number} x @returns {Handle | null} */
function nearest(of, x, reach_px = REACH_PX) {
  const { breaths, beats } = state.contents;
  const times_s = of === "breaths" ? (breaths ?? []).map((own) => own.onset_s) : (beats ?? []).map((own) => own.time_s);
  const distance_s = (/** @type {number} */ own_s) => Math.abs(own_s - time_s(x));
  const [best_s] = times_s
    .filter((own_s) => distance_s(own_s) <= pixels_s(reach_px))
    .sort((a, b) => distance_s(a) - distance_s(b));
  return best_s === undefined ? null : { of, time_s: best_s };
}

/** The mark under the mouse, in the row of breaths or of beats.
 * @param {PointerEvent} event */
function handleAt({ offsetX, offsetY }) {
  if (offsetY < ROWS.breaths || offsetY >= tracesTop()) return null;
  return nearest(offsetY < ROWS.beats ? "breaths" : "beats", offsetX);
}

/** @param {PointerEvent} event */
function click(event) {
  const { offsetX, offsetY } = event;
  const isInRowOfBeats = offsetY >= ROWS.beats && offsetY < tracesTop();
  const isOnLead = offsetY >= tracesTop() && laneAt(offsetY) === state.about?.lead;
  const beat = isInRowOfBeats ? nearest("beats", offsetX, Infinity) : isOnLead ? nearest("beats", offsetX) : null;
  const hasBreaths = state.contents.breaths?.length !== 0;
  /** @type {Handle} */
  const target = beat ??
    handleAt(event) ?? { of: hasBreaths && !isInRowOfBeats ? "breaths" : "beats", time_s: time_s(offsetX) };
  if (state.anchor_s === null) state.stretch = null;
  placeCursor(time_s(offsetX));
  inTurn(() => choose(target.of, target.time_s));
}

/** @param {number} at_s */
function describe(at_s) {
  const breath = state.contents.breaths?.find((own) => own.onset_s <= at_s && at_s < own.onset_s + own.ttot_s);
  const words = [shown(at_s, 3)];
  if (!words[0].endsWith("s")) words.push(`${at_s.toFixed(3)} s`);
  if (breath)
    words.push(`breath ${breath.breath}`, `Ti ${breath.ti_s.toFixed(2)} s`, `Ttot ${breath.ttot_s.toFixed(2)} s`);
  if (breath && breath.vt_ml !== null) words.push(`VT ${rounded(breath.vt_ml)} mL`);
  element("pointed").textContent = words.join(" · ");
}

/** @param {PointerEvent} event */
function pressDown(event) {
  if (event.button !== 0 || event.offsetX < LABELS_PX || !state.about) return;
  const marks = state.editable && (event.shiftKey || event.offsetY < ROWS.breaths);
  press = { x: event.offsetX, span: state.span, marks, handle: marks ? null : handleAt(event), hasMoved: false };
  canvas("traces").setPointerCapture(event.pointerId);
}

/** @param {PointerEvent} event */
function moveOver(event) {
  const { offsetX, offsetY } = event;
  if (state.about?.channels[laneAt(offsetY)]) state.lane = laneAt(offsetY);
  state.pointed_s = offsetX < LABELS_PX ? null : time_s(offsetX);
  canvas("traces").style.cursor = (press ? press.handle : handleAt(event)) ? "ew-resize" : "";
  if (state.pointed_s !== null) describe(state.pointed_s);
  changed();
  if (!press) return;
  press.hasMoved ||= Math.abs(offsetX - press.x) > DRAG_PX;
  if (!press.hasMoved || press.handle) return;
  if (press.marks) state.stretch = [time_s(Math.min(press.x, offsetX)), time_s(Math.max(press.x, offsetX))];
  else show(press.span[0] - pixels_s(offsetX - press.x), length_s());
}

/** @param {PointerEvent} event */
function release(event) {
  const ended = press;
  const to_s = time_s(event.offsetX);
  press = null;
  if (ended && !ended.hasMoved) return click(event);
  const handle = ended?.handle;
  if (handle) inTurn(() => move(handle.of, handle.time_s, to_s));
}

/** @param {WheelEvent} event */
function turnWheel(event) {
  // Over the labels, the wheel scrolls through the channels.
  if (event.offsetX < LABELS_PX) return;
  event.preventDefault();
  const turn = Math.sign(event.deltaY || event.deltaX);
  if (event.shiftKey) adjust(WHEEL_RATIO ** -turn, 0);
  else if (event.altKey) adjust(1, -WHEEL_OFFSET * turn);
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / canvas("traces").clientWidth);
  else zoom(WHEEL_RATIO ** turn, time_s(event.offsetX));
  changed();
}

/** @param {PointerEvent} event */
function goByOverview({ buttons, offsetX }) {
  if (buttons === 1 && offsetX >= LABELS_PX && state.about)
    centreOn(timeAt(canvas("overview"), [0, state.about.duration_s], offsetX));
}

export function listenToPointer() {
  const traces = canvas("traces");
  traces.addEventListener("pointerdown", pressDown);
  traces.addEventListener("pointermove", moveOver);
  traces.addEventListener("pointerup", release);
  traces.addEventListener("pointercancel", () => (press = null));
  traces.addEventListener("wheel", turnWheel);
  traces.addEventListener("pointerleave", () => {
    state.pointed_s = null;
    changed();
  });
  canvas("overview").addEventListener("pointerdown", goByOverview);
  canvas("overview").addEventListener("pointermove", goByOverview);
}
