// "What moves the result?": the bars of `--sensitivity`, worked out only when they are asked for.

import { byId, fill, make } from "./dom.js";
import { acts, question } from "./scenario.js";
import { isCancelled, work } from "./server.js";
import { state } from "./state.js";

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

function show({ lead, middle, bars, kinds = {}, notes = [] }) {
  const ends = [0, ...bars.flatMap(({ low, high }) => [low, high])];
  const share = d3.scaleLinear().domain(d3.extent(ends)).range([0, 100]);
  const at = (value) => `${share(value)}%`;
  const row = ({ input, low, high, is_choice, text }) => {
    const [bar, line] = [make(`i.bar.${is_choice ? "choice" : "input"}`), make("i.middle")];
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
  );
}
