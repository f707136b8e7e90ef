// Making, undoing and listing edits. The server applies each to the file as it is, so no other tab's edit is lost.

import { post } from "./api.js";
import { choose } from "./chosen.js";
import { dialog, element, input, make, say } from "./dom.js";
import { refreshList } from "./list.js";
import { open, reload, whileAnalysing } from "./recording.js";
import { changed, cursor_s, namedSpans, state } from "./state.js";
import { shown } from "./time.js";
import { placeCursor } from "./window.js";

/** @import { Edits, Kind, Span } from "./state.js" */
/** @typedef {{add: unknown[], remove: unknown[]}} Patch */
/** @typedef {{id: string, span: Span, said: string, patch: Patch}} Step  An edit, and the patch that reverses it. */

/** @type {Step[]} */
export const done = [];
/** @type {Step[]} */
export const undone = [];

/** Sends an action, and shows the recording as it then is.
 * @param {string} id @param {object} action @param {(said: string) => string} wording @returns {Promise<Step>} */
async function send(id, action, wording) {
  const { span } = state;
  try {
    const { said, undo, file } = await whileAnalysing(post("edit", { id }, action));
    await reload("edit", true);
    say(`${wording(said)}. Saved in ${file}.`);
    refreshList().catch(say);
    return { id, span, said: wording(said), patch: undo };
  } catch (error) {
    await reload("edit");
    throw error;
  } finally {
    state.pending = null;
  }
}

/** Marks the place of an edit at once, since a long recording takes a while to analyse.
 * @param {Span} span */
function foreshadow(span, leavesOut = false) {
  state.pending = { span, leavesOut };
}

/** @param {object} action @param {string} [said]  In place of the server's words. */
async function edit(action, said) {
  done.push(await send(state.id, action, (own) => said ?? own));
  undone.length = 0;
  changed();
}

/** Reverses the last step of one list, which then joins the other.
 * @param {Step[]} from @param {Step[]} to @param {string} verb */
async function reverse(from, to, verb) {
  const step = from.at(-1);
  if (!step) return say(`There is nothing to be ${verb.toLowerCase()}.`);
  if (step.id !== state.id) await open(step.id, step.span);
  try {
    const { patch } = await send(step.id, { action: "patch", ...step.patch }, () => `${verb}: ${step.said}`);
    to.push({ ...step, patch });
    from.pop();
  } catch (error) {
    // Any other refusal may pass, and then the step can be tried again.
    if (String(error).includes("changed elsewhere")) from.pop();
    throw error;
  }
}

export const undo = () => reverse(done, undone, "Undone");
export const redo = () => reverse(undone, done, "Redone");

function chosen() {
  const own = state.chosen;
  if (!own || own.end_s < state.span[0] || own.time_s > state.span[1])
    throw new Error("choose a breath or a beat that is in view");
  return own;
}

/** The cursor, which must be in view. */
export function aim_s() {
  const time_s = cursor_s();
  if (time_s === null)
    throw new Error("click where it should be, or put the cursor there with Shift and the arrow keys");
  return time_s;
}

/** @param {Kind} of @param {number} time_s */
export async function add(of, time_s) {
  foreshadow([time_s, time_s]);
  await edit({ action: "add", of, time_s });
  await choose(of, time_s);
}

/** @param {Kind} of @param {number} time_s @param {number} to_s */
export async function move(of, time_s, to_s) {
  foreshadow([Math.min(time_s, to_s), Math.max(time_s, to_s)]);
  await edit({ action: "move", of, time_s, to_s });
  await choose(of, to_s);
}

/** @param {number} to_s */
export const moveChosen = (to_s) => move(chosen().of, chosen().time_s, to_s);

/** @param {"remove" | "keep" | "exclude" | "restore"} action */
export function editChosen(action) {
  const { of, time_s, end_s } = chosen();
  if (action !== "remove" && of === "beats")
    throw new Error("a beat can be removed or moved; to leave it out, exclude a stretch around it");
  foreshadow([time_s, end_s], action === "exclude");
  return edit({ action, of, time_s });
}

export const isChosenExcluded = () =>
  state.chosen?.flags.some((flag) => flag.name === "excluded" && flag.leaves_out) ?? false;
export const toggleChosen = () => editChosen(isChosenExcluded() ? "restore" : "exclude");

/** @param {boolean} checked */
export function tick(checked) {
  if (checked && !state.isAnalysed) {
    input("checked").checked = false;
    throw new Error("a recording can be ticked once its analysis is on show");
  }
  const patch = { add: checked ? ["checked"] : [], remove: checked ? [] : ["checked"] };
  return edit({ action: "patch", ...patch }, `${checked ? "Ticked" : "Unticked"} ${state.id}`);
}

/** @param {string} action @param {object} more */
export async function editStretch(action, more = {}) {
  if (!state.stretch) throw new Error("mark a stretch first, with Shift and a drag, or with V at each end");
  foreshadow(state.stretch, action === "exclude_stretch");
  await edit({ action, span: state.stretch, ...more });
  Object.assign(state, { stretch: null, anchor_s: null });
}

export async function nameStretch() {
  if (!state.stretch) return editStretch("name");
  const naming = dialog("naming");
  element("naming-title").textContent =
    `Name the segment from ${shown(state.stretch[0])} to ${shown(state.stretch[1])}`;
  element("segment-names").replaceChildren(
    ...Object.keys(state.about?.edits.segments ?? {}).map((name) => new Option(name)),
  );
  input("segment-name").value = naming.returnValue = "";
  naming.showModal();
  await new Promise((closed) => naming.addEventListener("close", closed, { once: true }));
  if (naming.returnValue) await editStretch("name", { name: input("segment-name").value });
}

/** Each edit with its place, its words, and its entry as the server knows it.
 * @param {Edits} edits */
function listed(edits) {
  const moments = (/** @type {number[]} */ times_s, /** @type {string} */ key, /** @type {string} */ words) =>
    times_s.map((time_s) => ({ time_s, words, entry: { [key]: time_s } }));
  const all = [
    ...edits.exclude.map((span) => ({
      time_s: span[0],
      words: `excluded ${(span[1] - span[0]).toFixed(1)} s`,
      entry: { exclude: span },
    })),
    ...namedSpans(edits).map(({ name, span }) => ({
      time_s: span[0],
      words: `segment ${name}`,
      entry: { segment: [name, span] },
    })),
    ...moments(edits.add_breaths, "add_breath", "added a breath"),
    ...moments(edits.remove_breaths, "remove_breath", "removed a breath"),
    ...moments(edits.keep_breaths, "keep_breath", "kept a breath"),
    ...moments(edits.add_beats, "add_beat", "added a beat"),
    ...moments(edits.remove_beats, "remove_beat", "removed a beat"),
  ];
  return all.sort((a, b) => a.time_s - b.time_s);
}

let drawn = "";

/** @param {(work: () => unknown) => void} inTurn */
export function showEdits(inTurn) {
  const wanted = JSON.stringify([state.about?.edits, state.showsClock]);
  if (wanted === drawn) return;
  drawn = wanted;
  const items = (state.about ? listed(state.about.edits) : []).map(({ time_s, words, entry }) => {
    const text = `${shown(time_s, 1)}: ${words}`;
    const takeBack = () => edit({ action: "patch", add: [], remove: [entry] }, `Took back the edit at ${text}`);
    const go = make("button", { onclick: () => placeCursor(time_s), title: "Go there" }, text);
    return make(
      "li",
      {},
      go,
      make("button", { onclick: () => inTurn(takeBack), ariaLabel: `Take back ${text}`, title: "Take it back" }, "×"),
    );
  });
  element("edits").replaceChildren(...(items.length ? [make("h2", {}, "Edits"), make("ul", {}, ...items)] : []));
}
