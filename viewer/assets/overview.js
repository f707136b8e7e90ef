// The whole recording above the traces: its trends, its events, and where the window lies.

import { canvas } from "./dom.js";
import { AMBER, BLUE, GREY, INK, LABELS_PX, Painter, RED } from "./painter.js";
import { state } from "./state.js";

/** @import { About, Span, Trend } from "./state.js" */

const TREND_PX = 34;
const EVENTS_PX = 16;
const AXIS_PX = 22;
const PADDING_PX = 3;
/** The window's frame is at least this share of the width, so that half a minute shows in a night. */
const LEAST_FRAME_SHARE = 0.004;

/** @param {Painter} painter @param {Trend} trend @param {number} top */
function drawTrend(painter, trend, top) {
  const pointsOf = (/** @type {string} */ style) => trend.series.find((own) => own.style === style)?.points ?? [];
  for (const span of pointsOf("Spans")) painter.band(/** @type {Span} */ (span), painter.hatch, top, top + TREND_PX);
  painter.rule(top + TREND_PX);
  painter.write(trend.title, 10, top + 14, INK, "left", LABELS_PX - 55);
  painter.write(trend.y_label, 10, top + 28, GREY, "left", LABELS_PX - 55);

  const points = pointsOf("Line");
  const values = points.flatMap(([, value]) => (value === null ? [] : [value]));
  if (!values.length) return;
  const low = Math.min(...values);
  const high = Math.max(...values);
  const short = (/** @type {number} */ value) => String(Number(value.toPrecision(3)));
  painter.write(short(high), LABELS_PX - 6, top + 13, GREY, "right", 38);
  painter.write(short(low), LABELS_PX - 6, top + TREND_PX - 3, GREY, "right", 38);
  const { pen } = painter;
  pen.beginPath();
  let isJoined = false;
  for (const [time_s, value] of points) {
    if (time_s !== null && value !== null) {
      const share = high > low ? (value - low) / (high - low) : 0.5;
      pen[isJoined ? "lineTo" : "moveTo"](
        painter.x(time_s),
        top + PADDING_PX + (1 - share) * (TREND_PX - 2 * PADDING_PX),
      );
    }
    isJoined = value !== null;
  }
  Object.assign(pen, { strokeStyle: trend.y_label === "%" ? RED : INK, lineWidth: 1 });
  pen.stroke();
}

/** Events are full bars, and markers are short ticks.
 * @param {Painter} painter @param {About} about @param {number} top */
function drawEvents(painter, about, top) {
  painter.write("Events", 10, top + 13, INK);
  for (const { kind, start_s, end_s } of about.problems) {
    if (!kind.endsWith("left out"))
      painter.band(
        [start_s, end_s],
        kind === "apnoea" ? INK : AMBER,
        top + (kind === "apnoea" ? 1 : 6),
        top + EVENTS_PX,
      );
  }
  for (const { start_s } of about.markers ?? []) painter.band([start_s, start_s], GREY, top + 1, top + 5);
}

export function drawOverview() {
  const { about, span } = state;
  const own = canvas("overview");
  const eventsTop = (about?.trends.length ?? 0) * TREND_PX;
  const floor = eventsTop + EVENTS_PX;
  const painter = new Painter(own, [0, about?.duration_s ?? 1], own.clientWidth, floor + AXIS_PX);
  if (!about) return;
  for (const [place, trend] of about.trends.entries()) drawTrend(painter, trend, place * TREND_PX);
  drawEvents(painter, about, eventsTop);
  painter.timeAxis(floor);
  /** @type {Span} */
  const framed = [span[0], Math.max(span[1], span[0] + LEAST_FRAME_SHARE * about.duration_s)];
  painter.band(framed, `${BLUE}22`, 0, floor);
  painter.frame(framed, BLUE, 0, floor);
}
