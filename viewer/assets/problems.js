// Going from one problem to the next.

import { choose } from "./chosen.js";
import { element, say } from "./dom.js";
import { isInView, state } from "./state.js";
import { centreOn, placeCursor } from "./window.js";

/** @import { Problem } from "./state.js" */

/** A window that is fitted to a problem is this many times as long. */
const ROOM_RATIO = 2;
/** Of a longer problem than this many first windows, only the start is shown. */
const LONGEST_WINDOWS = 4;
/** Beats are shown in this share of the first window. */
const BEATS_SHARE = 0.4;

const chooser = () => /** @type {HTMLSelectElement} */ (element("problem-kind"));
/** @type {Problem | null} */
let visited = null;

/** Lists the kinds of problem that the recording has, each with its count. */
export function listProblemKinds() {
  const problems = state.about?.problems ?? [];
  const wanted = chooser().value;
  const kinds = [...new Set(problems.map((problem) => problem.kind))].sort();
  const count = (/** @type {string} */ kind) => problems.filter((problem) => problem.kind === kind).length;
  const options = kinds.map((kind) => new Option(`${kind} (${count(kind)})`, kind));
  chooser().replaceChildren(new Option(`All problems (${problems.length})`, ""), ...options);
  chooser().value = kinds.includes(wanted) ? wanted : "";
}

/** @param {Problem[]} problems @param {1 | -1} step */
function placeOfNext(problems, step) {
  const last = visited && isInView(visited.start_s) ? visited : null;
  const known = problems.findIndex((problem) => problem.start_s === last?.start_s && problem.kind === last.kind);
  if (known >= 0) return known + step;
  const from_s = last?.start_s ?? state.span[0];
  return step > 0
    ? problems.findIndex((problem) => problem.start_s >= from_s)
    : problems.findLastIndex((problem) => problem.start_s < from_s);
}

/** @param {Problem} problem @param {number} usual_s */
function bringIntoView({ kind, start_s, end_s }, usual_s) {
  const shown_s = Math.min(end_s - start_s, LONGEST_WINDOWS * usual_s);
  const least_s = kind === "beats left out" ? BEATS_SHARE * usual_s : usual_s;
  centreOn(start_s + shown_s / 2, Math.max(least_s, ROOM_RATIO * shown_s));
}

/** @param {1 | -1} step */
export async function visitProblem(step) {
  if (!state.about) return;
  const kind = chooser().value;
  const problems = state.about.problems.filter((problem) => !kind || problem.kind === kind);
  const place = placeOfNext(problems, step);
  const problem = problems[place];
  if (!problem)
    return say(
      step > 0
        ? "There are no more problems. Shift+C ticks this recording and opens the next."
        : "There are no earlier problems.",
    );
  visited = problem;
  bringIntoView(problem, state.about.first_window_s);
  placeCursor(problem.start_s);
  say(`Problem ${place + 1} of ${problems.length}: ${problem.text}`);
  await choose(problem.kind === "beats left out" ? "beats" : "breaths", problem.start_s);
}

export function forgetProblem() {
  visited = null;
}
