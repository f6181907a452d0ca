// The charts and tables of a place's page. Each gives nothing if the place has no such figures.
const PANEL = [320, 200];
const MOST_WARNINGS = 3, MOST_YEARS_OPEN = 45;
const COUNTS = ["population", "under_15", "primary_school_age", "secondary_school_age", "working_age", "aged_65_plus", "households"];
const RATES = {
  median_age: { decimals: 1 },
  total_fertility: { decimals: 2 },
  life_expectancy: { decimals: 1 },
  household_size: { decimals: 2 },
  urban_share: { decimals: 1, unit: "%" },
};

const aside = (...sentences) => sentences.some(Boolean) && html("p", { class: "aside" }, sentences.filter(Boolean).join(" "));
const panel = (name, title, ...content) => html("figure", { "data-panel": name }, html("figcaption", {}, title), content);
const tableRow = (heading, cells) =>
  html("tr", {}, html("th", { scope: "row" }, heading), cells.map((cell) => (cell instanceof Node ? cell : html("td", {}, cell))));
const table = (headings, rows) =>
  html("div", { class: "scroll" }, html("table", {},
    html("thead", {}, html("tr", {}, headings.map((heading) => html("th", { scope: "col" }, heading)))), html("tbody", {}, rows)));

function nameOf(figure) {
  const limits = data.ageLimits[figure];
  return say(`figures.${figure}`) + (limits ? ` (${between(...limits).replace("–", "\u2060–\u2060")})` : "");
}

// A warning that names regions stands on their pages and on those of the areas that hold them. The others stand on all.
// Of the topics in `homeless`, which have no chart on this page, only those that name its regions are shown.
function cautions(place, topics, homeless = []) {
  const within = new Set(place.regions), named = (regions) => place === nation || regions.some((region) => within.has(region));
  const found = data.warnings.filter(([topic, , regions]) =>
    regions ? [...topics, ...homeless].includes(topic) && named(regions) : topics.includes(topic));
  const texts = [...new Set(found.sort((a, b) => !a[2] - !b[2]).map(([, text]) => text))];
  const more = texts.length - MOST_WARNINGS, caveats = topics.flatMap((topic) => data.caveats[topic]);
  const items = [
    ...texts.slice(0, MOST_WARNINGS),
    more > 0 && html("a", { href: "#warnings" }, say("place.more", { n: more })),
    caveats.length && own(caveats.join(" ")),
  ].filter(Boolean);
  return items.length && html("ul", { class: "caveat" }, items.map((item) => html("li", {}, item)));
}

// The censuses as dots, then the estimates and the projection in their range.
function fan(place, figure, title, size = PANEL) {
  const points = pointsOf(figure, place), { census, now } = data.years;
  const during = (first, last) => points.filter(([year]) => year >= first && year <= last);
  const [counted, estimated, projected] = [during(0, census), during(census, now), during(now, Infinity)];
  const [lower, upper] = ["lower", "upper"].map((end) => pointsOf(`${figure}_${end}`, place));
  const hollow = figure === "population" ? counted.filter(([year]) => valueOf("apportioned", place, year)) : [];
  const tip = (year) => [number(valueOf(figure, place, year)), rangeOf(figure, place, year)].filter(Boolean).join(" · ");
  const marks = [
    { points: lower.length ? [...during(census, census), ...upper, ...lower.reverse()] : [], style: "band", shape: "band" },
    { points: counted, style: "past", shape: "line" },
    { points: projected, style: "line projected", shape: "line" },
    { points: estimated, style: "line estimated", shape: "line" },
    { points: counted, style: counted.length > 20 ? "dots many" : "dots", shape: "dots" },
    { points: hollow, style: "dots hollow", shape: "dots" },
  ];
  const keys = [
    ["census", say("place.census")],
    hollow.length && ["hollow", say("place.apportioned")],
    estimated.length > 1 && ["line estimated", say("place.estimate")],
    projected.length > 1 && ["projected", say("place.projection")],
    lower.length && ["band", say("answer.range")],
  ];
  return [timeChart(size, title, marks, { tip }), legend(keys)];
}

// A line for each figure, dashed where it is projected, or bars for the one named `barred`.
function lines(place, figures, title, { barred, yearly } = {}) {
  const marks = [], keys = [];
  figures.forEach((figure, i) => {
    const points = pointsOf(figure, place), style = figure === barred ? "bars" : `line series${i}`;
    const known = points.filter(([year]) => year <= data.years.now), later = points.slice(Math.max(known.length - 1, 0));
    keys.push([style, nameOf(figure)]);
    if (figure === barred) marks.unshift({ points, style, shape: "bars" });
    else if (points.length === 1) marks.push({ points, style: `dots series${i}`, shape: "dots" });
    else marks.push({ points: known, style, shape: "line" }, { points: later, style: `${style} projected`, shape: "line" });
  });
  const tip = (year) => figures.map((figure) => `${nameOf(figure)} ${number(valueOf(figure, place, year))}`).join(say("number.comma"));
  return [timeChart(PANEL, title, marks, { tip, yearly }), legend(keys)];
}

function populationPanel(place) {
  return panel("population", say("place.fan"), fan(place, "population", say("place.fan")));
}

function pyramidPanel(place) {
  const years = data.pyramids
    .map(({ male, female, ...about }) => ({ ...about, male: male[place.number], female: female[place.number] }))
    .filter(({ male, female }) => [...male, ...female].some(Boolean));
  const keys = years.map(({ year, kind }, i) => [i ? "outline" : "both", say(`answer.${kind}`, { year })]);
  return years.length && panel("ages", say("place.pyramid"),
    pyramidChart(PANEL, say("place.pyramid"), years), legend(keys), aside(say("place.pyramid_about")), cautions(place, ["ages"]));
}

function eventsPanel(place) {
  if (!pointsOf("births", place).length) return null;
  const title = say("place.events");
  return panel("events", title, lines(place, ["births", "deaths", "net_migration"], title, { barred: "net_migration", yearly: true }),
    aside(say("place.migration_about")), cautions(place, ["events"]));
}

function movesPanel(place) {
  const moves = data.moves?.rows[place.number];
  if (moves?.[0] == null || pointsOf("births", place).length) return null;
  const headings = [say("place.arrivals"), say("place.departures"), say("figures.net_migration")];
  const rows = moves.map((value, i) => tableRow(headings[i], [number(value, { signed: i === 2 })]));
  return panel("moves", say("place.moves", data.moves), html("table", {}, html("tbody", {}, rows)), cautions(place, ["migration"]));
}

function agesPanel(place) {
  const figures = ["primary_school_age", "secondary_school_age", "aged_65_plus"];
  return pointsOf(figures[0], place).length && panel("age-groups", say("place.ages"), lines(place, figures, say("place.ages")));
}

function householdsPanel(place) {
  const methods = data.householdMethods.filter(([, regions]) => place.kind === "region" && regions.includes(place.number));
  const ranged = pointsOf("households_lower", place).length;
  return pointsOf("households", place).length && panel("households", say("place.households"),
    fan(place, "households", say("place.households")),
    aside(...methods.map(([sentence]) => sentence), ranged && say("place.households_range")), cautions(place, ["households"]));
}

function residencePanel(place) {
  return pointsOf("urban", place).length && panel("residence", say("place.residence"),
    lines(place, ["urban", "rural"], say("place.residence")), cautions(place, ["residence"]));
}

function keyFigures(place) {
  const years = data.years.key, last = years.at(-1), ranged = years.length > 1;
  const figures = [...COUNTS, ...Object.keys(RATES)].filter((figure) => years.some((year) => valueOf(figure, place, year) != null));
  const rows = figures.map((figure) => tableRow(nameOf(figure), [
    ...years.map((year) => number(valueOf(figure, place, year), RATES[figure])),
    ...(ranged ? [html("td", { class: "range" }, rangeOf(figure, place, last))] : []),
  ]));
  const headings = ["", ...years.map(yearText), ...(ranged ? [[say("answer.range"), say("number.comma"), yearText(last)]] : [])];
  return figures.length > 1 && panel("figures", say("place.key_figures"), table(headings, rows));
}

function scenariosPanel(place) {
  const i = place.number, signed = { signed: true }, run = data.scenarios.filter((scenario) => scenario.difference[i] != null);
  const row = ({ name, description, difference, percent, under_15, low, high }) => tableRow(
    [own(name), html("small", {}, description && own(description)), html("small", {},
      under_15 && say("place.of_children", { n: number(under_15[i], signed) }),
      low?.[i] < high?.[i] && say("place.sensitivity", { range: between(low[i], high[i], signed) }))],
    [html("td", {}, html("b", {}, number(difference[i], signed))), number(percent[i], { decimals: 1, signed: true, unit: "%" })],
  );
  const kinds = [...new Set(run.map(({ kind }) => kind))];
  return run.length && panel("scenarios", say("place.scenarios", run[0]),
    kinds.map((kind) => table([say(`place.${kind}`), say("place.difference"), ""], run.filter((s) => s.kind === kind).map(row))),
    aside(say("place.scenarios_about")), cautions(place, ["scenarios", ...kinds.filter((kind) => kind === "economy")]));
}

// Where a page has little else, this is open, and printed.
function yearByYear(place, hasRoom) {
  const figures = ["births", "deaths", "net_migration", "households"].filter((figure) => pointsOf(figure, place).length);
  const rows = pointsOf("population", place).map(([year, people]) => tableRow(
    [yearText(year), " ", html("span", { class: "range" }, say(`kinds.${kindOf(year)}`))],
    [number(people), html("td", { class: "range" }, rangeOf("population", place, year)), ...figures.map((f) => number(valueOf(f, place, year)))],
  ));
  const headings = [say("place.year"), nameOf("population"), say("answer.range"), ...figures.map(nameOf)];
  return html("details", hasRoom && rows.length <= MOST_YEARS_OPEN ? { open: "" } : { class: "screen" }, html("summary", {}, say("place.by_year")), table(headings, rows));
}
