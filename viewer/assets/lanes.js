// One channel's lane: its name, its scale, its trace, and the marks that belong to it.

import { BLUE, GREY, INK, LABELS_PX, RED, rounded } from "./painter.js";
import { cursor_s, state } from "./state.js";
import { ticks } from "./time.js";

/** @import { Painter } from "./painter.js" */
/** @import { Burst, Channel, Point } from "./state.js" */
/** @typedef {(value: number) => number} ToY */

/** A trace fills this share of its lane's height. */
const FILLED_SHARE = 0.86;
/** The room for the numbers of a scale. */
const SCALE_PX = 50;
const CLIP_BAR_PX = 4;

/** @param {string} name */
export function scaleOf(name) {
  const scale = state.scales.get(name) ?? { gain: 1, offset: 0 };
  state.scales.set(name, scale);
  return scale;
}

/** The value under the cursor, or the range where a pixel holds many samples.
 * @param {Point[]} points @param {number} time_s */
function reading(points, time_s) {
  const [, low, high] = points.findLast((point) => point[0] <= time_s) ?? [0, null, null];
  if (low === null || high === null) return "missing";
  return low === high ? rounded(low) : `${rounded(low)} to ${rounded(high)}`;
}

/** The value in the middle of the lane, and the range that the lane spans.
 * @param {Channel} channel @param {Point[]} points */
function rangeOf(channel, points) {
  const values = points.flatMap(([, low, high]) => (low === null || high === null ? [] : [low, high]));
  const least = values.length ? Math.min(...values) : 0;
  const most = values.length ? Math.max(...values) : 0;
  const { gain, offset } = scaleOf(channel.name);
  const reach = (most - least || 1) / FILLED_SHARE / gain;
  return { middle: (least + most) / 2 - offset * reach, reach };
}

/** @param {Painter} painter @param {Point[]} points @param {ToY} toY */
function drawTrace(painter, points, toY) {
  const { pen } = painter;
  pen.beginPath();
  let isJoined = false;
  for (const [time_s, low, high] of points) {
    if (low !== null && high !== null) {
      pen[isJoined ? "lineTo" : "moveTo"](painter.x(time_s), toY(low));
      pen.lineTo(painter.x(time_s), toY(high));
    }
    isJoined = low !== null;
  }
  Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
  pen.stroke();
}

/** @param {Painter} painter @param {Burst} burst @param {ToY} toY */
function drawBurst(painter, { baseline, peak, onset_s, peak_s, offset_s }, toY) {
  const { pen } = painter;
  pen.textBaseline = "middle";
  if (peak !== null && peak_s !== null) painter.write("○", painter.x(peak_s), toY(peak), BLUE, "center");
  if (baseline === null || onset_s === null || offset_s === null) return;
  painter.write("▷", painter.x(onset_s), toY(baseline), BLUE, "center");
  painter.write("◁", painter.x(offset_s), toY(baseline), BLUE, "center");
  pen.strokeStyle = BLUE;
  pen.setLineDash([4, 3]);
  pen.stroke(new Path2D(`M${painter.x(onset_s)} ${toY(baseline)} H${painter.x(offset_s)}`));
}

/** @param {Painter} painter @param {Channel} channel @param {number} index @param {number} top @param {number} height */
export function drawLane(painter, channel, index, top, height) {
  const { traces, bursts, clipped } = state.contents;
  const points = traces[index] ?? [];
  const { middle, reach } = rangeOf(channel, points);
  /** @type {ToY} */
  const toY = (value) => top + height * (0.5 - (value - middle) / reach);
  const clips = clipped.find((own) => own.channel === index)?.spans ?? [];

  const room = LABELS_PX - SCALE_PX - 10;
  const centre = top + height / 2;
  const isChosen = index === state.lane;
  painter.rule(top);
  if (isChosen) painter.write("›", 2, centre - 8, BLUE);
  painter.write(channel.name, 10, centre - 8, isChosen ? BLUE : INK, "left", room);
  painter.write(
    clips.length ? `${channel.unit} (clipped)` : channel.unit,
    10,
    centre + 6,
    clips.length ? RED : GREY,
    "left",
    room,
  );
  const cursor = cursor_s();
  if (cursor !== null && points.length) painter.write(reading(points, cursor), 10, centre + 20, BLUE, "left", room);

  // A scale needs two numbers.
  const half = (reach * FILLED_SHARE) / 2;
  const scales = [height > 110 ? 5 : 3, 6].map((parts) => ticks(middle - half, middle + half, parts));
  for (const value of points.length ? (scales.find((scale) => scale.length > 1) ?? []) : []) {
    painter.write(String(value), LABELS_PX - 6, toY(value) + 4, GREY, "right", SCALE_PX - 8);
  }
  painter.clipped(top, top + height, () => {
    drawTrace(painter, points, toY);
    for (const span of clips) {
      const [, , high] = points.findLast((point) => point[0] <= (span[0] + span[1]) / 2) ?? [0, null, null];
      const y = high !== null && high < middle ? top + height - CLIP_BAR_PX : top + 1;
      painter.band(span, RED, y, y + CLIP_BAR_PX);
    }
    for (const burst of bursts) if (burst.channel === index) drawBurst(painter, burst, toY);
  });
}
