// Everything that a user can do, once. The keys, the buttons and the help panel are all made from this list.

import { ask } from "./api.js";
import { chooseNext } from "./chosen.js";
import { canvas, dialog, download, element, input, make, say } from "./dom.js";
import { pixels_s, revealLane, shownLanes } from "./draw.js";
import * as edits from "./edits.js";
import { scaleOf } from "./lanes.js";
import { neighbour, nextUnchecked } from "./list.js";
import { visitProblem } from "./problems.js";
import { open } from "./recording.js";
import { changed, cursor_s, middle_s, state } from "./state.js";
import { pan, placeCursor, show, windowQuery, zoom } from "./window.js";

/**
 * @typedef {object} Command
 * @property {string[]} keys  As `keyOf` writes them. The first is shown.
 * @property {string} help
 * @property {() => unknown} run
 * @property {[place: string, id: string, label: string]} [button]
 * @property {() => boolean} [applies]  Where it does not, its button is hidden.
 */

const PAN_SHARE = 0.25;
const CURSOR_STEP_PX = 3;
const GAIN_STEP = 1.5;
const OFFSET_STEP = 0.1;
const KEY_NAMES = new Map([
  ["ArrowLeft", "←"],
  ["ArrowRight", "→"],
  ["ArrowUp", "↑"],
  ["ArrowDown", "↓"],
  ["Escape", "Esc"],
]);
const EDITING_KEYS = new Set(["A", "B", "C", "Shift+C", "D", "Delete", "Backspace", "I", "K", "M", "X"]);

let queue = Promise.resolve();

/** Work waits for the work before it, so that quick keys act on what the earlier ones chose.
 * @param {() => unknown} work */
export function inTurn(work) {
  queue = queue.then(work).then(changed, say);
}

/** @param {() => unknown} work */
const queued = (work) => () => inTurn(work);

/** The cursor is read as the key is pressed, since the mouse may have moved on by its turn.
 * @param {(time_s: number) => unknown} work */
const atCursor = (work) => () => {
  const { id } = state;
  const pointed_s = state.pointed_s === null ? null : cursor_s();
  inTurn(() => {
    if (id !== state.id) throw new Error("another recording has been opened");
    return work(pointed_s ?? edits.aim_s());
  });
};

/** @param {number} gain @param {number} offset */
export function adjust(gain, offset) {
  const scale = scaleOf(state.about?.channels[state.lane]?.name ?? "");
  scale.gain *= gain;
  scale.offset += offset;
}

/** @param {number} step */
function stepLane(step) {
  const lanes = shownLanes();
  state.lane = lanes[lanes.indexOf(state.lane) + step] ?? state.lane;
  revealLane();
}

function hideLane() {
  const name = state.about?.channels[state.lane]?.name;
  if (name === undefined || shownLanes().length < 2) return;
  state.hidden.add(name);
  state.lane = shownLanes().find((index) => index > state.lane) ?? shownLanes()[0];
  say(`${name} is hidden. 0 shows every channel again.`);
}

function resetLanes() {
  state.scales.clear();
  state.hidden.clear();
}

/** @param {number} step */
const stepCursor = (step) => placeCursor((cursor_s() ?? middle_s()) + step * pixels_s(CURSOR_STEP_PX));

function markEnd() {
  const time_s = cursor_s() ?? middle_s();
  const isStart = state.anchor_s === null;
  state.anchor_s ??= time_s;
  placeCursor(time_s);
  if (!isStart) state.anchor_s = null;
  say(
    isStart
      ? "Move the cursor to the other end, and press V again."
      : "X excludes the stretch, I includes it, and S names it.",
  );
}

/** @param {string | undefined} id @param {string} none */
const openOr = (id, none) => (id === undefined ? say(none) : void open(id).catch(say));

async function tickAndGoOn() {
  if (!state.about?.edits.checked) await edits.tick(true);
  openOr(nextUnchecked(), "Every recording is checked. Run the study again to update its tables.");
}

/** @param {string} extension */
const fileName = (extension) => `${state.id}-${state.span[0].toFixed(0)}s.${extension}`;
const savePicture = () => canvas("traces").toBlob((blob) => blob && download(blob, fileName("png")));
const saveCsv = async () => download(await (await ask("csv", windowQuery())).blob(), fileName("csv"));

const hasStretch = () => state.stretch !== null;
const hasChosen = () => state.chosen !== null;

/** @type {Record<string, Command[]>} */
const LOOKING = {
  "Moving about": [
    { keys: ["←"], help: "Pan back", run: () => pan(-PAN_SHARE) },
    { keys: ["→"], help: "Pan on", run: () => pan(PAN_SHARE) },
    { keys: ["Home"], help: "Go to the start", run: () => pan(-Infinity) },
    { keys: ["End"], help: "Go to the end", run: () => pan(Infinity) },
    { keys: ["+", "="], help: "Zoom in", run: () => zoom(0.5), button: ["view", "zoom-in", "Zoom in"] },
    { keys: ["-"], help: "Zoom out", run: () => zoom(2), button: ["view", "zoom-out", "Zoom out"] },
    { keys: ["W"], help: "Show the whole recording", run: () => show(0, Infinity), button: ["view", "whole", "Whole"] },
    { keys: ["G"], help: "Go to a time or a marker", run: () => input("go-time").select() },
    { keys: ["Shift+←"], help: "Move the cursor back", run: queued(() => stepCursor(-1)) },
    { keys: ["Shift+→"], help: "Move the cursor on", run: queued(() => stepCursor(1)) },
  ],
  "Channels and files": [
    { keys: ["↑"], help: "Choose the channel above", run: () => stepLane(-1) },
    { keys: ["↓"], help: "Choose the channel below", run: () => stepLane(1) },
    { keys: ["]"], help: "Raise its gain", run: () => adjust(GAIN_STEP, 0) },
    { keys: ["["], help: "Lower its gain", run: () => adjust(1 / GAIN_STEP, 0) },
    { keys: ["PageUp"], help: "Move it up", run: () => adjust(1, OFFSET_STEP) },
    { keys: ["PageDown"], help: "Move it down", run: () => adjust(1, -OFFSET_STEP) },
    { keys: ["H"], help: "Hide it", run: hideLane },
    { keys: ["0"], help: "Reset and show every channel", run: resetLanes },
    { keys: ["Shift+S"], help: "Save the view as a picture", run: savePicture, button: ["view", "picture", "Picture"] },
    {
      keys: ["Shift+D"],
      help: "Save its samples as CSV",
      run: () => saveCsv().catch(say),
      button: ["view", "csv", "CSV"],
    },
    {
      keys: ["?"],
      help: "Show this help",
      run: () => dialog("help").showModal(),
      button: ["view", "show-help", "Help"],
    },
  ],
};

/** @type {Record<string, Command[]>} */
const CHECKING = {
  Checking: [
    {
      keys: ["P"],
      help: "Go to the problem before",
      run: queued(() => visitProblem(-1)),
      button: ["problem", "previous", "Previous"],
    },
    {
      keys: ["N"],
      help: "Go to the next problem",
      run: queued(() => visitProblem(1)),
      button: ["problem", "next", "Next"],
    },
    { keys: [","], help: "Choose the breath before", run: queued(() => chooseNext("breaths", -1)) },
    { keys: ["."], help: "Choose the next breath", run: queued(() => chooseNext("breaths", 1)) },
    { keys: ["<"], help: "Choose the beat before", run: queued(() => chooseNext("beats", -1)) },
    { keys: [">"], help: "Choose the next beat", run: queued(() => chooseNext("beats", 1)) },
    {
      keys: ["R"],
      help: "Open the next recording",
      run: queued(() => openOr(neighbour(1), "This is the last recording.")),
    },
    {
      keys: ["Shift+R"],
      help: "Open the recording before",
      run: queued(() => openOr(neighbour(-1), "This is the first recording.")),
    },
    {
      keys: ["C"],
      help: "Tick the recording as checked, or untick it",
      run: queued(() => edits.tick(!state.about?.edits.checked)),
    },
    { keys: ["Shift+C"], help: "Tick it, and open the worst that is not checked", run: queued(tickAndGoOn) },
  ],
  "A stretch": [
    { keys: ["V"], help: "Mark its start at the cursor, and then its end", run: queued(markEnd) },
    {
      keys: ["X"],
      help: "Exclude it",
      run: queued(() => (hasStretch() ? edits.editStretch("exclude_stretch") : edits.toggleChosen())),
      button: ["stretch", "exclude-stretch", "Exclude"],
    },
    {
      keys: ["I"],
      help: "Include it: take back your exclusions, or else keep its flagged breaths",
      run: queued(() => edits.editStretch("include_stretch")),
      button: ["stretch", "include-stretch", "Include"],
    },
    {
      keys: ["S"],
      help: "Name it as a segment",
      run: queued(edits.nameStretch),
      button: ["stretch", "name-stretch", "Name"],
    },
    {
      keys: ["Esc"],
      help: "Unmark it",
      run: () => Object.assign(state, { stretch: null, anchor_s: null }),
      button: ["stretch", "unmark", "Unmark"],
    },
  ],
  "A breath or a beat": [
    {
      keys: ["A"],
      help: "Add a breath's onset at the cursor",
      run: atCursor((time_s) => edits.add("breaths", time_s)),
      button: ["edit", "add-breath", "Add breath"],
    },
    {
      keys: ["B"],
      help: "Add a beat at the peak nearest the cursor",
      run: atCursor((time_s) => edits.add("beats", time_s)),
      button: ["edit", "add-beat", "Add beat"],
      applies: () => state.about?.lead !== null,
    },
    {
      keys: ["X"],
      help: "Exclude the chosen breath, or restore it",
      run: queued(edits.toggleChosen),
      button: ["chosen", "toggle", "Exclude"],
      applies: () => state.chosen?.of === "breaths" && !hasStretch(),
    },
    {
      keys: ["K"],
      help: "Keep the chosen breath, whatever its flags",
      run: queued(() => edits.editChosen("keep")),
      button: ["chosen", "keep", "Keep"],
      applies: () => state.chosen?.of === "breaths" && !state.chosen.included,
    },
    {
      keys: ["D", "Delete", "Backspace"],
      help: "Remove it. A breath joins the one before",
      run: queued(() => edits.editChosen("remove")),
      button: ["chosen", "remove", "Remove"],
      applies: hasChosen,
    },
    { keys: ["M"], help: "Move its onset or its R peak to the cursor", run: atCursor(edits.moveChosen) },
    { keys: ["Ctrl+Z", "U"], help: "Undo", run: queued(edits.undo), button: ["edit", "undo", "Undo"] },
    {
      keys: ["Ctrl+Y", "Ctrl+Shift+Z", "Shift+U"],
      help: "Redo",
      run: queued(edits.redo),
      button: ["edit", "redo", "Redo"],
    },
  ],
};

const commands = () => Object.values(state.editable ? { ...LOOKING, ...CHECKING } : LOOKING).flat();

/** A sign such as ? is named by itself, whichever keys type it.
 * @param {KeyboardEvent} event */
function keyOf({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const isLetter = /^[a-z]$/i.test(key);
  const name = isLetter ? key.toUpperCase() : (KEY_NAMES.get(key) ?? key);
  const isSign = key.length === 1 && !isLetter;
  // AltGr, which types [ and ] on many keyboards, reports Ctrl and Alt together.
  const control = metaKey || (ctrlKey && !altKey) ? "Ctrl+" : "";
  return `${control}${altKey && !isSign ? "Alt+" : ""}${shiftKey && !isSign ? "Shift+" : ""}${name}`;
}

/** Whether the key belongs to a field or a dialog.
 * @param {KeyboardEvent} event */
function isTyping({ target, key }) {
  if (document.querySelector("dialog[open]")) return true;
  if (target instanceof HTMLSelectElement) return key.length > 1;
  return target instanceof HTMLInputElement && target.type === "text";
}

/** @param {KeyboardEvent} event */
export function pressKey(event) {
  const command = isTyping(event) ? undefined : commands().find(({ keys }) => keys.includes(keyOf(event)));
  if (!command) return;
  event.preventDefault();
  // A key that is held down must not make one edit after another.
  if (event.repeat && EDITING_KEYS.has(keyOf(event))) return;
  command.run();
  changed();
}

/** @param {Command} command */
function addButton({ button, keys, help, run }) {
  if (!button) return;
  const [place, id, label] = button;
  const hint = keys[0].includes("+") && keys[0].length > 1 ? [] : [" ", make("kbd", {}, keys[0])];
  const onclick = () => {
    run();
    changed();
  };
  element(`${place}-buttons`).append(
    make("button", { id, onclick, title: `${help} (${keys[0]})` }, make("span", {}, label), ...hint),
  );
}

/** @param {Record<string, Command[]>} groups @param {string} className */
function addGroups(groups, className) {
  for (const [title, own] of Object.entries(groups)) {
    const rows = own.map(({ keys, help }) =>
      make("tr", {}, make("th", {}, keys.slice(0, 2).join(" or ")), make("td", {}, help)),
    );
    element("keys").append(make("section", { className }, make("h2", {}, title), make("table", {}, ...rows)));
    own.forEach(addButton);
  }
}

export function addButtonsAndHelp() {
  addGroups(CHECKING, "editing");
  addGroups(LOOKING, "");
}

export function updateButtons() {
  for (const { button, applies } of Object.values(CHECKING).flat()) {
    if (button && applies) element(button[1]).hidden = !applies();
  }
  input("undo").disabled = !edits.done.length;
  input("redo").disabled = !edits.undone.length;
  const label = element("toggle").firstElementChild;
  if (label) label.textContent = edits.isChosenExcluded() ? "Restore" : "Exclude";
}
