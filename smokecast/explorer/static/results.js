// A scenario's gains, and the reasons for caution. The words are the server's, as in the brief.

import { BESIDE } from "./charts.js";
import { byId, make, refill, table } from "./dom.js";
import { withLabels } from "./labels.js";
import { isPressing, TOO_EARLY } from "./messages.js";
import { reshaped, setup, state } from "./state.js";

/** Return a figure with its label and its interval, and perhaps a line `beside` it. */
export function tile({ label, text, interval, meaning, is_harm, beside }) {
  return make(
    is_harm ? "div.tile.harm" : "div.tile",
    { title: meaning },
    make("span.label", label),
    make("strong", text),
    make("span.interval", interval, beside && make("span.beside", beside)),
  );
}

/** Return one of an answer's results. Of a measure that has several years, it is the last. */
export const figureOf = ({ gains }, name) => gains.findLast(({ measure }) => measure === name);

export function paintResults({ answer, acts }) {
  const usual = answer.with_no_policy;
  const main = answer.short_list.map((name) => ({
    ...figureOf(answer, name),
    beside: name === usual.measure && `${usual.text} with no new policy`,
  }));
  const today = ({ label, text, interval }) =>
    make(
      "li",
      `${label}: `,
      make("strong", text),
      interval && make("span.small", ` (${interval})`),
    );
  const sentence = (words) => [
    words.map(({ text, strong }) => (strong ? make("strong", text) : text)),
    " ",
  ];
  byId("headline").hidden = byId("all").hidden = !acts;
  refill(
    byId("headline"),
    make("ul.today", answer.today.map(today)),
    make("div.tiles", main.map(tile)),
    make("p.opening", answer.opening.map(sentence)),
  );
  refill(byId("glance"), acts && [make("strong", main[0].text), " ", main[0].label.toLowerCase()]);
  paintCautions(answer);
  paintBudget(answer);
  paintAll(answer);
  paintSmallPrint(answer);
}

/** Return the caveats and notes that belong beside the main figures, and not beside a chart. */
export function cautionsOf({ caveats, notes }) {
  const general = caveats.filter(({ title }) => !Object.values(BESIDE).includes(title));
  return [...general, ...notes.map((text) => ({ title: "Note", text }))];
}

function paintCautions(answer) {
  const runOn = () => {
    state.scenario.end_year = setup.full_horizon;
    reshaped();
  };
  const remedy = make("button", { onclick: runOn }, `Run to ${setup.full_horizon}`);
  const line =
    (kind) =>
    ({ title, text }) =>
      make(kind, make("strong", `${title}. `), withLabels(text), title === TOO_EARLY && remedy);
  const reading = (text) => make("p.reading", text);
  const secondhand = answer.secondhand && make("p.note", { id: "secondhand" }, answer.secondhand);
  const cautions = cautionsOf(answer);
  refill(
    byId("cautions"),
    cautions.filter(isPressing).map(line("p.warning")),
    answer.tax_readings.map(reading),
    secondhand,
    cautions.filter((each) => !isPressing(each)).map(line("p.note")),
  );
}

function paintBudget({ budget }) {
  byId("budget").hidden = !budget;
  if (!budget) return;
  const cell = ({ text, interval }) => [make("strong", text), make("span.interval", interval)];
  const rows = budget.rows.map(([years, amounts]) => [years, ...amounts.map(cell)]);
  refill(
    byId("budget"),
    make("h2", "The budget*"),
    make("p.small", `All ${budget.unit}. Changes are against no new policy.`),
    table("Revenue in each year of the budget", ["Year", ...budget.headings], rows),
    make("p", budget.risk),
    make("p.note", withLabels(budget.notes.join(" "))),
  );
}

function paintAll({ gains, footnote }) {
  const rows = gains.map(({ label, text, interval, meaning, is_harm }) => [
    [label, make("span.interval", meaning)],
    [make(is_harm ? "strong.harm" : "strong", text), make("span.interval", interval)],
  ]);
  const headings = ["Against no new policy", "Mean and 95% interval"];
  refill(
    byId("all"),
    make("h2", "All results"),
    table("Results", headings, rows),
    make("p.note", footnote),
  );
}

function paintSmallPrint({ routine, command, footnote }) {
  refill(
    byId("caveats"),
    make("h2", "Before you quote this"),
    make(
      "ul",
      routine.map((text) => make("li", text)),
    ),
    byId("all").hidden && make("p.note", footnote),
    make("p", "To get these numbers again, save the YAML and run:"),
    make("code", command),
  );
}
