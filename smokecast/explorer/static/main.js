// Starts the page, and joins its parts.

import { buildControls } from "./builder.js";
import { paintByIncome } from "./by_income.js";
import { paintCharts } from "./charts.js";
import { byId, refill } from "./dom.js";
import { follow } from "./field.js";
import { startFiles, updateDownloads } from "./files.js";
import { notify } from "./messages.js";
import { followMoney, whenMoneyChanges } from "./money.js";
import { paintPins, startPins, updatePinButton } from "./pins.js";
import { startPlaces } from "./places.js";
import { paintResults } from "./results.js";
import { dropOldSensitivity, startSensitivity } from "./sensitivity.js";
import { ask } from "./server.js";
import { dropOldSolution, offerLevers, startSolve } from "./solve.js";
import { paintStatusQuo } from "./status_quo.js";
import { restore, setup, state, watch } from "./state.js";
import { paintWith, refresh } from "./updates.js";

function paint(shown) {
  const { title, provenance } = shown.answer;
  document.title = `${title} · smokecast`;
  refill(byId("title"), title);
  refill(byId("subtitle"), `${provenance} Ranges and shading are 95% intervals.`);
  byId("answer").hidden = false;
  for (const painter of [paintResults, paintStatusQuo, paintCharts, paintByIncome, paintPins])
    painter(shown);
  follow(shown.answer);
}

function showPlaceOrWelcome() {
  const hasPlace = Boolean(state.scenario.locations?.length);
  byId("bench").hidden = !hasPlace;
  byId("welcome").hidden = hasPlace;
  if (!hasPlace) byId("place").focus();
}

function readAddress() {
  notify(
    restore()
      ? ""
      : "This address is damaged, so the page starts afresh. Check that it was copied whole.",
  );
}

Object.assign(setup, await ask("setup"));
byId("dataset").textContent = setup.dataset.name;
byId("notice").querySelector("button").onclick = () => notify();
byId("trouble").querySelector("button").onclick = refresh;
for (const start of [startPlaces, startPins, startSolve, startSensitivity, startFiles]) start();
for (const listener of [showPlaceOrWelcome, buildControls, offerLevers]) watch("shape", listener);
for (const listener of [refresh, updatePinButton, updateDownloads, dropOldSolution])
  watch("values", listener);
for (const listener of [dropOldSensitivity, followMoney]) watch("values", listener);
whenMoneyChanges(follow);
paintWith(paint);
addEventListener("popstate", readAddress);
readAddress();
