// Drawing on a canvas whose width, after a margin for labels, is a span of time.

import { axisTitle, timeTicks } from "./time.js";

/** @import { Span } from "./state.js" */

export const LABELS_PX = 150;
export const INK = "#1a1a1a";
export const GREY = "#666666";
export const RULE = "#dddddd";
export const BLUE = "#0072b2";
export const RED = "#c4500a";
export const GREEN = "#009e73";
export const AMBER = "#e69f00";
const FONT = '12px "Helvetica Neue", Arial, "Liberation Sans", sans-serif';
/** Browsers draw nothing on a taller canvas. */
const TALLEST_PX = 30000;
const HATCH_PX = 9;
/** The room that a tick's text needs. */
const TICK_PX = 85;

/** To four significant digits.
 * @param {number} value */
export const rounded = (value) => String(Number(value.toPrecision(4)));

/** Sizes and clears a canvas, and gives its pen.
 * @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
export function cleared(canvas, width, height) {
  const scale = Math.min(devicePixelRatio, TALLEST_PX / height);
  Object.assign(canvas, { width: width * scale, height: height * scale });
  canvas.style.height = `${height}px`;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(scale, scale);
  Object.assign(pen, { fillStyle: "#fff", font: FONT, lineJoin: "round" });
  pen.fillRect(0, 0, width, height);
  return pen;
}

/** Slanted lines, so that what is left out differs by more than its colour.
 * @param {CanvasRenderingContext2D} pen */
function hatching(pen) {
  const tile = new OffscreenCanvas(HATCH_PX, HATCH_PX);
  const own = /** @type {OffscreenCanvasRenderingContext2D} */ (tile.getContext("2d"));
  Object.assign(own, { fillStyle: `${RED}12`, strokeStyle: `${RED}55` });
  own.fillRect(0, 0, HATCH_PX, HATCH_PX);
  own.stroke(new Path2D(`M0 ${HATCH_PX} L${HATCH_PX} 0`));
  return /** @type {CanvasPattern} */ (pen.createPattern(tile, "repeat"));
}

/** The time at a place across a canvas.
 * @param {HTMLCanvasElement} canvas @param {Span} span @param {number} x */
export const timeAt = (canvas, [from_s, to_s], x) =>
  from_s + ((x - LABELS_PX) / (canvas.clientWidth - LABELS_PX)) * (to_s - from_s);

export class Painter {
  /** @param {HTMLCanvasElement} canvas @param {Span} span @param {number} width @param {number} height */
  constructor(canvas, span, width, height) {
    this.pen = cleared(canvas, width, height);
    this.hatch = hatching(this.pen);
    this.span = span;
    this.width = width;
  }

  /** @param {number} time_s */
  x(time_s) {
    const [from_s, to_s] = this.span;
    return LABELS_PX + ((time_s - from_s) / (to_s - from_s)) * (this.width - LABELS_PX);
  }

  /** It is at least a pixel wide.
   * @param {Span} span @param {string | CanvasPattern} fill @param {number} top @param {number} bottom */
  band([from_s, to_s], fill, top, bottom) {
    const left = Math.max(LABELS_PX, this.x(from_s));
    const right = Math.min(this.width, this.x(to_s));
    this.pen.fillStyle = fill;
    if (right >= left) this.pen.fillRect(left, top, Math.max(1, right - left), bottom - top);
  }

  /** @param {Span} span @param {string} colour @param {number} top @param {number} bottom */
  frame([from_s, to_s], colour, top, bottom) {
    this.clipped(top, bottom, () => {
      Object.assign(this.pen, { strokeStyle: colour, lineWidth: 2 });
      this.pen.strokeRect(this.x(from_s), top + 1, this.x(to_s) - this.x(from_s), bottom - top - 2);
    });
  }

  /** @param {number} y */
  rule(y) {
    this.pen.fillStyle = RULE;
    this.pen.fillRect(0, y, this.width, 1);
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align */
  write(text, x, y, colour = GREY, align = "left", room = this.width) {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y, room);
  }

  /** Writes texts along a row, each from its time, and skips those that would overlap.
   * @param {{time_s: number, text: string}[]} labels @param {number} y */
  writeAlong(labels, y, colour = INK, indent = 4) {
    let free = 0;
    for (const { time_s, text } of labels) {
      const left = Math.max(LABELS_PX, this.x(time_s)) + indent;
      if (left < free) continue;
      this.write(text, left, y, colour);
      free = left + this.pen.measureText(text).width + indent;
    }
  }

  /** Draws with nothing reaching into the labels, or out of a row.
   * @param {number} top @param {number} bottom @param {() => void} draw */
  clipped(top, bottom, draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(LABELS_PX, top, this.width, bottom - top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  /** @param {number} y */
  timeAxis(y) {
    this.band(this.span, INK, y, y + 1);
    this.write(axisTitle(), 10, y + 17);
    for (const { time_s, text } of timeTicks(this.span, Math.max(2, (this.width - LABELS_PX) / TICK_PX))) {
      this.band([time_s, time_s], INK, y, y + 5);
      const isAtEdge = this.x(time_s) + this.pen.measureText(text).width / 2 > this.width;
      this.write(text, this.x(time_s), y + 17, INK, isAtEdge ? "right" : "center");
    }
  }
}
