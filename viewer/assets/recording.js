// Opening a recording, and keeping it up to date with the manifest and with edits from anywhere.

import { get } from "./api.js";
import { choose, showChosen } from "./chosen.js";
import { element, input, say } from "./dom.js";
import { isListComplete, refreshList, showList, worst } from "./list.js";
import { showFigures, showWarnings } from "./panels.js";
import { forgetProblem, listProblemKinds } from "./problems.js";
import { NOTHING, changed, length_s, state } from "./state.js";
import { LONG_S, startOfClock_s } from "./time.js";
import { refresh, show } from "./window.js";

/** @import { About, Span } from "./state.js" */

/** How often the server is asked whether anything has changed. */
const POLL_MS = 400;
/** The window that is shown until the length of the breaths is known. */
const EARLY_WINDOW_S = 10;

/** What the server last said of its files. */
const known = { reloads: -1, changes: -1, mistake: "", outlining: /** @type {number | null} */ (null) };
/** Why the recording on show cannot be opened or analysed. */
let trouble = "";
/** Whether the edits on disk have changed since they were compared with those on show. */
let mayBeOutdated = false;
/** Until the user does something, the worst recording is opened as soon as that is known. */
let seeksWorst = false;
let analyses = 0;
let loads = 0;

export function showTrouble() {
  const mistake = known.mistake && `The study has a mistake, so it is shown as it was before.\n${known.mistake}`;
  const text = [...new Set([mistake, trouble, state.failure])].filter(Boolean).join("\n");
  if (element("alert").textContent !== text) element("alert").textContent = text;
  const progress = /** @type {HTMLProgressElement} */ (element("progress"));
  element("busy").hidden = !analyses && known.outlining === null;
  element("busy-text").textContent = known.outlining === null ? "Analysing" : "Reading the whole recording";
  if (known.outlining === null) progress.removeAttribute("value");
  else progress.value = known.outlining;
}

/** Shows that the server is at work, for as long as it is.
 * @template T @param {Promise<T>} work */
export async function whileAnalysing(work) {
  analyses += 1;
  changed();
  try {
    return await work;
  } finally {
    analyses -= 1;
    changed();
  }
}

/** @param {About | null} about */
function adopt(about) {
  state.about = about;
  state.lane = Math.max(0, Math.min(state.lane, (about?.channels.length ?? 0) - 1));
  input("checked").checked = about?.edits.checked ?? false;
  element("clock-label").hidden = startOfClock_s() === null;
  element("markers").replaceChildren(...(about?.markers ?? []).map((marker) => new Option(marker.label ?? "")));
  listProblemKinds();
  showWarnings();
  changed();
}

/** Fetches all that rests on the analysis.
 * @param {"edit" | "recording"} cause */
function refreshViews(cause) {
  const { chosen } = state;
  const chosenAgain = chosen && choose(chosen.of, chosen.time_s + (chosen.end_s - chosen.time_s) / 4);
  return Promise.all([refresh(), chosenAgain, showFigures(cause)]);
}

/** Fetches the analysis of the recording on show, and all that rests on it.
 * @param {"edit" | "recording"} cause @param {boolean} isReady  If the server has it already, nothing need wait. */
export async function reload(cause, isReady = false) {
  const { id } = state;
  const own = ++loads;
  const views = isReady ? refreshViews(cause) : null;
  try {
    const about = await whileAnalysing(get("recording", { id }));
    if (own !== loads) return;
    trouble = "";
    state.isAnalysed = true;
    adopt(about);
  } catch (error) {
    if (own === loads) trouble = /** @type {Error} */ (error).message;
    return changed();
  }
  await (views ?? refreshViews(cause));
}

/** Shows a recording's signals at once, and its analysis when that is done.
 * @param {string} id @param {Span | null} span */
export async function open(id, span = null) {
  Object.assign(state, {
    id,
    contents: NOTHING,
    isAnalysed: false,
    failure: "",
    pointed_s: null,
    placed_s: null,
    stretch: null,
    anchor_s: null,
  });
  const own = ++loads;
  trouble = "";
  adopt(null);
  showChosen(null);
  forgetProblem();
  showList();
  element("figures").replaceChildren();
  element("recordings").querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
  try {
    const preview = await get("preview", { id });
    if (own !== loads) return;
    adopt(preview);
    state.showsClock = input("clock").checked = startOfClock_s() !== null && preview.duration_s > LONG_S;
  } catch (error) {
    if (own === loads) trouble = /** @type {Error} */ (error).message;
    return changed();
  }
  const first = show(span?.[0] ?? 0, span ? span[1] - span[0] : EARLY_WINDOW_S);
  const early = state.span;
  await first;
  if (id !== state.id) return;
  await reload("recording");
  const isUnmoved = !span && state.span === early;
  if (isUnmoved && state.about) await show(0, state.about.first_window_s);
}

/** Reads the study, and opens the recording with this id, or else its first.
 * @param {string | null} id @param {Span | null} span */
export async function openStudy(id, span) {
  const study = await get("study");
  document.title = element("title").textContent = study.title;
  state.editable = study.editable;
  document.body.classList.toggle("read-only", !study.editable);
  seeksWorst = id === null;
  for (const doing of ["keydown", "pointerdown", "wheel"])
    addEventListener(doing, () => (seeksWorst = false), { once: true, capture: true });
  const isListed = id !== null && study.recordings.includes(id);
  if (id !== null && !isListed) say(new Error(`the study has no recording \`${id}\`, so its first is shown`));
  await (isListed ? open(id, span) : open(study.recordings[0] ?? ""));
}

async function poll() {
  const now = await get("state", { id: state.id });
  const isFirst = known.reloads < 0;
  const isReloaded = !isFirst && now.reloads !== known.reloads;
  const isChanged = !isFirst && now.changes !== known.changes;
  const before = JSON.stringify(known);
  Object.assign(known, now, { mistake: now.mistake ?? "" });
  if (JSON.stringify(known) !== before) changed();
  if (!state.editable) return;
  mayBeOutdated ||= isChanged;
  if (isReloaded) {
    say("The study has changed, and was read again.");
    openStudy(state.id, state.about ? [state.span[0], state.span[0] + length_s()] : null).catch(say);
  } else if (mayBeOutdated && !analyses) {
    mayBeOutdated = false;
    const { edits } = await get("preview", { id: state.id });
    if (JSON.stringify(edits) !== JSON.stringify(state.about?.edits)) reload("edit").catch(say);
  }
  if (isChanged || !isListComplete()) await refreshList(isReloaded);
  if (seeksWorst && isListComplete()) {
    seeksWorst = false;
    if (worst() !== state.id) open(worst()).catch(say);
  }
}

export async function watch() {
  for (;;) {
    await poll().catch(say);
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
}
