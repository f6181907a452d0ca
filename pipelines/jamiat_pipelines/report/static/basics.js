// What the other scripts share: the figures, the words, and elements. A name only ever goes in as a text node.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const places = data.places.map(([kind, link, name, within, joined, regions], number) => (
  { number, kind, link, name, within, joined, regions: regions ?? [number] }
));
const nation = places[0];

const maker = (create) => (name, attributes = {}, ...children) => {
  const element = create(name);
  for (const [key, value] of Object.entries(attributes)) if (value != null) element.setAttribute(key, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
};
const html = maker((name) => document.createElement(name));
const svg = maker((name) => document.createElementNS("http://www.w3.org/2000/svg", name));
const own = (text) => html("bdi", {}, text);

// These write as Words does in words.py.
const digits = (text) => (data.persian ? text.replace(/[\d,.%]/g, (c) => "۰۱۲۳۴۵۶۷۸۹٬٫٪"["0123456789,.%".indexOf(c)]) : text);
const yearText = (year) => digits(String(year));
function say(key, values = {}) {
  const [group, name] = key.split(".");
  const written = (value) => (typeof value === "number" ? yearText(value) : value);
  return data.words[group][name].replace(/{(\w+)}/g, (_, blank) => written(values[blank]));
}
function number(value, { decimals = 0, signed = false, unit = "" } = {}) {
  if (value == null) return "–";
  const sign = value < 0 ? "−" : signed && value > 0 ? "+" : "";
  const [whole, part] = Math.abs(value).toFixed(decimals).split(".");
  const text = digits(sign + whole.replace(/\B(?=(\d{3})+$)/g, ",") + (part ? `.${part}` : "") + unit);
  return sign && data.persian ? `\u2066${text}\u2069` : text;
}
const brief = (value, unit = "") => number(value, { decimals: (String(+value.toFixed(3)).split(".")[1] ?? "").length, unit });
function between(low, high, format = {}) {
  const ends = { low: number(low, format), high: number(high, format) };
  return ends.low === ends.high ? ends.low : say(format.signed ? "number.signed_range" : "number.range", ends);
}

// A place's known figures of one series, as pairs of year and value.
function pointsOf(name, place) {
  const series = data.series[name];
  return series ? series.years.map((year, i) => [year, series.rows[place.number][i]]).filter(([, v]) => v != null) : [];
}
function valueOf(name, place, year) {
  const series = data.series[name];
  return series?.rows[place.number][series.years.indexOf(year)];
}
function rangeOf(name, place, year) {
  const [low, high] = ["lower", "upper"].map((end) => valueOf(`${name}_${end}`, place, year));
  return low < high ? between(low, high) : "";
}
// As Figures.kind does in figures.py.
function kindOf(year, topic = "population") {
  if (data.years.given[topic].includes(year)) return data.years.official.includes(year) ? "official" : "census";
  return year <= data.years.now ? "estimate" : "projection";
}
