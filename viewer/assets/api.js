// Asking the server.

/** @typedef {Record<string, string | number>} Query */

/** @param {string} route @param {Query} query @param {RequestInit} options */
export async function ask(route, query = {}, options = {}) {
  const pairs = Object.entries(query).map(([key, value]) => [key, String(value)]);
  const response = await fetch(`${route}?${new URLSearchParams(pairs)}`, options).catch((error) => {
    throw options.signal?.aborted ? error : new Error("the viewer has stopped; run `eupnea view` again");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} route @param {Query} query @param {RequestInit} options */
export const get = async (route, query = {}, options = {}) => (await ask(route, query, options)).json();

/** @param {string} route @param {Query} query @param {object} body */
export const post = (route, query, body) => get(route, query, { method: "POST", body: JSON.stringify(body) });

/** For a question whose answer is only wanted until it is asked again. An outdated one gives undefined. */
export function latestOnly() {
  let asked = 0;
  /** @param {string} route @param {Query} query */
  return async (route, query) => {
    const own = ++asked;
    try {
      const answer = await get(route, query);
      return own === asked ? answer : undefined;
    } catch (error) {
      if (own === asked) throw error;
      return undefined;
    }
  };
}
