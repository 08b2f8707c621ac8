// Telling the user what happened, and what is wrong, as near to its cause as possible.

import { byId, make } from "./dom.js";
import { withLabels } from "./labels.js";

export const TOO_EARLY = "Too early";
/** Whether a caveat must be seen with the figures, wherever they go. */
export const isPressing = ({ title, is_warning }) => is_warning || title === TOO_EARLY;

/** Say something until it is closed, or with no text, stop saying it. */
export function notify(text = "") {
  say("notice", text);
}

/** Say that the results on the page are not those of its controls, and why. */
export function showTrouble(problem) {
  clearTrouble();
  const home = homeOf(problem.path);
  if (home) showBeside(home, withLabels(problem.words, problem.path));
  const why = home ? "Correct the marked field." : problem.words;
  const hasResults = !byId("answer").hidden;
  say("trouble", hasResults ? `${why} These are the last good results.` : why);
  byId("trouble").querySelector("button").hidden = Boolean(home);
  document.body.classList.add("outdated");
}

export function clearTrouble() {
  say("trouble", "");
  document.body.classList.remove("outdated");
  byId("problem")?.remove();
  for (const input of document.querySelectorAll("[aria-invalid]")) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-errormessage");
  }
}

function say(id, text) {
  byId(id).hidden = !text;
  byId(id).querySelector("span").textContent = text;
}

/** Return the element of a key, or else of the nearest key that holds it. */
function homeOf(path) {
  for (let length = path.length; length; length--) {
    const key = CSS.escape(path.slice(0, length).join("."));
    const found = document.querySelector(`#builder [data-path="${key}"]`);
    if (found) return found;
  }
  return null;
}

function showBeside(home, words) {
  const problem = make("p.problem", { id: "problem", role: "alert" }, words);
  const before = home.querySelector(":scope > .help, :scope > summary + *");
  home.insertBefore(problem, before);
  for (let part = home; part; part = part.parentElement) {
    if (part.tagName === "DETAILS") part.open = true;
  }
  for (const input of home.matches(".field") ? home.querySelectorAll(".typed input") : []) {
    input.setAttribute("aria-invalid", "true");
    input.setAttribute("aria-errormessage", "problem");
  }
  problem.scrollIntoView({ block: "nearest" });
}
