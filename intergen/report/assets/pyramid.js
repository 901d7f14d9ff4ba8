"use strict";
// Draws each pyramid from the data beside it. Labels are only ever set as text.

const FULL_BAR = 65534;
const UNKNOWN = 65535;
const MARGIN = { top: 24, right: 16, bottom: 44, left: 32 };
const SHORT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function shape(parent, name, attributes, text = "") {
  const made = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return parent.appendChild(made);
}

function phrase(parent, name, text) {
  const made = document.createElement(name);
  made.textContent = text;
  return parent.appendChild(made);
}

// Round values from 0 up to `end`, about `count` of them at most.
function ticks(end, count) {
  const power = 10 ** Math.floor(Math.log10(end / count));
  const step = [1, 2, 2.5, 5, 10].map((k) => k * power).find((one) => one * count >= end);
  return Array.from({ length: Math.floor(end / step + 1e-9) + 1 }, (_, at) => at * step);
}

class Pyramid {
  constructor(section) {
    this.data = JSON.parse(section.querySelector("script").textContent);
    const bytes = Uint8Array.from(atob(this.data.bars), (letter) => letter.charCodeAt(0));
    this.bars = new DataView(bytes.buffer);
    this.selectors = [...section.querySelectorAll("select")];
    this.slider = section.querySelector("input");
    this.reading = section.querySelector(".reading");
    this.drawing = section.querySelector(".drawing");
    this.dates = Math.max(this.data.years.length, 1);
    this.hasOutline = this.dates > 1 && !this.data.key;
    if (this.slider) this.slider.value = this.data.backwards ? 0 : this.dates - 1;

    section.querySelector(".viewer").hidden = false;
    this.writeKey(section.querySelector(".key"));
    section.addEventListener("input", () => this.show());
    window.addEventListener("resize", () => this.show());
    this.show();
  }

  show() {
    const member = this.selectors.reduce((at, one) => at * one.length + one.selectedIndex, 0);
    // Regions may differ in their first and last dates.
    const [first, last] = this.data.spans[member] ?? [0, 0];
    const date = Math.min(Math.max(Number(this.slider?.value ?? 0), first), last);
    if (this.slider) this.slider.value = date;
    // The date that the calculation starts from stays as an outline.
    this.start = this.data.backwards ? last : first;
    if (this.outlineKey) this.outlineKey.textContent = `In ${this.data.years[this.start]}`;
    this.describe(member, date);
    this.drawAxes(this.data.scales[member]);
    this.drawBars(member, date);
  }

  describe(member, date) {
    const { years, dates, figures, heading } = this.data;
    const year = years[date] ?? dates[member];
    const title = [...this.selectors.map((one) => one.value), year].filter(Boolean).join(", ");
    this.reading.replaceChildren();
    phrase(this.reading, "strong", title);
    for (const { name, values, decimals, unit } of figures) {
      const value = values[member * this.dates + date];
      const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
      const text = value === null ? "not known" : value.toLocaleString("en", digits) + unit;
      phrase(this.reading, "span", `${name}: ${text}`);
    }
    this.slider?.setAttribute("aria-valuetext", year);
    this.drawing.setAttribute("aria-label", `${heading}: ${title}`);
  }

  drawAxes(scale) {
    const { edges, mirrored, axis } = this.data;
    const svg = this.drawing;
    // It is drawn at its size on the screen, so that its text is as large on a phone.
    const width = Math.max(svg.parentElement.clientWidth, 280);
    const height = Math.min(Math.max(0.62 * width, 340), 440);
    const [left, right, bottom] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom];
    const zero = mirrored ? (left + right) / 2 : left;
    const [youngest, oldest] = [edges[0], edges.at(-1)];
    this.x = (share) => (zero + 0.98 * share * (right - zero)).toFixed(1);
    this.y = (age) =>
      (bottom - ((age - youngest) / (oldest - youngest)) * (bottom - MARGIN.top)).toFixed(1);

    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const label = (x, y, anchor, text) => shape(svg, "text", { x, y, "text-anchor": anchor }, text);
    for (const age of ticks(oldest, 11).filter((one) => one >= youngest)) {
      const y = this.y(age);
      shape(svg, "line", { class: "grid", x1: left, x2: right, y1: y, y2: y });
      label(left - 6, Number(y) + 4, "end", SHORT.format(age));
    }
    for (const value of ticks(scale, Math.max((right - zero) / 55, 2.5))) {
      for (const side of mirrored && value ? [1, -1] : [1]) {
        const x = this.x((side * value) / scale);
        shape(svg, "line", { class: "grid", x1: x, x2: x, y1: MARGIN.top, y2: bottom + 4 });
        label(x, bottom + 18, "middle", SHORT.format(value));
      }
    }
    label(0, 12, "start", "Age");
    label((left + right) / 2, height - 6, "middle", axis);
  }

  drawBars(member, date) {
    const { layers, edges, mirrored } = this.data;
    const zeros = edges.slice(1).fill(0);
    const signed = (at, layer) =>
      this.lengths(member, at, layer).map((one) => (mirrored && layer ? -one : one));
    let inner = zeros;
    layers.forEach(({ colour }, layer) => {
      const outer = signed(date, layer).map((one, age) => one + inner[age]);
      const points = [...this.stairs(outer), ...this.stairs(inner).reverse()].join(" ");
      shape(this.drawing, "polygon", { class: "bars", points, fill: colour });
      inner = mirrored ? zeros : outer;
    });
    if (!this.hasOutline) return;
    for (const layer of layers.keys()) {
      const points = this.stairs(signed(this.start, layer)).join(" ");
      shape(this.drawing, "polyline", { class: "outline", points });
    }
  }

  // One layer's bars, as shares of the axis.
  lengths(member, date, layer) {
    const ages = this.data.edges.length - 1;
    const first = ((member * this.dates + date) * this.data.layers.length + layer) * ages;
    return Array.from({ length: ages }, (_, age) => {
      const code = this.bars.getUint16(2 * (first + age), true);
      return code === UNKNOWN ? 0 : code / FULL_BAR;
    });
  }

  stairs(lengths) {
    const { edges } = this.data;
    return lengths.flatMap((one, age) =>
      [edges[age], edges[age + 1]].map((edge) => `${this.x(one)},${this.y(edge)}`),
    );
  }

  writeKey(key) {
    const { layers, mirrored } = this.data;
    const entry = (name, attributes) => {
      const swatch = this.drawing.cloneNode();
      swatch.removeAttribute("class");
      swatch.setAttribute("aria-hidden", "true");
      swatch.setAttribute("viewBox", "0 0 12 12");
      shape(swatch, "rect", { x: 1, y: 1, width: 10, height: 10, ...attributes });
      const made = phrase(key, "span", "");
      made.append(swatch, name);
      return made.lastChild;
    };
    if (this.data.key) phrase(key, "span", this.data.key);
    for (const { name, colour } of mirrored ? [...layers].reverse() : layers) {
      entry(name, { fill: colour });
    }
    if (this.hasOutline) this.outlineKey = entry("In", { class: "outline" });
  }
}

for (const section of document.querySelectorAll(".pyramid")) new Pyramid(section);
