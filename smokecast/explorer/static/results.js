// A scenario's gains, and the reasons for caution. The words are the server's, as in the brief.

import { BESIDE } from "./charts.js";
import { byId, make, refill, table } from "./dom.js";

const HEADLINE = [
  "cumulative_ylls_averted",
  "cumulative_attributable_deaths_averted",
  "life_expectancy_gain",
  "tax_revenue_change",
];

/** Return a figure with its label and its interval. */
export function tile({ label, text, interval, meaning, is_harm, later }) {
  return make(
    is_harm ? "div.tile.harm" : "div.tile",
    { title: meaning },
    make("span.label", label),
    make("strong", text),
    make("span.interval", interval),
    later &&
      make(
        later.is_harm ? "span.later.harm" : "span.later",
        `Then ${later.text} ${later.verb} ${later.when}`,
      ),
  );
}

export function paintResults({ answer, acts }) {
  // Revenue is given for two years, since a gain at first may turn into a loss.
  const main = HEADLINE.flatMap((name) => {
    const [first, later] = answer.gains.filter(({ measure }) => measure === name);
    return first ? { ...first, later } : [];
  });
  const sentence = (words) => [
    words.map(({ text, strong }) => (strong ? make("strong", text) : text)),
    " ",
  ];
  byId("headline").hidden = byId("all").hidden = !acts;
  refill(
    byId("headline"),
    make("div.tiles", main.map(tile)),
    make("p.opening", answer.opening.map(sentence)),
  );
  refill(byId("glance"), acts && [make("strong", main[0].text), " ", main[0].label.toLowerCase()]);
  paintCautions(answer);
  paintAll(answer);
  paintSmallPrint(answer);
}

/** Return the caveats and notes that belong beside the main figures, and not beside a chart. */
export function cautionsOf({ caveats, notes }) {
  const general = caveats.filter(({ title }) => !Object.values(BESIDE).includes(title));
  return [...general, ...notes.map((text) => ({ title: "Note", text }))];
}

function paintCautions(answer) {
  const line = ({ title, text, is_warning }) =>
    make(is_warning ? "p.warning" : "p.note", make("strong", `${title}. `), text);
  const secondhand = answer.secondhand && make("p.note", { id: "secondhand" }, answer.secondhand);
  refill(byId("cautions"), secondhand, cautionsOf(answer).map(line));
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
