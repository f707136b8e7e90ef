// Draws one window of a recording on a canvas.

/**
 * @typedef {[number, number]} Span
 * @typedef {[number, number | null, number | null]} Point  A time, and the lowest and highest value from then on.
 * @typedef {{name: string, unit: string, rate_hz: number, gain: number, offset: number}} Channel
 * @typedef {{breath: number, onset_s: number, ti_s: number, ttot_s: number, vt_ml: number | null, included: number, flags: string}} Breath
 * @typedef {{kind: string, type: string | null, start_s: number, end_s: number, label: string | null}} Happening
 * @typedef {{traces: Point[][], breaths: Breath[] | null, beats: {time_s: number, included: number}[] | null, events: Happening[] | null}} Contents
 * @typedef {{exclude: Span[], segments: Record<string, Span>}} Edits
 * @typedef {{span: Span, channels: Channel[], contents: Contents, segments: Record<string, Span>, edits: Edits,
 *   chosen: number, cursor_s: number | null, dragged: Span | null}} View
 */

export const LEFT = 170;
export const TOP = 40;
export const BOTTOM = 38;
const [INK, BLUE, RED, GREEN, GREY] = ["#1a1a1a", "#0072b2", "#d55e00", "#009e73", "#6b6b6b"];
const FONT = '12px "Helvetica Neue", Arial, "Liberation Sans", sans-serif';

/** @param {number} value */
export const rounded = (value) => String(Number(value.toPrecision(4)));

/** @param {Span} stretch @param {Breath} breath */
export const overlaps = (stretch, breath) => stretch[0] < breath.onset_s + breath.ttot_s && stretch[1] > breath.onset_s;

/** @param {View} view @param {Breath} breath */
export const isIncluded = (view, breath) => breath.included === 1 && !view.edits.exclude.some((stretch) => overlaps(stretch, breath));

/** A channel's value under the cursor, or its range where a pixel holds many samples.
 * @param {Point[]} points @param {number} time_s */
function reading(points, time_s) {
  const [, low, high] = points.findLast((point) => point[0] <= time_s) ?? [0, null, null];
  if (low === null || high === null) return "missing";
  return low === high ? rounded(low) : `${rounded(low)} to ${rounded(high)}`;
}

/** The multiples of a round step that cut a range into at most so many parts.
 * @param {number} from @param {number} to @param {number} parts */
function ticks(from, to, parts) {
  const decade = 10 ** Math.floor(Math.log10((to - from) / parts));
  const step = decade * ([1, 2, 5].find((multiple) => (to - from) / (decade * multiple) <= parts) ?? 10);
  const multiples = Array.from({ length: parts + 1 }, (_, count) => Number(((Math.ceil(from / step) + count) * step).toPrecision(10)));
  return multiples.filter((value) => value <= to);
}

class Painter {
  /** @param {CanvasRenderingContext2D} pen @param {View} view @param {number} width @param {number} height */
  constructor(pen, view, width, height) {
    this.pen = pen;
    this.view = view;
    this.width = width;
    this.floor = height - BOTTOM;
    this.lane = (this.floor - TOP) / Math.max(1, view.channels.length);
  }

  /** @param {number} time_s */
  x(time_s) {
    const [from, to] = this.view.span;
    return LEFT + ((time_s - from) / (to - from)) * (this.width - LEFT);
  }

  /** @param {Span} span @param {string} colour */
  band(span, colour, top = TOP, bottom = this.floor) {
    const [left, right] = [Math.max(LEFT, this.x(span[0])), Math.min(this.width, this.x(span[1]))];
    this.pen.fillStyle = colour;
    if (right >= left) this.pen.fillRect(left, top, Math.max(1, right - left), bottom - top);
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  write(text, x, y, colour = GREY, align = "left", room = this.width) {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y, room);
  }

  marks() {
    const { contents, segments, edits, dragged } = this.view;
    for (const breath of contents.breaths ?? []) {
      const included = isIncluded(this.view, breath);
      if (!included) this.band([breath.onset_s, breath.onset_s + breath.ttot_s], `${RED}22`);
      this.band([breath.onset_s, breath.onset_s + breath.ti_s], included ? `${BLUE}18` : `${RED}22`);
    }
    for (const beat of contents.beats ?? []) this.band([beat.time_s, beat.time_s], beat.included ? GREY : RED, TOP, TOP + 6);
    let free = 0;
    for (const event of contents.events ?? []) {
      const name = event.label || [event.type, event.kind.replace("_", " ")].filter((word) => word && word !== "unknown").join(" ");
      const left = Math.max(LEFT, this.x(event.start_s)) + 4;
      this.band([event.start_s, event.end_s], event.end_s > event.start_s ? "#e69f0066" : INK, 21, TOP - 2);
      if (left < free) continue;
      this.write(name, left, 34, INK);
      free = left + this.pen.measureText(name).width + 4;
    }
    for (const [name, span] of Object.entries({ ...segments, ...edits.segments })) {
      if (name === "all" || span[1] < this.view.span[0]) continue;
      this.band(span, `${GREEN}44`, 2, 19);
      this.write(name, Math.max(LEFT, this.x(span[0])) + 4, 15, INK);
    }
    if (dragged) this.band(dragged, `${GREEN}33`, 0);
    this.write("segments", 10, 15);
    this.write("events", 10, 34);
  }

  /** @param {Channel} channel @param {number} index */
  trace(channel, index) {
    const { pen, lane, view } = this;
    const [points, top] = [view.contents.traces[index] ?? [], TOP + index * lane];
    const values = points.flatMap((point) => point.slice(1)).filter((value) => value !== null);
    const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    const reach = (1.12 * (most - least || 1)) / channel.gain;
    const middle = (least + most) / 2 - channel.offset * reach;
    pen.fillStyle = "#ddd";
    pen.fillRect(0, top, this.width, 1);
    this.write(channel.name, 10, top + lane / 2 - 8, index === view.chosen ? BLUE : INK, "left", LEFT - 62);
    this.write(channel.unit, 10, top + lane / 2 + 6, GREY, "left", LEFT - 62);
    if (view.cursor_s !== null) this.write(reading(points, view.cursor_s), 10, top + lane / 2 + 20, BLUE, "left", LEFT - 62);
    // A scale needs two numbers.
    const scales = [lane > 110 ? 5 : 3, 6].map((parts) => ticks(middle - 0.44 * reach, middle + 0.44 * reach, parts));
    for (const value of scales.find((scale) => scale.length > 1) ?? []) {
      this.write(String(value), LEFT - 6, top + lane * (0.5 - (value - middle) / reach) + 4, GREY, "right", 50);
    }
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, top, this.width, lane);
    pen.clip();
    pen.beginPath();
    let joined = false;
    for (const [time_s, low, high] of points) {
      if (low !== null && high !== null) {
        const [x, lowY, highY] = [this.x(time_s), ...[low, high].map((value) => top + lane * (0.5 - (value - middle) / reach))];
        pen[joined ? "lineTo" : "moveTo"](x, lowY);
        pen.lineTo(x, highY);
      }
      joined = low !== null;
    }
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1, lineJoin: "round" });
    pen.stroke();
    pen.restore();
  }

  axis() {
    const [from, to] = this.view.span;
    this.band([from, to], INK, this.floor, this.floor + 1);
    for (const time_s of ticks(from, to, 14)) {
      this.band([time_s, time_s], INK, this.floor, this.floor + 5);
      this.write(String(time_s), this.x(time_s), this.floor + 17, INK, this.x(time_s) > this.width - 20 ? "right" : "center");
    }
    this.write("Time (s)", (LEFT + this.width) / 2, this.floor + 32, INK, "center");
    if (this.view.cursor_s !== null) this.band([this.view.cursor_s, this.view.cursor_s], BLUE);
  }
}

/** @param {HTMLCanvasElement} canvas @param {View} view */
export function draw(canvas, view) {
  const frame = canvas.parentElement ?? document.body;
  const [width, height] = [frame.clientWidth, Math.max(frame.clientHeight, TOP + BOTTOM + 48 * view.channels.length)];
  const scale = Math.min(devicePixelRatio, 30000 / height);
  Object.assign(canvas, { width: width * scale, height: height * scale });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  if (!pen) return;
  pen.scale(scale, scale);
  Object.assign(pen, { fillStyle: "#fff", font: FONT });
  pen.fillRect(0, 0, width, height);
  const painter = new Painter(pen, view, width, height);
  painter.marks();
  view.channels.forEach((channel, index) => painter.trace(channel, index));
  painter.axis();
}
