// One line chart, drawn with D3. Its values show on hover, and with the arrow keys.

import { fill, make, refill } from "./dom.js";

const HEIGHT = 210;
const MARGIN = { top: 10, right: 56, bottom: 24, left: 44 };
const LABEL_HEIGHT = 14;
const SCALES = [
  [1e12, "trillion"],
  [1e9, "billion"],
  [1e6, "million"],
  [1, ""],
];

/** Return a short piece of a line of this style, for a legend. */
export function sample(style) {
  const svg = d3.create("svg").attr("class", "sample").attr("aria-hidden", true);
  if (style.startsWith("survey"))
    svg.append("circle").attr("class", style).attr("cx", 14).attr("cy", 6).attr("r", 4);
  else svg.append("path").attr("class", `line ${style}`).attr("d", "M0,6H28");
  return svg.node();
}

export class Chart {
  /** `extra` goes beside the title, and `footer` under the note. */
  constructor({ extra, footer, height = HEIGHT } = {}) {
    this.height = height;
    [this.title, this.unit, this.note] = [make("h2"), make("p.small"), make("p.note")];
    this.tip = make("div.tip", { role: "status" });
    this.plot = make("div.plot", { tabindex: 0, role: "group" }, this.tip);
    const caption = make("figcaption", make("div", this.title, this.unit), extra);
    this.element = make("figure.card", caption, this.plot, this.note, footer);
    this.svg = d3
      .select(this.plot)
      .insert("svg", ".tip")
      .attr("height", height)
      .attr("aria-hidden", true);
    const layer = (name) => this.svg.append("g").attr("class", name);
    this.layers = Object.fromEntries(
      ["y", "x", "marks", "cursor"].map((name) => [name, layer(name)]),
    );
    this.plot.onpointermove = this.plot.onpointerdown = (event) =>
      this.point(this.x.invert(event.clientX - this.plot.getBoundingClientRect().left));
    this.plot.onpointerleave = (event) => event.pointerType === "touch" || this.point(null);
    this.plot.onblur = () => this.point(null);
    this.plot.onfocus = () => this.point(this.year ?? Infinity);
    this.plot.onkeydown = (event) => this.step(event);
    new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.draw();
    }).observe(this.plot);
  }

  /** Show `lines`, each `{points, style, name, label, hasBand}`. `subject` tells charts apart. */
  show(content) {
    if (content.subject !== this.content?.subject) this.heights = null;
    this.content = content;
    refill(this.title, content.title);
    refill(this.note, content.note);
    this.plot.setAttribute(
      "aria-label",
      `${content.title}: a chart. The arrow keys read its values.`,
    );
    this.draw();
  }

  draw() {
    if (!this.width || !this.content) return;
    const { lines, surveys = [], unit, is_share } = this.content;
    const points = [...lines.flatMap((line) => line.points), ...surveys];
    const years = d3.extent(points, (point) => point.year);
    this.x = d3
      .scaleLinear()
      .domain(years)
      .range([MARGIN.left, this.width - MARGIN.right]);
    this.y = d3
      .scaleLinear()
      .domain(this.span())
      .range([this.height - MARGIN.bottom, MARGIN.top]);
    const largest = d3.max(this.y.domain(), Math.abs);
    const [scale, word] = SCALES.find(([least]) => largest >= least) ?? SCALES.at(-1);
    refill(this.unit, word ? `${unit}, in ${word}s` : unit);
    // A slider seldom moves the axes, and their text is slow to lay out.
    const frame = [this.width, years, this.y.domain(), is_share].join();
    if (frame !== this.frame) {
      this.frame = frame;
      this.svg.attr("width", this.width);
      this.drawAxes(is_share ? d3.format("~%") : (value) => d3.format(",~r")(value / scale));
    }
    this.drawMarks(scale, word);
    this.point(this.year);
  }

  /** Return the range of the y axis. It holds still while it can, so that a line is seen to move. */
  span() {
    const { lines, surveys = [], skipsZero } = this.content;
    const ends = ({ points, hasBand }) =>
      points.flatMap((p) => (hasBand ? [p.lower, p.upper] : p.mean));
    const values = [
      ...lines.flatMap(ends),
      ...surveys.map((p) => p.mean),
      ...(skipsZero ? [] : [0]),
    ];
    const [low, high] = d3.extent(values);
    const [oldLow, oldHigh] = this.heights ?? [];
    const fits = oldLow <= low && high <= oldHigh && high - low > (oldHigh - oldLow) / 3;
    if (!fits)
      this.heights = d3
        .scaleLinear()
        .domain([low, high > low ? high : low + 1])
        .nice(5)
        .domain();
    return this.heights;
  }

  drawAxes(format) {
    const [left, right] = this.x.range();
    const years = this.x.ticks(Math.max(2, (right - left) / 70)).filter(Number.isInteger);
    const up = d3
      .axisLeft(this.y)
      .ticks(5)
      .tickSize(left - right)
      .tickFormat(format)
      .tickPadding(6);
    this.layers.y.attr("transform", `translate(${left},0)`).call(up);
    this.layers.y.selectAll(".tick").classed("zero", (value) => value === 0);
    const along = d3.axisBottom(this.x).tickValues(years).tickFormat(String);
    this.layers.x.attr("transform", `translate(0,${this.y.range()[0]})`).call(along);
  }

  drawMarks(scale, word) {
    const {
      x,
      y,
      content,
      layers: { marks },
    } = this;
    const across = (point) => x(point.year);
    const band = d3
      .area()
      .x(across)
      .y0((point) => y(point.lower))
      .y1((point) => y(point.upper));
    const path = d3
      .line()
      .x(across)
      .y((point) => y(point.mean));
    const add = (tag, data) => marks.selectAll(null).data(data).enter().append(tag);
    marks.selectAll("*").remove();
    add(
      "path",
      content.lines.filter((line) => line.hasBand),
    )
      .attr("class", (line) => `band ${line.style}`)
      .attr("d", (line) => band(line.points));
    add("path", content.lines)
      .attr("class", (line) => `line ${line.style}`)
      .attr("d", (line) => path(line.points));
    add("circle", content.surveys ?? [])
      .attr("class", (survey) => (survey.is_comparable ? "survey" : "survey unlike"))
      .attr("cx", across)
      .attr("cy", (survey) => y(survey.mean))
      .attr("r", 3.5);
    add("text", this.endLabels(scale, word))
      .attr("class", (label) => `end ${label.style}`)
      .attr("x", x.range()[1] + 5)
      .attr("y", (label) => label.y + 4)
      .text((label) => label.text);
  }

  /** Return a letter or the last value for each line, moved apart where they would overlap. */
  endLabels(scale, word) {
    const labels = this.content.lines
      .filter((line) => line.style !== "past")
      .map(({ points, style, label }) => {
        const { mean, text } = points.at(-1);
        const value = text.endsWith(word)
          ? text.replace(word, "")
          : d3.format(".2~r")(mean / scale);
        return { style, y: this.y(mean), text: label ?? value };
      });
    labels.sort((one, other) => other.y - one.y);
    labels.reduce((below, label) => (label.y = Math.min(label.y, below - LABEL_HEIGHT)), Infinity);
    labels.reduceRight((above, label) => (label.y = Math.max(label.y, above + LABEL_HEIGHT)), -8);
    return labels;
  }

  step(event) {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (event.key === "Escape") this.point(null);
    if (!step) return;
    event.preventDefault();
    this.point((this.year ?? this.x.domain()[1]) + step);
  }

  /** Show the values of the year nearest to `near`, or of none. */
  point(near) {
    const { cursor } = this.layers;
    cursor.selectAll("*").remove();
    const [first, last] = this.x.domain();
    this.year = near == null ? null : Math.round(Math.min(Math.max(near, first), last));
    if (this.year === null) return void fill(this.tip);
    const { lines, surveys = [] } = this.content;
    const dots = surveys.map((each) => ({
      points: [each],
      name: each.name,
      style: each.is_comparable ? "survey" : "survey unlike",
    }));
    const found = [...lines.toReversed(), ...dots].flatMap((line) =>
      line.points
        .filter((point) => point.year === this.year)
        .map((point) => ({ ...point, ...line })),
    );
    const left = this.x(this.year);
    cursor.append("path").attr("d", `M${left},${MARGIN.top}V${this.y.range()[0]}`);
    for (const { mean } of found)
      cursor.append("circle").attr("cx", left).attr("cy", this.y(mean)).attr("r", 3);
    const row = ({ style, name, text, interval }) =>
      make(
        "p",
        sample(style),
        make("span.name", name),
        make("strong", text),
        make("span", interval && `(${interval})`),
      );
    fill(this.tip, make("strong", `${this.year}`), found.map(row));
    this.tip.classList.toggle("left", left > this.width / 2);
  }
}
