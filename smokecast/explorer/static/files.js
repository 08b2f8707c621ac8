// Downloads, and opening a scenario file.

import { byId, fill, make, save } from "./dom.js";
import { notify } from "./messages.js";
import { besidePins } from "./money.js";
import { acts, isSame, nameOf, question } from "./scenario.js";
import { ask, isCancelled, work } from "./server.js";
import { reshaped, settled, setup, state } from "./state.js";

const LABELS = { scenario: "Saving", tables: "Making the tables", brief: "Writing the brief" };
const ENGLISH_NAMES =
  "The names that the page gives to scenarios stay in English. For your own, fill in “Name” " +
  "under “Risks, last year and name” before you pin each one.";
const buttons = document.querySelectorAll("[data-download]");

export function startFiles() {
  for (const button of buttons) button.onclick = () => download(button.dataset.download);
  const option = ([code, name]) => make("option", { value: code, lang: code }, name);
  fill(byId("language"), Object.entries(setup.languages).map(option)).onchange = ({ target }) => {
    state.language = target.selectedIndex ? target.value : undefined;
    settled();
  };
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    if (target.files.length) await open(target.files[0]);
    target.value = ""; // so that the same file can be opened again
  };
}

export function updateDownloads() {
  byId("language").value = state.language ?? "en";
  for (const button of buttons) {
    button.disabled = !state.scenario.locations?.length || !chosen(button.dataset.download).length;
  }
}

/** Return the scenarios that a download holds. The pins lead, so that the brief has their letters. */
function chosen(kind) {
  const { scenario, pins } = state;
  const pinned = pins.map((pin) => (isSame(pin, scenario) ? scenario : pin));
  const all = [...new Set([...pinned, scenario])].filter(acts);
  return kind === "scenario" && !all.length ? [scenario] : all;
}

async function download(kind) {
  notify();
  const asked = {
    ...question(...chosen(kind)),
    language: state.language,
    pinned: state.pins.length,
  };
  try {
    const file = await work(kind, asked, LABELS[kind]);
    save(file, file.name);
    if (kind === "brief" && state.language && chosen(kind).some(({ name }) => !name))
      notify(ENGLISH_NAMES);
  } catch (problem) {
    if (!isCancelled(problem)) notify(`Nothing was downloaded. ${problem.words}`);
  }
}

async function open(file) {
  try {
    const address = `open?${new URLSearchParams({ name: file.name })}`;
    const { scenario, pins, risks, notes } = await ask(address, file);
    if (!scenario.locations.length) scenario.locations = state.scenario.locations;
    // A name that was made from the policies should go on following them.
    for (const each of [scenario, ...pins])
      if (each.name === nameOf({ ...each, name: undefined })) delete each.name;
    if (pins.length && state.pins.some((old) => !pins.some((pin) => isSame(pin, old))))
      notes.push("Its pins replace yours. Back restores them.");
    state.risks = risks ?? state.risks;
    const words = notes.length ? `Opened ${file.name}. ${notes.join(" ")}` : "";
    if (!pins.length) return await besidePins(scenario, words);
    Object.assign(state, { scenario, pins });
    reshaped();
    notify(words);
  } catch (problem) {
    notify(`The file was not opened. ${problem.message}`);
  }
}
