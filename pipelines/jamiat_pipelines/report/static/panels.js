// The charts and tables of a place's page. Each gives nothing if the place has no such figures.
const PANEL = [320, 200];
const MOST_WARNINGS = 3, MOST_YEARS_OPEN = 45;
const COUNTS = ["population", "under_15", "primary_school_age", "secondary_school_age", "working_age", "aged_65_plus", "households"];
const EVENTS = ["births", "deaths", "net_migration"];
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

// What the place's figures owe to the nation's, of those named.
function borrowed(place, figures) {
  const holds = (regions) => place !== nation && place.regions.every((region) => regions.includes(region));
  return data.borrowed.filter(([figure, , regions]) => figures.includes(figure) && holds(regions)).map(([, sentence]) => sentence);
}

// What census/ gives as dots, then the estimates and the projection in their range, and other projections.
function fan(place, figure, title, size = PANEL) {
  const partial = figure === "population" ? pointsOf("partial", place) : [], { census, now } = data.years;
  const points = [...partial, ...pointsOf(figure, place)].sort(([a], [b]) => a - b);
  const during = (first, last) => points.filter(([year]) => year >= first && year <= last);
  const ofKind = (...kinds) => points.filter(([year]) => kinds.includes(kindOf(year, figure)));
  const [given, counted, official] = [ofKind("census", "official"), ofKind("census"), ofKind("official")];
  const [estimated, projected] = [during(given.at(-1)?.[0] ?? 0, now), during(now, Infinity)];
  const [lower, upper] = ["lower", "upper"].map((end) => pointsOf(`${figure}_${end}`, place));
  const hollow = figure === "population" ? given.filter(([year]) => valueOf("apportioned", place, year)) : [];
  const others = data.comparisons
    .map(({ name, measure }, i) => ({ name, points: measure === figure ? pointsOf(`comparison${i}`, place) : [] }))
    .filter((other) => other.points.length)
    .map((other, i) => ({ ...other, ...lineOrDot(other.points, `series${i + 2}`) }));
  const tip = (year) => [
    number(points.find(([at]) => at === year)?.[1]),
    rangeOf(figure, place, year),
    ...others.flatMap(({ name, points }) => points.filter(([at]) => at === year).map(([, value]) => `${name} ${number(value)}`)),
  ].filter(Boolean).join(" · ");
  const marks = [
    { points: lower.length ? [...during(census, census), ...upper, ...lower.reverse()] : [], style: "band", shape: "band" },
    { points: given, style: "past", shape: "line" },
    ...others,
    { points: projected, style: "line projected", shape: "line" },
    { points: estimated, style: "line estimated", shape: "line" },
    { points: official, style: `dots official${official.length > 20 ? " many" : ""}`, shape: "dots" },
    { points: counted, style: counted.length > 20 ? "dots many" : "dots", shape: "dots" },
    { points: hollow, style: "dots hollow", shape: "dots" },
  ];
  const keys = [
    counted.length && ["census", say("place.census")],
    official.length && ["census official", say("place.official")],
    hollow.length && ["hollow", say("place.apportioned")],
    estimated.length > 1 && ["line estimated", say("place.estimate")],
    projected.length > 1 && ["projected", say("place.projection")],
    lower.length && ["band", say("answer.range")],
    ...others.map(({ name, key }) => [key, name]),
  ];
  return [timeChart(size, title, marks, { tip }), legend(keys)];
}

function lineOrDot(points, style) {
  const shape = points.length === 1 ? "dots" : "line";
  return { points, shape, style: `${shape} ${style}`, key: `line ${style}` };
}

// A figure's past, whether registered or only implied by the censuses, and then its estimates and projection.
const courseOf = (figure, place) =>
  [`past_${figure}`, `implied_${figure}`, figure].flatMap((name) => pointsOf(name, place)).sort(([a], [b]) => a - b);

// A line for each figure, dashed where it is projected and pale where it is implied, or bars for the one named `barred`.
function lines(place, figures, title, { barred, yearly, names = figures.map(nameOf) } = {}) {
  const marks = [], keys = [], courses = figures.map((figure) => courseOf(figure, place));
  figures.forEach((figure, i) => {
    const implied = new Set(pointsOf(`implied_${figure}`, place).map(([year]) => year));
    const look = ([year]) => (year > data.years.now ? "projected" : implied.has(year) ? "implied" : "");
    const stretches = [];
    courses[i].forEach((point, at, all) => {
      if (!at || look(point) !== look(all[at - 1])) stretches.push({ look: look(point), points: at && figure !== barred ? [all[at - 1]] : [] });
      stretches.at(-1).points.push(point);
    });
    keys.push([figure === barred ? "bars" : `line series${i % 6}`, names[i]]);
    for (const { look, points } of stretches) {
      if (figure === barred) marks.unshift({ points, style: `bars ${look}`, shape: "bars" });
      else if (points.length > 1 || stretches.length === 1) marks.push(lineOrDot(points, `series${i % 6} ${look}`));
    }
  });
  const tip = (year) => figures
    .map((figure, i) => `${names[i]} ${number(courses[i].find(([at]) => at === year)?.[1], RATES[figure])}`).join(say("number.comma"));
  const implied = figures.filter((figure) => pointsOf(`implied_${figure}`, place).length).map(nameOf).join(say("number.comma"));
  return [timeChart(PANEL, title, marks, { tip, yearly }), legend(keys), aside(implied && say("place.implied", { figures: implied }))];
}

function populationPanel(place) {
  return panel("population", say("place.fan"), fan(place, "population", say("place.fan")));
}

const pyramidsOf = (place, pyramids) => pyramids
  .map(({ male, female, ...about }) => ({ ...about, male: male[place.number], female: female[place.number] }))
  .filter(({ male, female }) => [...male, ...female].some(Boolean));

function pyramidPanel(place) {
  const years = pyramidsOf(place, data.pyramids);
  const keys = years.map(({ year, kind }, i) => [i ? "outline" : "both", say(`answer.${kind}`, { year })]);
  const rolled = years[0]?.kind === "estimate" && say("place.rolled", { year: data.years.given.ages.at(-1) });
  return years.length && panel("ages", say("place.pyramid"),
    pyramidChart(PANEL, say("place.pyramid"), years), legend(keys), aside(say("place.pyramid_about"), rolled), cautions(place, ["ages"]));
}

function eventsPanel(place) {
  const figures = EVENTS.filter((figure) => courseOf(figure, place).length), title = say("place.events");
  return figures.length && panel("events", title, lines(place, figures, title, { barred: "net_migration", yearly: true }),
    aside(say("place.migration_about"), ...borrowed(place, figures)), cautions(place, ["events"]));
}

function fertilityPanel(place) {
  const title = nameOf("total_fertility");
  return courseOf("total_fertility", place).length && panel("fertility", title, lines(place, ["total_fertility"], title));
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
  const rows = figures.map((figure) => tableRow(nameOf(figure) + (borrowed(place, [figure]).length ? "\u00a0*" : ""), [
    ...years.map((year) => number(valueOf(figure, place, year) ?? valueOf(`past_${figure}`, place, year), RATES[figure])),
    ...(ranged ? [html("td", { class: "range" }, rangeOf(figure, place, last))] : []),
  ]));
  const headings = ["", ...years.map(yearText), ...(ranged ? [[say("answer.range"), say("number.comma"), yearText(last)]] : [])];
  return figures.length > 1 && panel("figures", say("place.key_figures"), table(headings, rows),
    aside(...borrowed(place, figures).map((sentence) => `* ${sentence}`)));
}

function scenariosPanel(place) {
  const i = place.number, signed = { signed: true }, run = data.scenarios.filter((scenario) => scenario.difference[i] != null);
  const row = ({ name, description, difference, percent, under_15, households, low, high }) => tableRow(
    [own(name), html("small", {}, description && own(description)), html("small", {},
      under_15 && say("place.of_children", { n: number(under_15[i], signed) }),
      households?.[i] != null && ` ${say("place.of_households", { n: number(households[i], signed) })}`,
      low?.[i] < high?.[i] && say("place.sensitivity", { range: between(low[i], high[i], signed) }))],
    [html("td", {}, html("b", {}, number(difference[i], signed))), number(percent[i], { decimals: 1, signed: true, unit: "%" })],
  );
  const kinds = [...new Set(run.map(({ kind }) => kind))];
  return run.length && panel("scenarios", say("place.scenarios", run[0]),
    kinds.map((kind) => table([say(`place.${kind}`), say("place.difference"), ""], run.filter((s) => s.kind === kind).map(row))),
    aside(say("place.scenarios_about")), cautions(place, ["scenarios", ...kinds.filter((kind) => kind === "economy")]));
}

// Each demographic scenario's pyramid over the projection's, and their households.
function scenarioCharts(place) {
  const scenarios = data.scenarios.filter(({ kind }) => kind === "cohorts"), ours = say("place.projection");
  const pyramids = scenarios.flatMap(({ name, pyramid }) => {
    const both = pyramid ? pyramidsOf(place, [data.pyramids.at(-1), pyramid]) : [];
    return both.length < 2 ? [] : panel("scenario-ages", [own(name), say("number.comma"), yearText(pyramid.year)],
      pyramidChart(PANEL, name, both, true), legend([["both", ours], ["outline", name]]));
  });
  const series = ["households", ...scenarios.map((_, i) => `scenario${i}_households`)], names = [ours, ...scenarios.map(({ name }) => name)];
  const households = series.slice(1).some((name) => pointsOf(name, place).length) &&
    panel("scenario-households", say("place.households"), lines(place, series, say("place.households"), { names }));
  return scenarios.some(({ difference }) => difference[place.number] != null) &&
    html("details", { class: "screen", open: "" }, html("summary", {}, say("place.scenario_charts")),
      html("div", { class: "panels" }, pyramids, households), aside(say(pyramids.length ? "place.one_scale" : "place.no_scenario_ages")));
}

function comparisonsPanel(place) {
  const rows = data.comparisons.filter((other) => other.rows[place.number][0] != null).map(({ name, measure, year, rows }) => {
    const [theirs, ours, percent] = rows[place.number];
    return tableRow([own(name), html("small", {}, nameOf(measure), say("number.comma"), yearText(year))],
      [number(theirs), number(ours), number(percent, { decimals: 1, signed: true, unit: "%" })]);
  });
  return rows.length && panel("comparisons", say("place.comparisons"),
    table(["", say("place.theirs"), say("place.ours"), say("place.difference")], rows), cautions(place, ["comparisons"]));
}

// Where a page has little else, this is open, and printed.
function yearByYear(place, hasRoom) {
  const figures = [...EVENTS, "households"].filter((figure) => pointsOf(figure, place).length);
  const rows = pointsOf("population", place).map(([year, people]) => tableRow(
    [yearText(year), " ", html("span", { class: "range" }, say(`kinds.${kindOf(year)}`))],
    [number(people), html("td", { class: "range" }, rangeOf("population", place, year)), ...figures.map((f) => number(valueOf(f, place, year)))],
  ));
  const headings = [say("place.year"), nameOf("population"), say("answer.range"), ...figures.map(nameOf)];
  return html("details", hasRoom && rows.length <= MOST_YEARS_OPEN ? { open: "" } : { class: "screen" }, html("summary", {}, say("place.by_year")), table(headings, rows));
}
