// Between what a field shows and what a scenario file holds: 50 in a field is "50%" in the file.
// What cannot be read here is passed on as typed, so that the server says what is wrong with it.

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)$/;
/** Thousands that cannot be decimals: 26 000, 1.250.000, 1,380.5 and 1.380,5. */
const GROUPED = [
  /^[-+]?[1-9]\d{0,2}(?<mark>[\s'’])\d{3}(\k<mark>\d{3})*([.,]\d+)?$/,
  /^[-+]?[1-9]\d{0,2}(?<mark>[.,])\d{3}((\k<mark>\d{3})+|(\k<mark>\d{3})*(?!\k<mark>)[.,]\d+)$/,
];
/** An amount that may be either: 26,000 or 26.000. Few would end true decimals with a zero. */
const AMBIGUOUS = /^[1-9]\d{0,2}(,\d{3}|\.\d\d0)$/;
const SUFFIXES = { share: "%", change: "%", years: "years", multiplier: "×" };

const isPercent = (field) => SUFFIXES[field.unit] === "%";
const isAmount = (field) => (field.unit ?? "money") === "money";
const tidy = (number) => Number(number.toPrecision(12));

export const suffix = (field) => SUFFIXES[field.unit] ?? "";

/** Whether the value of a key that takes a schedule has one for each year. */
export const isSchedule = (value) => value?.constructor === Object;

/** Return a number as a file would have it. */
export const written = (field, number) =>
  isPercent(field) ? `${tidy(100 * number)}%` : tidy(number);

/** Return the number that a value stands for, or NaN. */
export function numeric(value) {
  if (typeof value !== "string") return typeof value === "number" ? value : NaN;
  return value.endsWith("%") ? tidy(Number(value.slice(0, -1)) / 100) : Number(value);
}

/** Return a value as its field shows it. */
export function shown(field, value) {
  if (value == null) return "";
  if (Array.isArray(value)) return value.join(typeof value[0] === "number" ? "-" : ", ");
  if (typeof value === "object") {
    return Object.entries(value)
      .map(([ages, each]) => `${ages}: ${shown(field, each)}`)
      .join("; ");
  }
  const number = numeric(value);
  return isPercent(field) && Number.isFinite(number) ? `${tidy(100 * number)}` : `${value}`;
}

/** Return a value with its unit, for a name or a sentence. */
export const worded = (field, value) => shown(field, value) + (isPercent(field) ? "%" : "");

/** Return the value for what was typed: undefined if nothing was. */
export function read(field, typed) {
  const text = typed.trim();
  if (!text || field.kind !== "number") return text || undefined;
  if (isAmount(field) && AMBIGUOUS.test(text)) return text;
  const plain = withPoint(isPercent(field) ? text.replace(/\s*%$/, "") : text);
  if (NUMBER.test(plain)) return isPercent(field) ? `${plain}%` : Number(plain);
  const byAge = text.split(";").map((pair) => pair.split(":"));
  if (byAge.some((pair) => pair.length !== 2)) return text;
  return Object.fromEntries(byAge.map(([ages, each]) => [ages.trim(), read(field, each) ?? ""]));
}

/** Return a number without its thousands marks, and with a point for its decimal comma. */
function withPoint(text) {
  const mark = GROUPED.map((pattern) => pattern.exec(text)).find(Boolean)?.groups.mark;
  return (mark ? text.replaceAll(mark, "") : text).replace(",", ".");
}
