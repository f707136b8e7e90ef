// What the page knows, and the shapes in which the server says it.

/**
 * @typedef {[number, number]} Span
 * @typedef {"breaths" | "beats"} Kind
 * @typedef {[number, number | null, number | null]} Point  A time, and the lowest and highest value from then on.
 * @typedef {{name: string, unit: string, rate_hz: number}} Channel
 * @typedef {{breath: number, onset_s: number, ti_s: number, ttot_s: number, vt_ml: number | null, included: number, flags: string}} Breath
 * @typedef {{time_s: number, included: number, flags: string}} Beat
 * @typedef {{kind: string, type: string | null, start_s: number, end_s: number, label: string | null}} Happening
 * @typedef {{channel: number, baseline: number | null, peak: number | null, onset_s: number | null, peak_s: number | null, offset_s: number | null}} Burst
 * @typedef {{kind: string, text: string, start_s: number, end_s: number}} Problem
 * @typedef {{title: string, y_label: string, series: {style: string, points: [number | null, number | null][]}[]}} Trend
 * @typedef {{name: string, unit: string, text: string, meaning?: string}} Cell
 * @typedef {{name: string, unit: string, values: (number | null)[]}} LoopAxis
 */

/**
 * What lies in a window. A list is null where it is too long to draw.
 * @typedef {object} Contents
 * @property {Point[][]} traces
 * @property {Breath[] | null} breaths
 * @property {Beat[] | null} beats
 * @property {Happening[] | null} events
 * @property {Burst[]} bursts
 * @property {{channel: number, spans: Span[]}[]} clipped
 */

/**
 * @typedef {object} Edits
 * @property {Span[]} exclude
 * @property {Record<string, Span>} segments
 * @property {Record<string, Span[]>} more_spans
 * @property {number[]} add_breaths
 * @property {number[]} remove_breaths
 * @property {number[]} keep_breaths
 * @property {number[]} add_beats
 * @property {number[]} remove_beats
 * @property {boolean} checked
 */

/**
 * A recording as a whole.
 * @typedef {object} About
 * @property {number} duration_s
 * @property {number} first_window_s
 * @property {string | null} start
 * @property {Channel[]} channels
 * @property {number | null} lead  The place of the ECG among the channels.
 * @property {Record<string, Span>} segments  Those of the manifest.
 * @property {string[]} warnings
 * @property {Edits} edits
 * @property {Trend[]} trends
 * @property {Problem[]} problems
 * @property {Happening[] | null} markers
 */

/**
 * The breath or the beat that edits act on.
 * @typedef {object} Chosen
 * @property {Kind} of
 * @property {number} number
 * @property {number} time_s
 * @property {number} end_s
 * @property {boolean} included
 * @property {{name: string, meaning: string | null, leaves_out: boolean}[]} flags
 * @property {Cell[]} cells
 * @property {{title: string, axes: LoopAxis[]}[]} loops
 */

/** @type {Contents} */
export const NOTHING = { traces: [], breaths: [], beats: [], events: [], bursts: [], clipped: [] };

export const state = {
  editable: false,
  /** The recording on show. */
  id: "",
  about: /** @type {About | null} */ (null),
  /** Whether its analysis has been shown. */
  isAnalysed: false,
  span: /** @type {Span} */ ([0, 1]),
  contents: NOTHING,
  /** Why the window could not be read. */
  failure: "",
  /** The channel that gain and offset act on. */
  lane: 0,
  /** Each channel's gain and offset, by its name. */
  scales: /** @type {Map<string, {gain: number, offset: number}>} */ (new Map()),
  /** The names of the channels that are not drawn. */
  hidden: /** @type {Set<string>} */ (new Set()),
  /** The edit that is on its way to the server. */
  pending: /** @type {{span: Span, leavesOut: boolean} | null} */ (null),
  chosen: /** @type {Chosen | null} */ (null),
  /** Where the mouse points, and where a click or a key last put the cursor. */
  pointed_s: /** @type {number | null} */ (null),
  placed_s: /** @type {number | null} */ (null),
  /** The stretch that is marked, and its start while the keyboard marks it. */
  stretch: /** @type {Span | null} */ (null),
  anchor_s: /** @type {number | null} */ (null),
  showsClock: false,
};

export const length_s = () => state.span[1] - state.span[0];
export const middle_s = () => state.span[0] + length_s() / 2;

/** @param {number} time_s */
export const isInView = (time_s) => time_s >= state.span[0] && time_s <= state.span[1];

/** The cursor, if it is in view. Nothing is edited where it cannot be seen. */
export function cursor_s() {
  const time_s = state.pointed_s ?? state.placed_s;
  return time_s !== null && isInView(time_s) ? time_s : null;
}

/** Every span of every segment that was named in the viewer.
 * @param {Edits} edits @returns {{name: string, span: Span}[]} */
export function namedSpans(edits) {
  const first = Object.entries(edits.segments).map(([name, span]) => ({ name, span }));
  const more = Object.entries(edits.more_spans).flatMap(([name, spans]) => spans.map((span) => ({ name, span })));
  return [...first, ...more];
}

/** @type {(() => void)[]} */
const listeners = [];
let isWaiting = false;

/** @param {() => void} listener */
export const onChange = (listener) => listeners.push(listener);

/** Has the page drawn again, once in the next frame however often it is called. */
export function changed() {
  if (isWaiting) return;
  isWaiting = true;
  requestAnimationFrame(() => {
    isWaiting = false;
    for (const listener of listeners) listener();
  });
}
