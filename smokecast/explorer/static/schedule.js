// A level that a law sets: one value from the start, or a small table with a row for each year.

import { byId, make } from "./dom.js";
import { control, following, unitOf } from "./field.js";
import { notify } from "./messages.js";
import { startingValue } from "./scenario.js";
import { reshaped, settled, setup } from "./state.js";
import { isSchedule, numeric, read, shown, written } from "./values.js";

/** Return the control of a part's key that may be a schedule. */
export function scheduleControl(part, field, slot) {
  const path = `${part.path}.${field.name}`;
  if (isSchedule(slot.get())) return control(field, path, slot, table(part));
  const element = control(field, path, slot);
  const onclick = () => {
    const year = part.keys.start ?? firstYear(part) ?? setup.next_year;
    setSteps(part, field, { [year]: slot.get() ?? startingValue(field) });
    byId(`add-${path}`).focus();
  };
  const button = { onclick, "aria-label": `${field.title} year by year` };
  element.querySelector(".help").before(make("button.quiet", button, "Year by year"));
  return element;
}

const schedulesOf = ({ keys, form }) =>
  form.fields.filter(({ name, schedule }) => schedule && isSchedule(keys[name]));

/** Return the first year of a part's schedules, if it has any. */
export function firstYear(part) {
  const years = schedulesOf(part).flatMap(({ name }) => Object.keys(part.keys[name]));
  return d3.min(years, Number);
}

/** Give a key its steps. A law starts with its first step, so `start` goes and comes with them. */
function setSteps(part, field, steps) {
  const { keys, form } = part;
  const first = firstYear(part);
  if (Object.keys(steps).length) keys[field.name] = steps;
  else delete keys[field.name];
  const isSingle = ({ name, schedule }) => schedule && name in keys && !isSchedule(keys[name]);
  if (schedulesOf(part).length && !form.fields.some(isSingle)) delete keys.start;
  else if (first) keys.start ??= first;
  reshaped();
}

const table =
  (part) =>
  (field, attributes, { get, path, element }) => {
    const change = (steps, focus) => {
      setSteps(part, field, steps);
      (byId(focus) ?? byId(`key-${path}`)).focus();
    };
    const add = () => {
      const [[year, value], before] = Object.entries(get()).reverse();
      // It goes on as it has gone.
      const gap = before ? year - before[0] : 1;
      const next = before && 2 * numeric(value) - numeric(before[1]);
      const steps = { ...get(), [Number(year) + gap]: next >= 0 ? written(field, next) : value };
      change(steps, `step-${path}.${Number(year) + gap}`);
    };
    const rows = Object.keys(get()).map((year) => row(field, path, year, get, change));
    following(element, () => {
      for (const unit of element.querySelectorAll(".unit")) unit.textContent = unitOf(field);
    });
    const head = ["From", "New level"].map((text) => make("th", { scope: "col" }, text));
    const more = { id: `add-${path}`, onclick: add, "aria-label": `Add a year to ${field.title}` };
    return [
      make(
        "table.steps",
        attributes,
        make("caption", field.title),
        make("thead", make("tr", head, make("td"))),
        make("tbody", rows),
      ),
      make("button.quiet", more, "Add a year"),
    ];
  };

function row(field, path, year, get, change) {
  const input = (id, value, name) =>
    make("input", { id, value, type: "text", autocomplete: "off", "aria-label": name });
  const when = input(`year-${path}.${year}`, year, `${field.title}: year of the step in ${year}`);
  const level = input(
    `step-${path}.${year}`,
    shown(field, get()[year]),
    `${field.title} in ${year}`,
  );
  const others = () => Object.fromEntries(Object.entries(get()).filter(([key]) => key !== year));
  when.onchange = () => {
    const typed = when.value.trim();
    if (/^\d{4}$/.test(typed) && !(typed in others())) {
      // Later, since the browser is still moving the focus out of a field that is about to go.
      const steps = { ...others(), [typed]: get()[year] };
      return void setTimeout(change, 0, steps, `step-${path}.${typed}`);
    }
    notify(`Each row needs a year of its own, such as ${setup.next_year}. This one stays ${year}.`);
    when.value = year;
  };
  level.onchange = () => {
    get()[year] = read(field, level.value) ?? "";
    level.value = shown(field, get()[year]);
    settled();
  };
  const remove = {
    onclick: () => change(others(), `add-${path}`),
    "aria-label": `Remove ${year} from ${field.title}`,
  };
  return make(
    "tr",
    make("td", make("span.typed", when)),
    make("td", make("span.typed", level, make("span.unit", unitOf(field)))),
    make("td", make("button.quiet", remove, "Remove")),
  );
}
