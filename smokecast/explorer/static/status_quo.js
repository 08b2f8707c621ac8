// Where a place stands today: smoking, its toll, the price and tax, and the measures in force.

import { byId, make, refill, table } from "./dom.js";
import { tile } from "./results.js";

export function paintStatusQuo({ answer: { status_quo }, acts, pins }) {
  const section = byId("status_quo");
  // It leads until there are gains to show.
  const next = byId(acts || pins.length ? "caveats" : "charts");
  if (section.nextElementSibling !== next) next.before(section);
  refill(
    section,
    make("h2", { id: "status_quo-title" }, "Where it stands"),
    make("div.tiles", status_quo.key_figures.map(tile)),
    status_quo.other_risks ? make("p.note", status_quo.other_risks) : null,
    make(
      "div.facts",
      surveys(status_quo),
      market(status_quo.market),
      measures(status_quo.measures),
    ),
  );
}

function surveys({ latest_survey, surveys: rows }) {
  if (!rows.length) return null;
  const all = table("Surveys", ["Survey", "Of whom", "Found"], rows);
  return make("div.card", make("h3", "Surveys"), make("p", latest_survey), all);
}

function market(all) {
  const facts = all.filter(({ name }) => name !== "revenue"); // which has a tile
  if (!facts.length) return null;
  const row = (fact) => [make("dt", fact.title), make("dd", fact.text)];
  return make("div.card", make("h3", "Price and tax"), make("dl", facts.map(row)), bases(facts));
}

function measures(facts) {
  if (!facts.length) return null;
  const row = ({ title, value, text }) => {
    const left = Math.round(100 * (1 - value));
    const meter = make("progress", { value, "aria-label": `${title}: ${text}` });
    return [
      make("dt", title),
      make("dd", meter, make("span", left ? `${left}% left` : "complete")),
    ];
  };
  return make(
    "div.card",
    make("h3", "Measures in force"),
    make("dl", facts.map(row)),
    bases(facts),
  );
}

/** Return where the figures come from, naming them only where they differ in that. */
function bases(facts) {
  const kinds = [...new Set(facts.map((fact) => fact.basis))];
  const count = (basis) => facts.filter((fact) => fact.basis === basis);
  const [usual, ...others] = kinds.sort((one, other) => count(other).length - count(one).length);
  const named = others.map(
    (basis) =>
      `${count(basis)
        .map(({ title }) => title)
        .join(", ")}: ${basis}. `,
  );
  return make("p.note", named, `${others.length ? "The rest" : "All"}: ${usual}.`);
}
