// Draws the window on show.

import { canvas, element } from "./dom.js";
import { drawLane } from "./lanes.js";
import { ROWS, drawMarks, tracesTop } from "./marks.js";
import { AMBER, BLUE, GREEN, LABELS_PX, Painter, RED } from "./painter.js";
import { cursor_s, length_s, state } from "./state.js";

const AXIS_PX = 24;
const LEAST_LANE_PX = 44;
/** A chosen beat is framed this far on each side. */
const BEAT_FRAME_PX = 7;

/** The places of the channels that are drawn. */
export const shownLanes = () =>
  (state.about?.channels ?? []).flatMap(({ name }, index) => (state.hidden.has(name) ? [] : [index]));

function layout() {
  const frame = element("frame");
  const lanes = Math.max(1, shownLanes().length);
  const height = Math.max(frame.clientHeight, tracesTop() + AXIS_PX + LEAST_LANE_PX * lanes);
  const floor = height - AXIS_PX;
  return { width: frame.clientWidth, height, floor, laneHeight: (floor - tracesTop()) / lanes };
}

/** The place of the channel at a height, which may be none.
 * @param {number} y */
export const laneAt = (y) => shownLanes()[Math.floor((y - tracesTop()) / layout().laneHeight)];

/** Scrolls as far as is needed to show the chosen channel, and with the last of them the axis. */
export function revealLane() {
  const frame = element("frame");
  const { laneHeight } = layout();
  const above = shownLanes().indexOf(state.lane) * laneHeight;
  const bottom = tracesTop() + above + laneHeight + AXIS_PX;
  frame.scrollTop = Math.min(above, Math.max(frame.scrollTop, bottom - frame.clientHeight));
}

/** The time that so many pixels span.
 * @param {number} pixels */
export const pixels_s = (pixels) => (pixels * length_s()) / (layout().width - LABELS_PX);

/** @param {Painter} painter @param {number} floor */
function drawChoices(painter, floor) {
  const { chosen, stretch, pending } = state;
  if (pending) painter.band(pending.span, pending.leavesOut ? painter.hatch : `${AMBER}66`, ROWS.breaths, floor);
  if (chosen?.of === "breaths") painter.frame([chosen.time_s, chosen.end_s], BLUE, ROWS.breaths, floor);
  if (chosen?.of === "beats") {
    const reach_s = pixels_s(BEAT_FRAME_PX);
    painter.frame([chosen.time_s - reach_s, chosen.time_s + reach_s], BLUE, ROWS.beats, floor);
  }
  if (stretch) {
    painter.band(stretch, `${GREEN}26`, 0, floor);
    painter.frame(stretch, GREEN, 0, floor);
  }
  const cursor = cursor_s();
  if (cursor !== null) painter.band([cursor, cursor], `${BLUE}aa`, 0, floor);
}

export function draw() {
  const { width, height, floor, laneHeight } = layout();
  canvas("traces").style.width = `${width}px`;
  const painter = new Painter(canvas("traces"), state.span, width, height);
  if (state.failure)
    return painter.write("This could not be read. The message above says why.", width / 2, 80, RED, "center");
  if (!state.about) return;
  drawMarks(painter, floor);
  for (const [place, index] of shownLanes().entries()) {
    drawLane(painter, state.about.channels[index], index, tracesTop() + place * laneHeight, laneHeight);
  }
  painter.timeAxis(floor);
  drawChoices(painter, floor);
}
