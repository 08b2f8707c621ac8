// One key of a scenario as a control: a slider with a typed value, a choice, or a tick box.

import { make } from "./dom.js";
import { money, signOf } from "./money.js";
import { moved, settled, setup, state } from "./state.js";
import { numeric, read, shown, suffix, written } from "./values.js";

const LAST_YEAR = 2100;
const REST_MS = 250;
let resting = null;
/** The latest answer, which gives the defaults that depend on other keys. */
let latest = null;
const followers = new WeakMap();

/** Bring the controls in line with an answer, or with the money. */
export function follow(answer = latest) {
  latest = answer;
  for (const element of document.querySelectorAll(".field")) followers.get(element)?.();
}

/**
 * Return the control for `field`, at `path`. `get` and `set` reach its value in the state.
 * `body` makes its inputs, where they are not those of its kind.
 */
export function control(field, path, { get, set }, body) {
  const id = `key-${path}`;
  const source = field.source && make("span.source", `Default: ${field.source}.`);
  const help = make("p.help", { id: `${id}-help` }, field.description, " ", source);
  const attributes = { id, "aria-describedby": help.id };
  const element = make("div.field", { "data-path": path });
  const kind = body ?? { one: choice, several: ticks, flag }[field.kind] ?? typed;
  element.append(...kind(field, attributes, { get, set, path, element }), help);
  return element;
}

/** Run `update` now, and whenever an answer or the money may have changed a control. */
export function following(element, update) {
  followers.set(element, update);
  update();
}

/** Return the least, the most and the step that suit this place and these years. */
export function rangeOf(field) {
  const { min, max, step } = field.slider;
  if (field.unit === "money") {
    const rate = (field.on_pack ? money.pack_scale : money.per_dollar) * pricesIn(field);
    const round = d3.tickStep(0, step * rate, 1);
    return { min: min * rate, max: Math.ceil((max * rate) / round) * round, step: round };
  }
  // A rate on the producer's price can be far above any on the retail price.
  if (field.schedule) return { min, max: Math.max(max, 2 * (levelOf(field) ?? 0)), step };
  if (field.unit !== "year" || max !== LAST_YEAR || field.name === "end_year") return field.slider;
  const last = Number(state.scenario.end_year ?? latest?.as_run.end_year) || max;
  return { min: setup.base_year + 1, max: last, step };
}

/** A law's amounts are in the money of their year, which is most often the next. */
const pricesIn = (field) =>
  (field.schedule && field.unit === "money" && money.index[setup.next_year]) || 1;

/** Return the level that a law's key would replace, if it is known. */
export const levelOf = (field) =>
  field.schedule && field.name in money.levels ? money.levels[field.name] * pricesIn(field) : null;

/** Return the unit that follows a field. A real amount is at the prices of one year. */
export function unitOf(field) {
  if (field.unit !== "money") return suffix(field);
  const isReal = field.slider && !field.schedule && money.year;
  return `${isReal ? `${money.year} ` : ""}${signOf(money.code)}`;
}

function typed(field, attributes, { get, set, path, element }) {
  const input = make("input", { ...attributes, type: "text", autocomplete: "off" });
  const unit = make("span");
  const slider = field.slider && make("input", { type: "range", "aria-label": field.title });
  let lastLook = null;
  const update = () => {
    const fallback = path.split(".").reduce((keys, key) => keys?.[key], latest?.as_run);
    const follows = slider && !field.schedule && get() === undefined;
    const usual = follows ? (fallback ?? field.default) : field.default;
    const sign = unitOf(field);
    // Few answers change a control, and one that is touched has to be drawn again.
    const look = JSON.stringify([usual, sign, get(), slider && rangeOf(field)]);
    if (look === lastLook) return;
    lastLook = look;
    input.placeholder = shown(field, usual);
    unit.textContent = sign;
    if (slider) place(slider, field, get() ?? usual, sign);
  };
  const take = (value) => {
    set(value);
    update();
  };
  input.value = shown(field, get());
  input.onchange = () => {
    const value = read(field, input.value);
    input.value = shown(field, value); // so that the user sees how 35,3 was read
    commit(take, value);
  };
  if (slider) {
    slider.setAttribute("aria-describedby", attributes["aria-describedby"]);
    slider.oninput = () => {
      take(written(field, slider.valueAsNumber));
      input.value = shown(field, get());
      moved();
    };
    // A held arrow key should not fill the history.
    slider.onchange = () => {
      clearTimeout(resting);
      resting = setTimeout(settled, REST_MS);
    };
  }
  following(element, update);
  const box = make("span.typed", input, unit);
  box.classList.toggle("text", field.kind === "text");
  box.classList.toggle("amount", field.unit === "money");
  return [label(field, attributes), box, slider].filter(Boolean);
}

function place(slider, field, value, unit) {
  Object.assign(slider, rangeOf(field));
  const number = numeric(value);
  const isSet = Number.isFinite(number);
  slider.value = isSet
    ? number
    : (levelOf(field) ?? (field.unit === "money" ? 0 : field.example) ?? slider.min);
  slider.classList.toggle("unset", !isSet);
  slider.setAttribute("aria-valuetext", isSet ? `${shown(field, value)} ${unit}` : "not set");
}

function choice(field, attributes, { get, set }) {
  const options = field.options.map((value) => make("option", { value }, inWords(field, value)));
  const none = field.default === null && make("option", { value: "" }, "Not given");
  const select = make("select", attributes, none, options);
  select.value = `${get() ?? field.default ?? ""}`.toLowerCase();
  select.onchange = () => commit(set, select.value || undefined);
  return [label(field, attributes), select];
}

function flag(field, attributes, { get, set }) {
  const box = make("input", { ...attributes, type: "checkbox" });
  box.checked = !/^(false|no?|off|f|0)$/i.test(get() ?? field.default ?? false);
  box.onchange = () => commit(set, box.checked);
  return [make("label.tick", box, field.title)];
}

function ticks(field, attributes, { get, set }) {
  const chosen = [get() ?? field.default].flat();
  const boxes = field.options.map((value) =>
    make("input", { type: "checkbox", value, checked: chosen.includes(value) }),
  );
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value);
  const onchange = () => commit(set, ticked());
  const labels = boxes.map((box) => make("label.tick", box, inWords(field, box.value)));
  return [make("fieldset", { ...attributes, onchange }, make("legend", field.title), labels)];
}

function commit(set, value) {
  set(value);
  settled();
}

const label = (field, { id }) => make("label", { for: id }, field.title);

const inWords = (field, option) =>
  field.labels?.[option] ?? option[0].toUpperCase() + option.slice(1).replaceAll("_", " ");
