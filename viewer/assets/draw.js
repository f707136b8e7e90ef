// Draws the window on show.

import { canvas, element } from "./dom.js";
import { drawLane } from "./lanes.js";
import { ROWS, drawMarks, tracesTop } from "./marks.js";
import { BLUE, GREEN, LABELS_PX, Painter, RED } from "./painter.js";
import { cursor_s, length_s, state } from "./state.js";

const AXIS_PX = 24;
const LEAST_LANE_PX = 48;
/** A chosen beat is framed this far on each side. */
const BEAT_FRAME_PX = 7;

function layout() {
  const frame = element("frame");
  const lanes = Math.max(1, state.about?.channels.length ?? 0);
  const height = Math.max(frame.clientHeight, tracesTop() + AXIS_PX + LEAST_LANE_PX * lanes);
  const floor = height - AXIS_PX;
  return { width: frame.clientWidth, height, floor, laneHeight: (floor - tracesTop()) / lanes };
}

/** The place of the channel at a height, which may be none.
 * @param {number} y */
export const laneAt = (y) => Math.floor((y - tracesTop()) / layout().laneHeight);

/** The time that so many pixels span.
 * @param {number} pixels */
export const pixels_s = (pixels) => (pixels * length_s()) / (layout().width - LABELS_PX);

/** @param {Painter} painter @param {number} floor */
function drawChoices(painter, floor) {
  const { chosen, stretch } = state;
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
  if (state.failure) return painter.write("This could not be read. The message above says why.", width / 2, 80, RED, "center");
  if (!state.about) return;
  drawMarks(painter, floor);
  for (const [index, channel] of state.about.channels.entries()) {
    drawLane(painter, channel, index, tracesTop() + index * laneHeight, laneHeight);
  }
  painter.timeAxis(floor);
  drawChoices(painter, floor);
}
