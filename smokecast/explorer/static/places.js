// Choosing a country or a group by typing.

import { byId, fill, make } from "./dom.js";
import { showTrouble } from "./messages.js";
import { keepingWorth } from "./money.js";
import { ask } from "./server.js";
import { setup, state } from "./state.js";

const [input, list] = [byId("place"), byId("places")];
let offered = [];
let hint = "";
let active = 0;
let latestSearch = null;

export function startPlaces() {
  const example = (place) => make("button", { onclick: () => choose(place) }, place.name);
  fill(byId("examples"), setup.examples.map(example));
  input.oninput = search;
  input.onclick = search;
  input.onfocus = () => input.select();
  input.onblur = close;
  input.onkeydown = onKey;
  // Or the field would lose the focus, and close the list before the click.
  list.onmousedown = (event) => event.preventDefault();
  if (input.value) search(); // typed while the page was loading
}

function choose(place) {
  close();
  input.value = "";
  const { survey, today, ...rest } = state.scenario;
  const fifths = typeof rest.by_income === "object";
  if (fifths) rest.by_income = true;
  if (`${rest.locations}` === place.id) return;
  // They describe one place, and would give plausible wrong numbers in another.
  const dropsFigures = rest.locations?.length && (survey || today || fifths);
  const hasFigures = survey || fifths || Object.keys(today ?? {}).some((key) => key !== "currency");
  keepingWorth(
    { ...(dropsFigures ? rest : state.scenario), locations: [place.id] },
    dropsFigures && hasFigures
      ? "Your own figures were for the last place, so they are cleared. Back restores them."
      : "",
  );
}

function search() {
  const searching = ask(`places?${new URLSearchParams({ text: input.value })}`).then((said) => {
    if (searching !== latestSearch) return;
    [offered, hint, active] = [said.found, said.hint, 0];
    show();
  }, showTrouble);
  latestSearch = searching;
}

async function onKey(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    if (list.hidden) return search();
    active = (active + step + offered.length) % offered.length;
    show();
  } else if (event.key === "Enter") {
    await latestSearch;
    if (!list.hidden && offered[active]) choose(offered[active]);
  } else if (event.key === "Escape") close();
}

function show() {
  const option = (place, index) => {
    const attributes = {
      id: `place-${index}`,
      role: "option",
      "aria-selected": `${index === active}`,
    };
    const onclick = () => choose(place);
    return make("li", { ...attributes, onclick }, place.name, make("span", place.detail));
  };
  const none = make(
    "li",
    { id: "place-0", role: "option", "aria-disabled": "true" },
    `No place matches. ${hint}`,
  );
  fill(list, offered.length ? offered.map(option) : none).hidden = false;
  input.setAttribute("aria-expanded", "true");
  input.setAttribute("aria-activedescendant", `place-${active || 0}`);
}

function close() {
  latestSearch = null;
  list.hidden = true;
  input.setAttribute("aria-expanded", "false");
  input.removeAttribute("aria-activedescendant");
}
