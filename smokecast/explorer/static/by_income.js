// Who gains and who pays: the switch for results by fifth of income, and their table.

import { byId, make, refill, table } from "./dom.js";
import { control } from "./field.js";
import { state } from "./state.js";

const SWITCH = {
  kind: "flag",
  title: "Show results by income",
  description: "Who gains and who pays, for each fifth of one country. It takes longer.",
};

/** Return the switch. A scenario's own figures for the groups, from a file, count as on. */
export function incomeSwitch() {
  const set = (isOn) => {
    if (isOn) state.scenario.by_income = true;
    else delete state.scenario.by_income;
  };
  return control(SWITCH, "by_income", { get: () => state.scenario.by_income, set });
}

export function paintByIncome({ answer: { by_income } }) {
  const section = byId("by_income");
  section.hidden = !by_income;
  if (!by_income) return;
  const { sentence, cases, notes } = by_income;
  const cell = ([text, interval]) => [make("strong", text), make("span.interval", interval)];
  const tableOf = ({ title, headings, groups }) => [
    title && make("h3", title),
    table(
      title || "Results by fifth of income",
      ["Fifth", ...headings],
      groups.map(([name, cells]) => [name, ...cells.map(cell)]),
    ),
  ];
  refill(
    section,
    make("h2", "Who gains, and who pays"),
    make("p", sentence),
    cases.map(tableOf),
    make("p.note", notes.join(" ")),
  );
}
