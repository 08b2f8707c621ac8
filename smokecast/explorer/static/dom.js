// Making elements. Text is only ever added as text, so nothing that a user types becomes markup.

export const byId = (id) => document.getElementById(id);

/** Return an element: `make("p.small", {title: "x", onclick}, "text", child)`. */
export function make(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, content);
}

/** Replace an element's children. Lists are flattened, and whatever is falsy is left out. */
export function fill(element, ...content) {
  element.replaceChildren(...content.flat(Infinity).filter(Boolean));
  return element;
}

/** As `fill`, but leave alone what would look the same, which saves drawing it and keeps its focus. */
export function refill(element, ...content) {
  patch(element, fill(element.cloneNode(), content));
}

/** Make `old` look like `fresh`, by replacing only the smallest parts that differ. */
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!old.cloneNode().isEqualNode(fresh.cloneNode())) return old.replaceWith(fresh);
  const [olds, children] = [[...old.childNodes], [...fresh.childNodes]];
  if (olds.length === children.length) olds.forEach((child, i) => patch(child, children[i]));
  else fill(old, children);
}

/** Hand a file to the browser's downloads. */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Return a table that scrolls sideways on a phone. A row is its heading, then its cells. */
export function table(name, headings, rows) {
  const row = ([first, ...rest]) => {
    const colspan = rest.length === 1 && headings.length - 1;
    const cells = rest.map((cell) => make("td", { colspan }, cell));
    return make("tr", make("th", { scope: "row" }, first), cells);
  };
  const head = make(
    "thead",
    make(
      "tr",
      headings.map((text) => make("th", { scope: "col" }, text)),
    ),
  );
  const frame = { tabindex: 0, role: "group", "aria-label": name };
  return make("div.table", frame, make("table", head, make("tbody", rows.map(row))));
}
