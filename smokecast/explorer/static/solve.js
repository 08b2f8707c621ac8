// "What would it take?": a sweep's `solve`, for one slider and one goal.

import { byId, fill, make } from "./dom.js";
import { rangeOf } from "./field.js";
import { fieldsOf, partsOf, question, runOnFor, withPart } from "./scenario.js";
import { firstYear } from "./schedule.js";
import { isCancelled, work } from "./server.js";
import { reshaped, setup, state } from "./state.js";
import { isSchedule, read, suffix, worded, written } from "./values.js";

const [SHARE, COUNT] = [{ kind: "number", unit: "share" }, { kind: "number" }];
const atLeast = (measure) => (level) => ({ measure, at_least: level });
const GOALS = [
  [
    "Adults who smoke, at most",
    SHARE,
    "5",
    (level) => ({ measure: "crude_prevalence", at_most: level }),
  ],
  ["Age-standardised smoking, cut by", SHARE, "30", (level) => ({ reduction: level })],
  ["Years of life saved, at least", COUNT, "100000", atLeast("cumulative_ylls_averted")],
  [
    "Smoking deaths avoided, at least",
    COUNT,
    "10000",
    atLeast("cumulative_attributable_deaths_averted"),
  ],
];

const form = byId("solve").querySelector("form");
const { goal, level, year, lever } = form.elements;
let levers = [];
/** The search that is running or shown, with the question that it is about. */
let search = null;

export function startSolve() {
  fill(
    goal,
    GOALS.map(([text]) => make("option", text)),
  );
  goal.onchange = () => {
    const [, field, usual] = GOALS[goal.selectedIndex];
    [level.value, level.nextElementSibling.textContent] = [usual, suffix(field)];
  };
  form.onchange = forget;
  form.onsubmit = (event) => {
    event.preventDefault();
    solve(levers[lever.selectedIndex]);
  };
}

/** Offer each main slider of the scenario, and the first of each policy that could be added. */
export function offerLevers() {
  const own = partsOf(state.scenario).flatMap((part) => leversOf(part, (scenario) => scenario));
  const added = (state.scenario.target ? [] : setup.forms.policies).flatMap((kind) => {
    const extended = (scenario) => withPart(scenario, kind);
    const found = leversOf(partsOf(extended(state.scenario)).at(-1), extended);
    return found.filter(({ field }) => field.unit !== "year").slice(0, 1);
  });
  const group = (label, some) =>
    some.length &&
    make(
      "optgroup",
      { label },
      some.map(({ text }) => make("option", text)),
    );
  levers = [...own, ...added];
  fill(lever, group("In your scenario", own), group("A policy to add", added));
}

/** Drop an answer that is no longer about the scenario on the page. */
export function dropOldSolution() {
  if (search && search.about !== JSON.stringify(question(state.scenario))) forget();
}

function leversOf(part, extended) {
  return fieldsOf(part)
    .filter((field) => field.main && field.slider)
    .filter((field) => !(field.schedule && isSchedule(part.keys[field.name])))
    .filter((field) => field.name !== "start" || firstYear(part) === undefined)
    .map((field) => {
      const text = `${part.form.title}: ${field.title.toLowerCase()}`;
      return { field, path: part.path, form: part.form, text, extended };
    });
}

function forget() {
  search?.controller.abort();
  search = null;
  fill(byId("solution"));
}

async function solve(chosen) {
  forget();
  const { field, path, text, extended } = chosen;
  const [, levelField, , goalOf] = GOALS[goal.selectedIndex];
  const { min, max, step } = rangeOf(field);
  const keys = {
    key: `${path}.${field.name}`,
    from: written(field, min),
    to: written(field, max),
    step: written(field, Math.min(step, suffix(field) === "%" ? 0.01 : step)),
    goal: { ...goalOf(read(levelField, level.value) ?? ""), year: year.value.trim() },
  };
  const asked = {
    ...question(extended(state.scenario)),
    search: { label: `“${text}”`, solve: keys },
  };
  search = { controller: new AbortController(), about: JSON.stringify(question(state.scenario)) };
  try {
    show(await work("solve", asked, "Searching", search.controller), chosen);
  } catch (problem) {
    if (!isCancelled(problem)) fill(byId("solution"), make("p.problem", problem.words));
  }
}

function show({ outcome, value, lines: [asked, found, ...details] }, chosen) {
  const { field, path, extended } = chosen;
  const use = () => {
    const before = state.scenario;
    state.scenario = extended(before);
    if (state.scenario !== before) runOnFor(chosen.form);
    partsOf(state.scenario).find((part) => part.path === path).keys[field.name] = written(
      field,
      value,
    );
    reshaped();
    byId(`key-${path}.${field.name}`).focus();
  };
  fill(
    byId("solution"),
    make("p", make("strong", found)),
    make("p.small", [asked, ...details].join(" ")),
    outcome === "solved"
      ? make("button", { onclick: use }, `Use ${worded(field, value)}`)
      : outcome === "unreachable" &&
          make("p.small", "Add more policies and ask again, or choose a later year."),
  );
}
