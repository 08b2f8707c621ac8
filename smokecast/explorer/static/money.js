// The money that amounts are in, and changing it. No amount changes its meaning without a word.

import { byId, fill, make } from "./dom.js";
import { notify } from "./messages.js";
import { partsOf } from "./scenario.js";
import { ask } from "./server.js";
import { reshaped, setup, state } from "./state.js";
import { isSchedule, numeric } from "./values.js";

/** Until the server has described it, or if it cannot, only its code is known. */
const unknown = (code) => ({ code, per_dollar: 1, pack_scale: 1, index: {}, levels: {} });
/** They say what one currency is worth, and would be wrong for another. */
const OF_CURRENCY = { exchange_rate: "exchange rate", inflation: "inflation" };

/** The money on the page: its code, its rates, and the amounts that suit a pack here. */
export let money = unknown("");
const waysBack = new Map();
let [described, followers] = [null, []];

export const signOf = (code) => (code === "USD" ? "US$" : code);
const requestOf = ({ locations, today = {} }) => JSON.stringify({ place: `${locations}`, today });
const typedCode = ({ today }) => `${today?.currency ?? setup.currency}`.trim().toUpperCase();
const lookUp = (scenario) =>
  ask("money", requestOf(scenario)).catch(() => unknown(typedCode(scenario)));

export function whenMoneyChanges(listener) {
  followers.push(listener);
}

/** Keep `money` that of the scenario on the page. */
export async function followMoney() {
  const request = requestOf(state.scenario);
  if (request === described || !state.scenario.locations?.length) return;
  described = request;
  const found = await lookUp(state.scenario);
  if (request === described) use(found);
}

function use(found) {
  money = found;
  const codes = [...new Set([money.usual, money.home, money.code])].filter(Boolean);
  const button = (code) => {
    const attributes = { id: `money-${code}`, "aria-pressed": `${code === money.code}` };
    return make("button", { ...attributes, onclick: () => switchTo(code) }, signOf(code));
  };
  const focused = byId("money").querySelector(":focus")?.id;
  const choice = { role: "group", "aria-label": "Currency of all money" };
  fill(byId("money"), make("span", "Money in"), make("div.switch", choice, codes.map(button)));
  byId("money").hidden = codes.length < 2;
  byId(focused)?.focus();
  for (const listener of followers) listener();
}

async function switchTo(code) {
  if (code === money.code) return;
  const { today: old = {}, ...rest } = state.scenario;
  const { currency, exchange_rate, inflation, ...today } = old;
  if (code !== money.usual) today.currency = code;
  const dropped = Object.keys(OF_CURRENCY).filter((key) => key in old);
  const words = dropped.map((key) => OF_CURRENCY[key]).join(" and ");
  await restate(
    Object.keys(today).length ? { ...rest, today } : rest,
    (scenario) => [...compared(scenario), { keys: scenario.today ?? {}, form: setup.forms.today }],
    words && `Your ${words} for ${signOf(money.code)} is cleared.`,
  );
}

/** Return the policies of a scenario and of the pins. */
const compared = (scenario) => [scenario, ...state.pins].flatMap(partsOf);

/** Put a scenario with another place or `today` on the page. Its amounts keep their worth. */
export const keepingWorth = (scenario, words) => restate(scenario, compared, words);

/** Put a file's scenario on the page, whose amounts are its own. Those of the pins keep their worth. */
export const besidePins = (scenario, words) =>
  restate(scenario, () => state.pins.flatMap(partsOf), words);

async function restate(scenario, partsIn, words) {
  const amounts = amountsIn(partsIn(scenario));
  if (amounts.length) {
    const before = JSON.stringify(state);
    const [from, to] = await Promise.all([state.scenario, scenario].map(lookUp));
    if (before !== JSON.stringify(state)) return; // the user has moved on
    if (from.code !== to.code) words = `${words ?? ""} ${convert(amounts, from, to)}`;
  }
  notify(words?.trim());
  state.scenario = scenario;
  reshaped();
}

/** Return where each amount is held, with its year if it is in the money of that year. */
function amountsIn(parts) {
  return parts.flatMap(({ keys, form }) =>
    form.fields
      .filter(({ unit, name }) => unit === "money" && name in keys)
      .flatMap(({ name, schedule }) =>
        isSchedule(keys[name])
          ? Object.keys(keys[name]).map((year) => ({ holder: keys[name], key: year, year }))
          : { holder: keys, key: name, year: schedule && (keys.start ?? setup.base_year + 1) },
      )
      .filter(({ holder, key }) => holder[key] !== 0),
  );
}

/** Convert the amounts, if all can be, and return what to tell the user. */
function convert(amounts, from, to) {
  const dollar = (each, year) => each.per_dollar * (year ? each.index[year] : 1);
  const rates = amounts.map(({ year }) => dollar(to, year) / dollar(from, year));
  const values = amounts.map(({ holder, key }) => numeric(holder[key]));
  if (!from.year || !to.year || ![...rates, ...values].every(Number.isFinite))
    return reread(from.code, to.code);
  amounts.forEach(({ holder, key }, i) => (holder[key] = converted(values[i], rates[i])));
  return (
    `Your amounts are converted from ${signOf(from.code)} to ${signOf(to.code)}, ` +
    "at rough rates, so check them. Back undoes this."
  );
}

/** Return a rounded amount. Converted back, it is again what was typed: 8000, and not 7999. */
function converted(amount, rate) {
  const way = (value, by) => `${value} ${by.toPrecision(9)}`;
  const result = waysBack.get(way(amount, rate)) ?? Number((amount * rate).toPrecision(4));
  waysBack.set(way(result, 1 / rate), amount);
  return result;
}

const reread = (from, to) =>
  `The amounts that you typed are not converted: they were in ${signOf(from)}, ` +
  `and are now read in ${signOf(to)}. Check them, or go Back.`;

/** Make a change to `today`. A currency that is typed names the money, and converts nothing. */
export function declaring(change) {
  const from = typedCode(state.scenario);
  change();
  const to = typedCode(state.scenario);
  const today = { keys: state.scenario.today ?? {}, form: setup.forms.today };
  if (from !== to && amountsIn([...compared(state.scenario), today]).length)
    notify(reread(from, to));
}
