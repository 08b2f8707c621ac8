// The server's advice names the keys of a scenario file. On the page, they go by their labels.

import { setup, state } from "./state.js";

const TODAY = "'today'";
const TODAY_LABEL = "“Enter today’s price and taxes”";

/** Return `words` with labels for keys: today's where a sentence says so, or those at `path`. */
export function withLabels(words, path = []) {
  const reword = (sentence) => {
    const form = sentence.includes(TODAY) ? setup.forms.today : formAt(path);
    const label = (quoted, name, value = "") => {
      const field = form?.fields.find((each) => each.name === name);
      return field ? `“${field.title}${value}”` : quoted;
    };
    return sentence.replace(/'(\w+)(: \w+)?'/g, label).replaceAll(TODAY, TODAY_LABEL);
  };
  return words.split(". ").map(reword).join(". ");
}

function formAt([part, index]) {
  if (part === "today") return setup.forms.today;
  const type = part === "policies" && state.scenario.policies?.[index]?.type;
  return setup.forms.policies.find((form) => form.type === type);
}
