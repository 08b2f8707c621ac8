// A chart as a file that stands alone: a picture with its title, key and units, or its numbers.

import { make, save } from "./dom.js";
import { notify } from "./messages.js";

/** Of a drawing, in pixels. With its margins and words, a picture is about the shape of a slide. */
export const WIDTH = 720;
const MARGIN = 24;
const PNG_SCALE = 3;
const FONT = '"Segoe UI", Arial, sans-serif';
const [INK, MUTED] = ["#1f2933", "#525c67"];
const KEY_INDENT = 36;
/** What the page's style sheets say of a drawing, which a file has to carry itself. */
const STYLES = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "opacity",
  "font-size",
  "font-weight",
];
/** A spreadsheet would take text that starts so for a formula. */
const FORMULA = /^'*[=+\-@\t\r]/;
const FORMATS = { SVG: (chart) => asSvg(picture(chart)), PNG: asPng, CSV: asCsv };

/**
 * Return the buttons that save a chart. `describe` returns its `title`, `place`, `subtitle`, `keys`,
 * `drawing` and `notes` for a picture, and its `unit`, `headings` and `rows` for a table.
 */
export function downloads(describe) {
  const button = ([format, write]) => {
    const onclick = async () => {
      const chart = describe();
      const stem = `${chart.place} ${chart.title}`
        .toLowerCase()
        .match(/[\p{L}\p{N}]+/gu)
        .join("-");
      try {
        save(await write(chart), `${stem}.${format.toLowerCase()}`);
      } catch {
        notify(`This browser could not make the ${format} file. Try another format.`);
      }
    };
    return make("button.quiet", { onclick }, format);
  };
  return make("p.downloads", "Download", Object.entries(FORMATS).map(button));
}

/** Say which chart the buttons in `element` save, for those who cannot see it. */
export function nameDownloads(element, title) {
  for (const button of element.querySelectorAll(".downloads button"))
    button.ariaLabel = `Download “${title}” as ${button.textContent}`;
}

function asCsv({ title, place, unit, headings, rows }) {
  const cell = (value = "") => {
    if (typeof value === "number") return Number(value.toPrecision(7));
    return FORMULA.test(value) ? `'${value}` : value;
  };
  const whole = (row) => [place, title.replace("*", ""), unit, ...headings.map((_, i) => row[i])];
  const lines = [
    ["place", "chart", "unit", ...headings],
    ...rows.map((row) => whole(row).map(cell)),
  ];
  // These files go to Excel, which needs the byte-order mark to read accents.
  return new Blob([`\ufeff${d3.csvFormatRows(lines)}\n`], { type: "text/csv" });
}

const asSvg = (svg) =>
  new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });

async function asPng(chart) {
  const image = new Image();
  image.src = URL.createObjectURL(asSvg(picture(chart)));
  await image.decode();
  const [width, height] = [PNG_SCALE * image.width, PNG_SCALE * image.height];
  const canvas = make("canvas", { width, height });
  canvas.getContext("2d").drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  return new Promise((done) => canvas.toBlob(done));
}

function picture({ title, place, subtitle, keys, drawing, notes }) {
  const svg = d3.create("svg").attr("font-family", FONT);
  svg.append("title").text(`${title}: ${place}`);
  const paper = svg.append("rect").attr("fill", "#fff");
  let y = MARGIN - 8;
  const write = (text, size, fill, weight = 400, indent = 0) => {
    for (const line of wrapped(text, WIDTH - indent, size, weight)) {
      y += Math.round(1.4 * size);
      const node = svg
        .append("text")
        .attr("x", MARGIN + indent)
        .attr("y", y);
      node.attr("font-size", size).attr("font-weight", weight).attr("fill", fill).text(line);
    }
  };
  const put = (part, top) =>
    svg
      .append("g")
      .attr("transform", `translate(${MARGIN},${top})`)
      .node()
      .append(...styled(part));
  write(`${title}: ${place}`, 20, INK, 700);
  write(subtitle, 13, MUTED);
  y += 6;
  for (const { name, mark } of keys) {
    put(mark, y + 7);
    write(name, 12, INK, 400, KEY_INDENT);
  }
  put(drawing, y + 14);
  y += Number(drawing.getAttribute("height")) + 18;
  write(`${notes.filter(Boolean).join(" ")} A projection made with smokecast.`, 10, MUTED);
  const [width, height] = [WIDTH + 2 * MARGIN, y + MARGIN - 6];
  for (const each of [svg, paper]) each.attr("width", width).attr("height", height);
  return svg.attr("viewBox", `0 0 ${width} ${height}`).node();
}

/** Return the content of an SVG, with its looks written on it. Only on the page are they known. */
function styled(svg) {
  const stage = document.body.appendChild(make("div.plot.unseen", svg));
  for (const node of svg.querySelectorAll("path, line, circle, rect, text")) {
    const style = getComputedStyle(node);
    if (style.display === "none") node.remove();
    for (const name of STYLES.filter((each) => node.tagName === "text" || !each.startsWith("font")))
      node.setAttribute(name, style.getPropertyValue(name).replaceAll("px", ""));
  }
  for (const node of svg.querySelectorAll("[font-family]")) node.removeAttribute("font-family");
  stage.remove();
  return [...svg.children];
}

/** Return a text as lines that fit. One without spaces, as in Chinese, breaks where it must. */
export function wrapped(text, width, size, weight = 400) {
  const ruler = make("canvas").getContext("2d");
  ruler.font = `${weight} ${size}px ${FONT}`;
  // With room to spare, since the program that opens the file may have a wider font.
  const fits = (line) => ruler.measureText(line).width <= 0.96 * width;
  const lines = [""];
  for (const piece of text.split(/(?<= )/).flatMap((word) => (fits(word) ? word : [...word]))) {
    if (fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim());
}
