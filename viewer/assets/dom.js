// Finding and making elements. A user's text only ever becomes text.

/** @param {string} id */
export const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (element(id));
/** @param {string} id */
export const dialog = (id) => /** @type {HTMLDialogElement} */ (element(id));
/** @param {string} id */
export const canvas = (id) => /** @type {HTMLCanvasElement} */ (element(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** A message, with what it has in backticks set as code.
 * @param {string} text */
export const withCode = (text) => text.split("`").map((part, place) => (place % 2 ? make("code", {}, part) : part));

/** Shows what was done, or an error.
 * @param {unknown} news */
export function say(news) {
  const isError = news instanceof Error;
  const text = isError ? `Not done: ${news.message}` : String(news);
  element("status").replaceChildren(...withCode(text));
  element("status").className = isError ? "error" : "";
}

/** @param {Blob} blob @param {string} name */
export function download(blob, name) {
  make("a", { href: URL.createObjectURL(blob), download: name }).click();
}
