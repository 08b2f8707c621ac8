// What the user has chosen. The address holds all of it, so a reload, Back and a link all work.

/**
 * `scenario` has the keys of a scenario file. A pin has only a name, and policies or a target.
 * `language`, the brief's, is left out for English.
 */
export const state = { scenario: {}, risks: "default", pins: [] };
/** What the server offers: its forms, its dataset and its limits. */
export const setup = {};

const listeners = { values: [], shape: [] };

/** Listen for any change of `values`, or for one of `shape`, after which controls are remade. */
export function watch(kind, listener) {
  listeners[kind].push(listener);
}

/** Tell of a value that is still moving. */
export function moved() {
  for (const listener of listeners.values) listener();
}

/** Tell of a value that has come to rest, which Back will undo. */
export function settled() {
  const hash = `#${new URLSearchParams({ state: JSON.stringify(state) })}`;
  if (hash !== location.hash) history.pushState(null, "", hash);
  moved();
}

/** Tell of a change that did not come from a control's own value. */
export function reshaped() {
  for (const listener of listeners.shape) listener();
  settled();
}

/** Take the state from the address. Return false if the address is damaged. */
export function restore() {
  const written = new URLSearchParams(location.hash.slice(1)).get("state");
  const found = written === null ? {} : parse(written);
  const fresh = { scenario: { policies: [] }, risks: "default", pins: [], language: undefined };
  Object.assign(state, fresh, found);
  for (const listener of listeners.shape) listener();
  moved();
  return found !== null;
}

function parse(written) {
  const isKeys = (value) => value?.constructor === Object;
  const isScenario = (keys) => isKeys(keys) && [keys.policies ?? keys.target].flat().every(isKeys);
  try {
    const { scenario, risks, pins, language: code } = JSON.parse(written);
    const language = Object.hasOwn(setup.languages, code) ? code : undefined;
    const isWhole = [scenario, ...pins].every(isScenario) && pins.length <= setup.most_pins;
    return isWhole && typeof risks === "string" ? { scenario, risks, pins, language } : null;
  } catch {
    return null;
  }
}
