// Pinned scenarios. They are run in the page's place and years, so that like is set beside like.

import { sample } from "./chart.js";
import { byId, make, refill, table } from "./dom.js";
import { notify } from "./messages.js";
import { cautionsOf, figureOf } from "./results.js";
import { acts, isPinned, ownKeys, sharedKeys } from "./scenario.js";
import { reshaped, settled, setup, state } from "./state.js";

/** Pin the scenario on the page. Return false if there is no room. */
export function pinCurrent() {
  if (isPinned(state.scenario)) return true;
  if (state.pins.length >= setup.most_pins) {
    notify(`${setup.most_pins} scenarios are pinned, which is the most. Remove one first.`);
    return false;
  }
  state.pins.push(structuredClone(ownKeys(state.scenario)));
  return true;
}

export function startPins() {
  byId("pin").onclick = () => pinCurrent() && settled();
}

export function updatePinButton() {
  byId("pin").disabled = !acts(state.scenario);
  byId("pin").textContent = isPinned(state.scenario) ? "Pinned" : "Pin to compare";
}

export function paintPins({ answer, name, acts: isActing, pins }) {
  const section = byId("compare");
  section.hidden = !pins.length;
  if (section.hidden) return;
  const answers = [isActing && answer, ...pins.map((pin) => pin.answer)].filter(Boolean);
  const measures = [...new Set(answers.flatMap((each) => each.short_list))];
  const firsts = measures.map((name) => answers.map((each) => figureOf(each, name)).find(Boolean));
  const cells = (own) => firsts.map((first) => cell(figureOf(own, first.measure), first));
  const rows = pins.map((pin) => {
    const style = pin.isCurrent ? "scenario" : `pin${pin.index}`;
    const title = `${pin.letter}: ${pin.name}`;
    const heading = [sample(style), title, cautions(pin.answer, answer), actions(pin)];
    const absence = make("span.small", pin.problem?.words ?? "Not yet worked out");
    return [heading, ...(pin.answer ? cells(pin.answer) : [absence])];
  });
  const isShown = pins.some((pin) => pin.isCurrent);
  if (isActing && !isShown) rows.unshift([[sample("scenario"), name], ...cells(answer)]);
  const headings = ["Scenario", ...firsts.map((first) => first.heading)];
  refill(section, make("h2", "Scenarios compared"), table("Comparison", headings, rows));
}

/** Return a figure, with its years if they are not those of its column's `first`. */
function cell(key_figure, first) {
  if (!key_figure) return null;
  const value = make(key_figure.is_harm ? "strong.harm" : "strong", key_figure.text);
  const when = key_figure.when === first.when ? "" : ` ${key_figure.when}`;
  return [value, ` ${key_figure.verb}${when}`, make("span.interval", key_figure.interval)];
}

/** Return a pin's warnings, and those of its cautions that the page does not give already. */
function cautions(own, shown) {
  if (!own) return null;
  const said = cautionsOf(shown).map(({ text }) => text);
  return cautionsOf(own)
    .filter(({ text, is_warning }) => is_warning || !said.includes(text))
    .map(({ title, text }) => make("span.interval", `${title}: ${text}`));
}

function actions({ index, letter }) {
  const edit = () => {
    const pin = structuredClone(state.pins[index]);
    const isLost = acts(state.scenario) && !isPinned(state.scenario);
    notify(
      isLost ? `Scenario ${letter} is now in the controls. Back restores what was there.` : "",
    );
    state.scenario = { ...sharedKeys(state.scenario), ...pin };
    reshaped();
    byId("pin").focus();
  };
  const remove = () => {
    state.pins.splice(index, 1);
    settled();
    byId("pin").focus();
  };
  return make(
    "span.actions",
    make("button.quiet", { onclick: edit, "aria-label": `Edit ${letter}` }, "Edit"),
    make("button.quiet", { onclick: remove, "aria-label": `Remove ${letter}` }, "Remove"),
  );
}
