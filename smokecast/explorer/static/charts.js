// The four charts: which they are, and which lines each has.

import { Chart, sample } from "./chart.js";
import { downloads, nameDownloads, WIDTH } from "./chart_files.js";
import { byId, fill, make, refill } from "./dom.js";
import { isPressing } from "./messages.js";

const SEXES = { both: "All", male: "Males", female: "Females" };
const REFERENCE = "No new policy";
const BOUNDS = ["mean", "lower", "upper"];
const PICTURE_HEIGHT = 280;
/** The caveats that are shown beside a chart, by its measure. */
export const BESIDE = {
  prevalence: "The trend",
  cumulative_ylls_averted: "The risks",
  attributable_deaths: "The risks",
};

const sexes = make("div.switch", { role: "group", "aria-label": "Sex" });
const charts = [sexes, null, null, null].map((extra) => {
  const footer = downloads(() => standingAlone(chart));
  const chart = new Chart({ extra, footer });
  return chart;
});
const noRevenue = make("div.card.missing", make("h2", "Tax revenue"), make("p"));
let [sex, latest] = ["both", null];

fill(
  byId("plots"),
  charts.map((chart) => chart.element),
  noRevenue,
);
for (const [value, text] of Object.entries(SEXES)) {
  const onclick = () => {
    sex = value;
    paintCharts(latest);
  };
  sexes.append(make("button", { value, onclick }, text));
}

export function paintCharts(shown) {
  latest = shown;
  const { answer } = shown;
  const offered = Object.keys(answer.charts.prevalence);
  if (!offered.includes(sex)) sex = offered[0];
  sexes.hidden = offered.length < 2;
  for (const button of sexes.children) button.setAttribute("aria-pressed", button.value === sex);

  const scenarios = scenariosOf(shown);
  const middle = scenarios.length
    ? ["cumulative_ylls_averted", "life_expectancy_gain"]
    : ["attributable_deaths", "life_expectancy"];
  for (const [index, measure] of ["prevalence", ...middle, "tax_revenue"].entries()) {
    charts[index].element.hidden = !(measure in answer.charts);
    if (!(measure in answer.charts)) continue;
    charts[index].show(content(measure, answer, scenarios));
    nameDownloads(charts[index].element, charts[index].content.title);
  }
  noRevenue.hidden = "tax_revenue" in answer.charts;
  noRevenue.lastChild.textContent =
    answer.status_quo.size > 1
      ? "No total can be given, because some of these places have no known price."
      : "No price of a pack is known here. To see the revenue, enter today’s price and taxes.";
  paintLegend(answer, scenarios);
}

/** Return the scenarios to draw, with the one on the page last, so that it lies on top. */
function scenariosOf({ answer, name, acts, pins }) {
  const pinned = pins
    .filter((pin) => pin.answer && !pin.isCurrent)
    .map((pin) => {
      return {
        answer: pin.answer,
        style: `pin${pin.index}`,
        name: `${pin.letter}: ${pin.name}`,
        label: pin.letter,
      };
    });
  return acts ? [...pinned, { answer, style: "scenario", name, hasBand: true }] : pinned;
}

const chartOf = (answer, measure) =>
  measure === "prevalence"
    ? { ...answer.charts.prevalence[sex], ...answer.past[sex] }
    : answer.charts[measure];

function content(measure, answer, scenarios) {
  const chart = chartOf(answer, measure);
  const hasBand = !scenarios.some((scenario) => scenario.hasBand);
  const lines = [
    { points: chart.past, style: "past", name: "Estimate" },
    { points: chart.reference, style: "reference", name: REFERENCE, hasBand },
    ...scenarios.map(({ answer: own, ...line }) => ({
      ...line,
      points: chartOf(own, measure)?.scenario,
    })),
  ];
  return {
    ...chart,
    lines: lines.filter((line) => line.points?.length),
    subject: [answer.place, measure, chart.unit].join(),
    skipsZero: measure === "life_expectancy",
    note: noteOn(measure, answer),
  };
}

function noteOn(measure, answer) {
  if (measure !== "tax_revenue")
    return answer.caveats.find(({ title }) => title === BESIDE[measure])?.text;
  const revenue = answer.status_quo.market.find((fact) => fact.name === "revenue");
  const basis = revenue ? `Today’s revenue is ${revenue.basis}. ` : "";
  return `${basis}* Rougher than the figures on deaths.`;
}

function keysOf(lines, surveys = []) {
  return [
    ...lines.filter((line) => line.style === "scenario"),
    ...lines.filter((line) => line.style !== "scenario"),
    surveys.some((each) => each.is_comparable) && { style: "survey", name: "Survey" },
    surveys.some((each) => !each.is_comparable) && {
      style: "survey unlike",
      name: "Survey, other definition",
    },
  ].filter(Boolean);
}

function paintLegend(answer, scenarios) {
  const lines = [...scenarios, { style: "reference", name: REFERENCE }];
  const keys = keysOf(lines, chartOf(answer, "prevalence").surveys);
  const items = keys.map(({ style, name }) => make("li", sample(style), name));
  refill(byId("legend"), items);
}

/** Return a chart as its files need it: drawn afresh, at one size whatever the screen's. */
function standingAlone({ content }) {
  const { title: place, provenance } = latest.answer;
  const { lines, surveys = [], title, unit, note, is_share } = content;
  const chart = new Chart({ height: PICTURE_HEIGHT });
  chart.width = WIDTH;
  chart.show(content);
  const scale = is_share ? 100 : 1;
  const values = (point, names) => [point.year, ...names.map((name) => scale * point[name])];
  const shaded = lines.find((line) => line.hasBand);
  return {
    title,
    place,
    subtitle: chart.unit.textContent,
    keys: keysOf(lines, surveys).map(({ style, name }) => ({ name, mark: sample(style) })),
    drawing: chart.svg.node(),
    notes: [
      shaded && `Shading is the 95% interval of “${shaded.name}”.`,
      note,
      ...latest.answer.caveats.filter(isPressing).map(({ text }) => text),
      provenance,
    ],
    unit,
    headings: ["series", "year", "mean", "lower", "upper"],
    rows: [
      ...lines.flatMap(({ name, style, points }) =>
        points.map((point) => [name, ...values(point, style === "past" ? ["mean"] : BOUNDS)]),
      ),
      ...surveys.map((survey) => [
        `Survey${survey.is_comparable ? "" : ", other definition"}: ${survey.name}`,
        ...values(survey, ["mean"]),
      ]),
    ],
  };
}
