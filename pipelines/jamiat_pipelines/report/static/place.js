// A place's own page, and how it is fitted onto one sheet.
const sheet = byId("place");
// What A4 and Letter both have inside the margins, in CSS pixels.
const PAPER = { width: 700, height: 950 };
const linkTo = (place) => html("a", { href: place.link, dir: "auto" }, place.name);

function totals(place) {
  const tile = (year) => {
    const range = rangeOf("population", place, year), change = valueOf("change", place, year);
    const apportioned = year === data.years.census && valueOf("apportioned", place, year);
    const remarks = [
      year === data.years.census && say(apportioned ? "place.apportioned" : `answer.as_${kindOf(year)}`),
      range && say("answer.within", { range }),
      change != null && say("answer.since", { change: number(change, { decimals: 1, signed: true, unit: "%" }), year: data.years.census }),
    ];
    return html("div", {}, html("dt", {}, say(`answer.${kindOf(year)}`, { year })), html("dd", {}, number(valueOf("population", place, year))),
      remarks.filter(Boolean).map((remark) => html("dd", { class: "aside" }, remark)));
  };
  return html("dl", { class: "totals" }, data.years.key.map(tile));
}

// The places next below a parent, or the regions of a group.
function members(place) {
  const below = place.kind === "group"
    ? place.regions.map((region) => places[region])
    : places.filter((other) => other.within.at(-1) === place.number);
  return below.length && html("nav", { class: "screen members", "aria-label": say("place.members") },
    html("b", {}, say("place.members")), below.map(linkTo));
}

function drawPlace(place) {
  const print = html("button", { type: "button" }, say("place.print")), map = locator(place);
  print.addEventListener("click", () => window.print());
  const above = place === nation ? [] : [nation, ...place.within.map((number) => places[number])];
  const drawn = (panels) => panels.map((draw) => draw(place)).filter(Boolean);
  const charts = drawn([regionsPanel, populationPanel, pyramidPanel, eventsPanel, movesPanel, fertilityPanel, agesPanel, householdsPanel, residencePanel]);
  const tables = drawn([keyFigures, scenariosPanel, comparisonsPanel]);
  const homeless = ["ages", "events", "households", "residence", "scenarios"]
    .filter((topic) => ![...charts, ...tables].some((part) => part.dataset.panel === topic));
  sheet.replaceChildren(html("div", {},
    html("nav", { class: "screen actions" }, html("a", { href: "#", class: "back" }, say("place.back")), print),
    html("header", {},
      html("div", {},
        html("p", { class: "kicker" }, above.map((other) => [linkTo(other), " / "]), document.querySelector(".kicker").textContent),
        html("h1", { tabindex: -1 }, own(place.name), " ", html("small", {}, place.kind === "group" ? say("kinds.group") : place.joined)),
        totals(place)),
      map?.element),
    cautions(place, ["population"], homeless),
    html("div", { class: "panels" }, charts),
    html("div", { class: "tables" }, tables),
    scenarioCharts(place),
    members(place),
    yearByYear(place, !tables.length),
    aside(...data.assumptions, say("place.about"), data.basis),
  ));
  map?.frame();
}

// The sheet is laid out as on paper, and measured. If warnings or scenarios make it too long, it is set wider and smaller.
function fitOnPaper() {
  sheet.classList.add("paper");
  let zoom = 1;
  const isTooLong = () => {
    sheet.style.width = `${PAPER.width / zoom}px`;
    return sheet.offsetHeight * zoom > PAPER.height;
  };
  while (isTooLong() && zoom > 0.4) zoom -= 0.03;
  sheet.style.zoom = zoom;
}

function backToScreen() {
  sheet.classList.remove("paper");
  sheet.removeAttribute("style");
}
