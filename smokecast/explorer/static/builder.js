// The controls of the scenario, made from the forms that the server reads off its schema.

import { incomeSwitch } from "./by_income.js";
import { byId, fill, make } from "./dom.js";
import { control } from "./field.js";
import { notify } from "./messages.js";
import { declaring, keepingWorth } from "./money.js";
import { pinCurrent } from "./pins.js";
import {
  acts,
  fieldsOf,
  partsOf,
  runOnFor,
  sharedKeys,
  startingValue,
  wayOf,
  withPart,
} from "./scenario.js";
import { firstYear, scheduleControl } from "./schedule.js";
import { reshaped, setup, state } from "./state.js";

/** Here the controls stand above the results, so they start folded. */
const PHONE = "(max-width: 800px)";
/** What a way of giving a policy is called, if it has several keys. */
const TOGETHER = "Levels in a law";
const RISKS = {
  kind: "one",
  title: "Risks of smoking",
  description: "GBD’s risks are lower than those that long American cohort studies find.",
  options: ["default", "cohort_studies"],
  labels: { default: "The dataset’s", cohort_studies: "Cohort studies" },
};
const NAME = {
  name: "name",
  kind: "text",
  title: "Name",
  description: "What the scenario is called. The default is made from its policies.",
};
const DESCRIPTION = {
  name: "description",
  kind: "text",
  title: "Description",
  description: "Your own words on it, which go into the saved files.",
};

export function buildControls() {
  const { forms } = setup;
  const parts = partsOf(state.scenario);
  fill(byId("parts"), parts.map(partCard));
  const offer = (form) =>
    make("button", { title: form.description, onclick: () => add(form) }, form.title);
  fill(byId("types"), [...forms.policies, forms.target].map(offer));
  byId("add").open = !parts.length && !matchMedia(PHONE).matches;
  byId("add").hidden = parts.length >= setup.most_parts;
  fill(byId("income"), incomeSwitch());
  for (const name of ["survey", "today"]) fill(byId(name), ownFigures(name, forms[name]));
  fill(
    byId("settings"),
    control(RISKS, "risks", slot(state, "risks")),
    [...forms.settings, NAME, DESCRIPTION].map((field) =>
      control(field, field.name, slot(state.scenario, field.name)),
    ),
  );
}

/** Add a policy or a target. What it cannot be combined with is pinned, and so not lost. */
function add(form) {
  if (acts(state.scenario) && (state.scenario.target || !form.type)) {
    if (!pinCurrent()) return;
    notify("A target stands alone, so the scenario that you had is now pinned.");
    state.scenario = sharedKeys(state.scenario);
  }
  state.scenario = withPart(state.scenario, form);
  runOnFor(form);
  reshaped();
  const card = byId("parts").lastElementChild;
  (card.querySelector(":scope > .field [type=range]") ?? card.querySelector("button")).focus();
}

function remove(part) {
  const { policies, target, ...rest } = state.scenario;
  const left = [target ?? policies].flat().filter((keys) => keys !== part.keys);
  state.scenario = { ...rest, [target && left.length ? "target" : "policies"]: left };
  reshaped();
  byId("add").querySelector("summary").focus();
}

function partCard(part) {
  const { form, keys, path } = part;
  const controlOf = (field) =>
    field.schedule
      ? scheduleControl(part, field, slot(keys, field.name))
      : control(field, `${path}.${field.name}`, slot(keys, field.name));
  const button = { "aria-label": `Remove ${form.title}`, onclick: () => remove(part) };
  return make(
    "div.part",
    { "data-path": path, role: "group", "aria-label": form.title },
    make("div.title", make("h3", form.title), make("button.quiet", button, "Remove")),
    make("p.help", form.description),
    form.ways.length > 0 && alternatives(part),
    folded(fieldsOf(part), keys, controlOf),
  );
}

/** Return buttons that switch among the ways in which a part can be given. */
function alternatives(part) {
  const { form, keys, path } = part;
  const button = (way) => {
    const field = form.fields.find((each) => each.name === way.names[0]);
    const [id, isChosen] = [`use-${path}.${field.name}`, way === wayOf(part)];
    const onclick = () => {
      if (way.names.some((name) => name in keys)) return;
      const start = keys.start ?? firstYear(part);
      for (const name of [...form.ways.flatMap(({ names }) => names), ...way.without])
        delete keys[name];
      Object.assign(keys, start && { start }, { [field.name]: startingValue(field) });
      reshaped();
      byId(id).focus();
    };
    const title = way.names.length > 1 ? TOGETHER : field.title;
    return make("button", { id, onclick, "aria-pressed": `${isChosen}` }, title);
  };
  return make("div.switch", { role: "group", "aria-label": "Given as" }, form.ways.map(button));
}

/** Return the controls of the main fields, and the others folded away. */
function folded(fields, keys, controlOf) {
  const others = fields.filter((field) => !field.main);
  const changed = others.filter(({ name }) => name in keys).length;
  const summary = make("summary", changed ? `More settings (${changed} changed)` : "More settings");
  const more = others.length > 0 && make("details", summary, others.map(controlOf));
  return [fields.filter((field) => field.main).map(controlOf), more];
}

/** Return a form for figures that replace the dataset's. They are known, so none has a slider. */
function ownFigures(name, form) {
  const keys = { ...state.scenario[name] };
  const store = () =>
    declaring(() => {
      // A year alone is a form that is half filled in, and no mistake.
      if (Object.keys(keys).some((key) => key !== "year")) state.scenario[name] = { ...keys };
      else delete state.scenario[name];
    });
  const controlOf = (field) =>
    control({ ...field, slider: null }, `${name}.${field.name}`, slot(keys, field.name, store));
  const clear = async () => {
    const { [name]: _, ...rest } = state.scenario;
    await keepingWorth(rest);
    byId(name).previousElementSibling.focus();
  };
  if (Object.keys(keys).some((key) => key !== "currency")) byId(name).parentElement.open = true;
  return [
    make("p.help", form.description),
    folded(form.fields, keys, controlOf),
    make("button", { onclick: clear }, "Clear these figures"),
  ];
}

function slot(keys, name, afterwards) {
  const set = (value) => {
    if (value === undefined) delete keys[name];
    else keys[name] = value;
    afterwards?.();
  };
  return { get: () => keys[name], set };
}
