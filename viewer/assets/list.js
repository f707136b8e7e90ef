// The list of recordings, worst first.

import { latestOnly } from "./api.js";
import { element, make } from "./dom.js";
import { state } from "./state.js";

/** @typedef {{id: string, checked: boolean, quality: {needs_attention: boolean, failed: boolean, reason: string} | null}} Listed */

const fetchList = latestOnly();
/** @type {Listed[]} */
let listed = [];
/** Once every recording is ranked their order stays, so that an edit does not move one from under the user. */
let isOrderSettled = false;
let drawn = "";

export const isListComplete = () => listed.length > 0 && listed.every((one) => one.quality);

/** @param {Listed} one */
function item({ id, checked, quality }) {
  const reason = quality ? quality.reason.replaceAll("`", "") || "nothing is flagged" : "waiting…";
  const name = make("b", {}, `${checked ? "☑" : "☐"} ${id}`);
  const button = make("button", { value: id, title: reason, className: quality?.needs_attention ? "attention" : "" });
  button.append(name, make("small", {}, quality?.needs_attention ? `! ${reason}` : reason));
  button.ariaCurrent = String(id === state.id);
  button.ariaLabel = `${id}, ${checked ? "checked" : "not checked"}, ${reason}`;
  // One stop for the Tab key, however long the list. R and Shift+R move within it.
  button.tabIndex = id === state.id ? 0 : -1;
  return make("li", {}, button);
}

export function showList() {
  const wanted = JSON.stringify([listed, state.id]);
  if (wanted === drawn) return;
  drawn = wanted;
  const waiting = listed.filter((one) => !one.quality).length;
  const checked = `${listed.filter((one) => one.checked).length} of ${listed.length} checked`;
  element("tally").textContent = waiting ? `${checked} · ${waiting} still to analyse` : checked;
  element("recordings").replaceChildren(...listed.map(item));
}

/** @param {boolean} ranksAfresh */
export async function refreshList(ranksAfresh = false) {
  /** @type {Listed[] | undefined} */
  const fresh = await fetchList("list", {});
  if (ranksAfresh) isOrderSettled = false;
  if (!fresh) return;
  const places = new Map(listed.map((one, place) => [one.id, place]));
  listed = isOrderSettled ? fresh.sort((a, b) => (places.get(a.id) ?? 0) - (places.get(b.id) ?? 0)) : fresh;
  isOrderSettled ||= isListComplete();
  showList();
}

/** The id after the one on show, or with -1 the one before.
 * @param {1 | -1} step */
export const neighbour = (step) => listed[listed.findIndex((one) => one.id === state.id) + step]?.id;

/** The worst that is not checked, other than the one on show. */
export const nextUnchecked = () => listed.find((one) => !one.checked && one.id !== state.id)?.id;

export const worst = () => listed[0].id;
