// The viewer's state, and what the mouse and the keyboard do to it.

import { BOTTOM, LEFT, TOP, draw, isIncluded, overlaps, rounded } from "./draw.js";

/** @import { Edits, Span, View } from "./draw.js" */

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const canvas = /** @type {HTMLCanvasElement} */ (element("traces"));
const chooser = /** @type {HTMLSelectElement} */ (element("recording"));
const NOTHING = { traces: [], breaths: [], beats: [], events: [] };

/** @type {View} */
const view = { span: [0, 1], channels: [], contents: NOTHING, segments: {}, edits: { exclude: [], segments: {} }, chosen: 0, cursor_s: null, dragged: null };
const state = { duration_s: 1, editable: false, fetching: false, stale: false, saved: Promise.resolve() };
/** @type {{x: number, span: Span, naming: boolean, moved: boolean} | null} */
let press = null;

/** @param {unknown} text */
function say(text) {
  element("status").textContent = text instanceof Error ? text.message : String(text);
  element("status").className = text instanceof Error ? "error" : "";
}

/** @param {string} route @param {RequestInit} [options] */
async function ask(route, options) {
  const response = await fetch(route, options).catch(() => Promise.reject(new Error("The viewer has stopped. Run `eupnea view` again.")));
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const windowQuery = () => `recording=${chooser.selectedIndex}&from_s=${view.span[0]}&to_s=${view.span[1]}`;

/** Fetches the window. One request is out at a time, and the last wish wins. */
async function refresh() {
  draw(canvas, view);
  state.stale = true;
  if (state.fetching) return;
  state.fetching = true;
  while (state.stale) {
    state.stale = false;
    const [from, to] = view.span;
    try {
      view.contents = await (await ask(`window?${windowQuery()}&columns=${canvas.clientWidth - LEFT}`)).json();
    } catch (error) {
      say(error);
    }
    draw(canvas, view);
    const hidden = view.contents.breaths === null ? " · zoom in to see the breaths" : "";
    element("span").textContent = `${from.toFixed(2)} to ${to.toFixed(2)} s of ${state.duration_s.toFixed(0)} s${hidden}`;
  }
  state.fetching = false;
}

/** @param {number} from_s @param {number} length_s */
function show(from_s, length_s) {
  const length = Math.min(Math.max(length_s, 0.005), state.duration_s);
  const from = Math.min(Math.max(from_s, 0), state.duration_s - length);
  view.span = [from, from + length];
  refresh();
}

const length = () => view.span[1] - view.span[0];
/** @param {number} share */
const pan = (share) => show(view.span[0] + share * length(), length());
/** @param {number} factor */
const zoom = (factor, about_s = view.span[0] + length() / 2) => show(about_s - (about_s - view.span[0]) * factor, length() * factor);
/** @param {number} x */
const timeAt = (x) => Math.min(Math.max(view.span[0] + ((x - LEFT) / (canvas.clientWidth - LEFT)) * length(), 0), state.duration_s);
/** @param {number} time_s */
const breathAt = (time_s) => view.contents.breaths?.find((breath) => overlaps([time_s, time_s], breath));

/** @param {number} gain @param {number} offset */
function adjust(gain, offset) {
  const channel = view.channels[view.chosen];
  if (channel) Object.assign(channel, { gain: channel.gain * gain, offset: channel.offset + offset });
}

function listSegments() {
  const button = (/** @type {string} */ name) => {
    const remove = () => save((edits) => delete edits.segments[name], `Removed segment ${name}`);
    return Object.assign(document.createElement("button"), { textContent: `${name} ×`, title: "Remove this segment", onclick: remove });
  };
  element("edits").replaceChildren(...Object.keys(view.edits.segments).map(button));
}

/** Saves one change. Changes wait their turn, so that none is lost.
 * @param {(edits: Edits) => unknown} change @param {string} done */
function save(change, done) {
  const recording = chooser.selectedIndex;
  const send = async () => {
    if (recording !== chooser.selectedIndex) throw new Error("An edit was not saved, since another recording was opened.");
    const edits = structuredClone(view.edits);
    change(edits);
    const { file } = await (await ask(`edits?recording=${recording}`, { method: "POST", body: JSON.stringify(edits) })).json();
    if (recording === chooser.selectedIndex) view.edits = edits;
    listSegments();
    draw(canvas, view);
    say(`${done}. Saved in ${file}; run the study again to update its tables.`);
  };
  state.saved = state.saved.then(send).catch(say);
}

/** @param {Span} span @returns {Span} */
const inMilliseconds = ([from, to]) => [Number(from.toFixed(3)), Number(to.toFixed(3))];

/** @param {number} time_s */
function toggleBreath(time_s) {
  const breath = breathAt(time_s);
  if (!breath) return;
  if (view.edits.exclude.some((stretch) => overlaps(stretch, breath))) {
    save((edits) => (edits.exclude = edits.exclude.filter((stretch) => !overlaps(stretch, breath))), `Restored breath ${breath.breath}`);
  } else {
    // The middle of the inspiration stays in this breath, even if a later detector moves its onset.
    const middle = inMilliseconds([breath.onset_s + 0.3 * breath.ti_s, breath.onset_s + 0.7 * breath.ti_s]);
    save((edits) => edits.exclude.push(middle), `Excluded breath ${breath.breath}`);
  }
}

/** @param {Span} span */
function nameSegment(span) {
  const name = prompt(`Name the segment from ${span[0]} to ${span[1]} s`)?.trim();
  if (name) save((edits) => (edits.segments = { ...edits.segments, [name]: span }), `Named segment ${name}`);
}

/** @param {number} time_s */
function describe(time_s) {
  const breath = breathAt(time_s);
  const about = breath && [
    `breath ${breath.breath}`,
    `Ti ${breath.ti_s.toFixed(2)} s`,
    `Ttot ${breath.ttot_s.toFixed(2)} s`,
    breath.vt_ml !== null && `VT ${rounded(breath.vt_ml)} mL`,
    breath.flags,
    !isIncluded(view, breath) && "left out",
  ];
  say([`${time_s.toFixed(3)} s`, ...(about ?? [])].filter(Boolean).join(" · "));
}

/** @param {Blob | null} blob @param {string} extension */
function download(blob, extension) {
  if (!blob) return;
  const name = `${chooser.value}-${view.span[0].toFixed(0)}s.${extension}`;
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

async function open() {
  Object.assign(view, { channels: [], contents: NOTHING, chosen: 0 });
  draw(canvas, view);
  say("Opening…");
  const about = await (await ask(`recording?recording=${chooser.selectedIndex}`)).json();
  const channels = about.channels.map((/** @type {object} */ channel) => ({ ...channel, gain: 1, offset: 0 }));
  Object.assign(view, { channels, segments: about.segments, edits: about.edits });
  state.duration_s = Math.max(about.duration_s, 0.005);
  listSegments();
  say(about.warnings.join(" · "));
  show(0, about.first_window_s);
  canvas.focus();
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || event.offsetX < LEFT) return;
  press = { x: event.offsetX, span: view.span, naming: state.editable && (event.shiftKey || event.offsetY < TOP), moved: false };
  canvas.setPointerCapture(event.pointerId);
});

canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
  const lane = Math.floor(((offsetY - TOP) / (canvas.clientHeight - TOP - BOTTOM)) * view.channels.length);
  if (view.channels[lane]) view.chosen = lane;
  view.cursor_s = offsetX < LEFT ? null : timeAt(offsetX);
  if (press) press.moved ||= Math.abs(offsetX - press.x) > 4;
  if (press?.moved && press.naming) view.dragged = [timeAt(Math.min(press.x, offsetX)), timeAt(Math.max(press.x, offsetX))];
  else if (press?.moved) show(press.span[0] - ((offsetX - press.x) / (canvas.clientWidth - LEFT)) * length(), length());
  else if (view.cursor_s !== null && view.channels.length) describe(view.cursor_s);
  draw(canvas, view);
});

canvas.addEventListener("pointerup", (event) => {
  if (view.dragged) nameSegment(inMilliseconds(view.dragged));
  else if (press && !press.moved && state.editable) toggleBreath(timeAt(event.offsetX));
  [press, view.dragged] = [null, null];
  draw(canvas, view);
});

canvas.onpointerleave = () => {
  view.cursor_s = null;
  draw(canvas, view);
};

canvas.addEventListener("wheel", (event) => {
  if (event.offsetX < LEFT) return;
  event.preventDefault();
  const turn = Math.sign(event.deltaY || event.deltaX);
  if (event.shiftKey) adjust(1.25 ** -turn, 0);
  else if (event.altKey) adjust(1, -0.05 * turn);
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX / canvas.clientWidth);
  else zoom(1.25 ** turn, timeAt(event.offsetX));
  draw(canvas, view);
});

/** @type {Record<string, () => unknown>} */
const KEYS = {
  ArrowLeft: () => pan(-0.25),
  ArrowRight: () => pan(0.25),
  Home: () => pan(-Infinity),
  End: () => pan(Infinity),
  "+": () => zoom(0.5),
  "=": () => zoom(0.5),
  "-": () => zoom(2),
  ArrowUp: () => (view.chosen = Math.max(view.chosen - 1, 0)),
  ArrowDown: () => (view.chosen = Math.min(view.chosen + 1, view.channels.length - 1)),
  "]": () => adjust(1.5, 0),
  "[": () => adjust(1 / 1.5, 0),
  PageUp: () => adjust(1, 0.1),
  PageDown: () => adjust(1, -0.1),
  0: () => view.channels.forEach((channel) => Object.assign(channel, { gain: 1, offset: 0 })),
};

document.onkeydown = (event) => {
  if (!Object.hasOwn(KEYS, event.key) || event.target === chooser || event.metaKey || (event.ctrlKey && !event.altKey)) return;
  event.preventDefault();
  KEYS[event.key]();
  draw(canvas, view);
};

element("zoom-in").onclick = () => zoom(0.5);
element("zoom-out").onclick = () => zoom(2);
element("whole").onclick = () => show(0, Infinity);
element("picture").onclick = () => canvas.toBlob((blob) => download(blob, "png"));
element("csv").onclick = () => ask(`csv?${windowQuery()}`).then(async (response) => download(await response.blob(), "csv"), say);
chooser.onchange = () => open().catch(say);
window.onresize = refresh;

async function start() {
  const study = await (await ask("study")).json();
  document.title = element("title").textContent = study.title;
  state.editable = study.editable;
  document.body.classList.toggle("read-only", !study.editable);
  chooser.hidden = !study.editable;
  for (const id of study.recordings) chooser.add(new Option(id));
  await open();
}

start().catch(say);
