// Times as text, and the ticks of axes.

import { state } from "./state.js";

const MINUTE_S = 60;
const HOUR_S = 3600;
const DAY_S = 86400;
/** In a longer recording, times are shown with minutes and hours. */
export const LONG_S = 600;
/** The round steps of such an axis. */
const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];

/** The time of day at the first sample, if the file has it. */
export function startOfClock_s() {
  const found = state.about?.start?.match(/T(\d\d):(\d\d):(\d\d(?:\.\d+)?)/);
  return found ? Number(found[1]) * HOUR_S + Number(found[2]) * MINUTE_S + Number(found[3]) : null;
}

/** What is added to a time before it is shown, or null if it is shown as it is. */
const shift_s = () => (state.showsClock ? startOfClock_s() : null);
const hasHours = () => shift_s() !== null || (state.about?.duration_s ?? 0) > LONG_S;

/** As `h:mm:ss`.
 * @param {number} time_s @param {number} decimals @param {boolean} isClock */
export function inHours(time_s, decimals, isClock = false) {
  const rounded_s = Number(time_s.toFixed(decimals));
  const whole_s = isClock ? rounded_s % DAY_S : rounded_s;
  const hours = String(Math.floor(whole_s / HOUR_S)).padStart(isClock ? 2 : 1, "0");
  const minutes = String(Math.floor(whole_s / MINUTE_S) % MINUTE_S).padStart(2, "0");
  const seconds = (whole_s % MINUTE_S).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return `${hours}:${minutes}:${seconds}`;
}

/** A time as the axis shows it.
 * @param {number} time_s */
export function shown(time_s, decimals = 2) {
  const shift = shift_s();
  return hasHours() ? inHours(time_s + (shift ?? 0), decimals, shift !== null) : `${time_s.toFixed(decimals)} s`;
}

export function axisTitle() {
  if (shift_s() !== null) return state.about?.start?.endsWith("Z") ? "Clock (UTC)" : "Clock";
  return hasHours() ? "Time (h:mm:ss)" : "Time (s)";
}

/** The least of 1, 2 and 5 times a power of ten that is no less than `least`.
 * @param {number} least */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((multiple) => decade * multiple >= least) ?? 10);
}

/** @param {number} from @param {number} to @param {number} step */
function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  const count = Math.floor(to / step) - first + 1;
  return Array.from({ length: count > 0 ? count : 0 }, (_, place) => Number(((first + place) * step).toPrecision(12)));
}

/** Round values that cut a range into at most so many parts.
 * @param {number} from @param {number} to @param {number} parts */
export const ticks = (from, to, parts) => multiples(from, to, roundStep((to - from) / parts));

/** @param {import("./state.js").Span} span @param {number} parts */
export function timeTicks([from_s, to_s], parts) {
  const least_s = (to_s - from_s) / parts;
  const ofClock_s = hasHours() && least_s > 1 ? STEPS_S.find((step_s) => step_s >= least_s) : undefined;
  const step_s = ofClock_s ?? roundStep(least_s);
  const decimals = Math.max(0, Math.ceil(-Math.log10(step_s)));
  const shift = shift_s() ?? 0;
  const times_s = multiples(from_s + shift, to_s + shift, step_s).map((time_s) => time_s - shift);
  return times_s.map((time_s) => ({ time_s, text: shown(time_s, decimals).replace(" s", "") }));
}

/** Seconds, a marker's label, or a time with colons. That is on the clock if the axis is, unless it starts with +.
 * @param {string} text @returns {number | null} */
export function parsed_s(text) {
  const marker = state.about?.markers?.find((own) => own.label === text);
  if (marker) return marker.start_s;
  if (!/^\+?\d+(:[0-5]?\d){0,2}(\.\d+)?$/.test(text)) return null;
  const parts = text.split(":").map(Number);
  const shift = text.startsWith("+") || parts.length === 1 ? null : shift_s();
  if (shift === null) return parts.reduce((sum, part) => sum * MINUTE_S + part);
  const [hours, minutes, seconds = 0] = parts;
  return (hours * HOUR_S + minutes * MINUTE_S + seconds - shift + DAY_S) % DAY_S;
}
