// A scenario's parts and name, and the questions that the server is asked about it.

import { levelOf, rangeOf } from "./field.js";
import { notify } from "./messages.js";
import { setup, state } from "./state.js";
import { isSchedule, worded, written } from "./values.js";

const OWN_KEYS = ["name", "description", "policies", "target"];
const NO_FORM = { title: "Unknown policy", description: "", fields: [], ways: [] };
const NO_WAY = { names: [], without: [] };

/** Return each policy or target, with its form and its key in the scenario. */
export function partsOf({ policies, target }) {
  if (target) {
    const path = (index) => (Array.isArray(target) ? `target.${index}` : "target");
    return [target].flat().map((keys, i) => ({ keys, form: setup.forms.target, path: path(i) }));
  }
  const formOf = ({ type }) => setup.forms.policies.find((form) => form.type === type) ?? NO_FORM;
  return [policies].flat().map((keys, i) => ({ keys, form: formOf(keys), path: `policies.${i}` }));
}

export const acts = (scenario) => partsOf(scenario).length > 0;

/** Return the way in which a part is given. Only a law's keys can all be emptied, and it is last. */
export const wayOf = ({ keys, form }) =>
  form.ways.find(({ names }) => names.some((name) => name in keys)) ?? form.ways.at(-1) ?? NO_WAY;

/** Return the fields that a part shows: first those of its way, and none of another way's. */
export function fieldsOf(part) {
  const { fields, ways } = part.form;
  const { names, without } = wayOf(part);
  const hidden = [
    ...ways.flatMap((way) => way.names),
    ...without.filter((name) => !(name in part.keys)),
  ];
  return [
    ...fields.filter(({ name }) => names.includes(name)),
    ...fields.filter(({ name }) => !hidden.includes(name)),
  ];
}

/** Return a value for a key that must be given. A law's level starts a little above today's. */
export function startingValue(field) {
  if (!field.slider) return written(field, field.example ?? 0);
  const { min, max, step } = rangeOf(field);
  const level = levelOf(field);
  const usual = field.example ?? min;
  if (level === null && field.unit !== "money") return written(field, usual);
  const value = level === null ? (usual * max) / field.slider.max : level + max / 10;
  return written(field, Math.round(value / step) * step);
}

/** Return a scenario with one more part. Policies and targets cannot be mixed, so one replaces. */
export function withPart(scenario, form) {
  const keys = { ...(form.type && { type: form.type }), start: setup.next_year };
  for (const field of form.fields) {
    if (field.required || field.name === form.ways[0]?.names[0])
      keys[field.name] = startingValue(field);
  }
  const { policies = [], target, ...rest } = scenario;
  return form.type ? { ...rest, policies: [...policies, keys] } : { ...rest, target: keys };
}

/** Run on to when a policy for the young saves lives, unless the user chose the last year. */
export function runOnFor(form) {
  if (!form.is_for_young || "end_year" in state.scenario) return;
  state.scenario.end_year = setup.full_horizon;
  notify(
    `This policy acts only on the young, so the last year is now ${setup.full_horizon}. ` +
      "You can change it under “Risks, last year and name”.",
  );
}

/** Return the user's name for a scenario, or else one made from its parts. */
export function nameOf(scenario) {
  const named = (part) => {
    const sliders = fieldsOf(part).filter((one) => one.main && one.slider && one.name !== "start");
    const field = sliders.find(({ name, schedule }) => !schedule || name in part.keys);
    const given = part.keys[field?.name];
    const rule = wayOf(part).names.find((name) => name in part.keys);
    if (given == null) return part.form.title + (rule ? ` (${rule} ${part.keys[rule]})` : "");
    const [year, value] =
      field.schedule && isSchedule(given)
        ? (Object.entries(given).at(-1) ?? [])
        : [part.keys.year, given];
    const isUsual = part.form.ways.findIndex(({ names }) => names.includes(field.name)) <= 0;
    const what = isUsual ? "" : `${field.title.toLowerCase()} `;
    return `${part.form.title} (${what}${worded(field, value)}${year ? ` by ${year}` : ""})`;
  };
  return scenario.name ?? (partsOf(scenario).map(named).join(" + ") || "No new policy");
}

const keep = (keys, test) => Object.fromEntries(Object.entries(keys).filter(([key]) => test(key)));
/** What is a scenario's alone, and so goes into a pin. */
export const ownKeys = (scenario) => keep(scenario, (key) => OWN_KEYS.includes(key));
/** What all that are compared share: the place, the years and the user's own figures. */
export const sharedKeys = (scenario) => keep(scenario, (key) => !OWN_KEYS.includes(key));

export const isPinned = (scenario) => state.pins.some((pin) => isSame(pin, scenario));
export const isSame = (one, other) =>
  JSON.stringify(one.policies ?? one.target) === JSON.stringify(other.policies ?? other.target);

/** Return the request for some scenarios, in the page's place and years. */
export function question(...scenarios) {
  const names = [];
  const whole = (scenario) => {
    const name = nameOf(scenario);
    const repeats = names.filter((other) => other === name).length;
    names.push(name);
    const { name: _, ...own } = ownKeys(scenario);
    const unique = repeats ? `${name}, version ${repeats + 1}` : name;
    return { name: unique, ...sharedKeys(state.scenario), ...own };
  };
  return structuredClone({ scenarios: scenarios.map(whole), risks: state.risks });
}
