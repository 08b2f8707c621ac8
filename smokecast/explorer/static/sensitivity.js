// "What moves the result?": the bars of `--sensitivity`, worked out only when they are asked for.

import { downloads, nameDownloads, WIDTH, wrapped } from "./chart_files.js";
import { byId, fill, make } from "./dom.js";
import { acts, question } from "./scenario.js";
import { isCancelled, work } from "./server.js";
import { state } from "./state.js";

const TITLE = "What moves the result";
/** In a picture: where the bars begin and end, and the height of a row. */
const [LEFT, RIGHT, ROW] = [270, WIDTH - 170, 30];
const button = byId("sensitivity").querySelector("button");
/** The analysis that is running or shown, with the question that it is about. */
let analysis = null;

export function startSensitivity() {
  button.onclick = analyse;
}

/** Drop bars that are no longer about the scenario on the page. */
export function dropOldSensitivity() {
  button.disabled = !acts(state.scenario);
  if (analysis && analysis.about !== JSON.stringify(question(state.scenario))) forget();
}

function forget() {
  analysis?.controller.abort();
  analysis = null;
  fill(byId("tornado"));
}

async function analyse() {
  forget();
  const asked = question(state.scenario);
  analysis = { controller: new AbortController(), about: JSON.stringify(asked) };
  try {
    show(await work("sensitivity", asked, "Changing one thing at a time", analysis.controller));
  } catch (problem) {
    if (!isCancelled(problem)) fill(byId("tornado"), make("p.problem", problem.words));
  }
}

function scaleOf(bars, range) {
  const ends = [0, ...bars.flatMap(({ low, high }) => [low, high])];
  return d3.scaleLinear().domain(d3.extent(ends)).range(range);
}

const kindOf = ({ is_choice }) => (is_choice ? "choice" : "input");

function show(found) {
  const { lead, middle, bars, kinds = {}, notes = [] } = found;
  const share = scaleOf(bars, [0, 100]);
  const at = (value) => `${share(value)}%`;
  const row = (each) => {
    const { input, low, high, text } = each;
    const [bar, line] = [make(`i.bar.${kindOf(each)}`), make("i.middle")];
    Object.assign(bar.style, { left: at(low), width: `${share(high) - share(low)}%` });
    line.style.left = at(middle);
    return make("li", make("span", input), make("span.track", bar, line), make("strong", text));
  };
  const key = Object.entries(kinds).map(([kind, words]) => make("span", make(`i.${kind}`), words));
  fill(
    byId("tornado"),
    make("p", lead),
    make("p.small.kinds", key),
    make("ol", bars.map(row)),
    make("p.small", notes.join(" ")),
    bars.length > 0 && downloads(() => standingAlone(found)),
  );
  nameDownloads(byId("tornado"), TITLE);
}

function standingAlone({ lead, middle, bars, kinds, notes, place, scenario, unit, provenance }) {
  const key = ([kind, name]) => {
    const mark = d3.create("svg");
    mark.append("rect").attr("class", kind).attr("width", 28).attr("height", 12);
    return { name, mark: mark.node() };
  };
  return {
    title: TITLE,
    place,
    subtitle: `${scenario}. ${lead}`,
    keys: Object.entries(kinds).map(key),
    drawing: drawing(bars, middle),
    notes: [...notes, provenance],
    unit,
    headings: ["scenario", "input", "kind", "low", "high", "point_estimate"],
    rows: bars.map((bar) => [scenario, bar.input, kindOf(bar), bar.low, bar.high, middle]),
  };
}

function drawing(bars, middle) {
  const [x, bottom] = [scaleOf(bars, [LEFT, RIGHT]), ROW * bars.length];
  const svg = d3.create("svg").attr("height", bottom + 24);
  const axis = d3.axisBottom(x).ticks(3).tickFormat(d3.format(",~r"));
  svg.append("g").attr("class", "x").attr("transform", `translate(0,${bottom})`).call(axis);
  for (const [index, bar] of bars.entries()) {
    const row = svg.append("g").attr("transform", `translate(0,${ROW * (index + 0.5)})`);
    wrapped(bar.input, LEFT - 10, 12).forEach((line, i, all) =>
      row
        .append("text")
        .attr("y", 4 + 13 * (i - (all.length - 1) / 2))
        .text(line),
    );
    const box = row.append("rect").attr("class", kindOf(bar)).attr("y", -7).attr("height", 14);
    box.attr("x", x(bar.low)).attr("width", x(bar.high) - x(bar.low));
    row
      .append("text")
      .attr("class", "end")
      .attr("x", RIGHT + 12)
      .attr("y", 4)
      .text(bar.text);
  }
  svg
    .append("path")
    .attr("class", "middle")
    .attr("d", `M${x(middle)},0V${bottom}`);
  return svg.node();
}
