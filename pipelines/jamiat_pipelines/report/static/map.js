// The opening map: its choice of measure, year and level, its keys, and the maps on a place's page.
const atlas = document.querySelector("#map .atlas");
const mapLevels = [...(atlas?.querySelectorAll("[data-level]") ?? [])];
const linksOf = (level) => [...level.querySelectorAll("a")];
const placeOf = (link) => places[link.dataset.place];

function startMap() {
  const [measureChoice, yearChoice, levelChoice] = ["measure", "year", "level"].map(byId);
  const pointed = atlas.appendChild(svg("path", { class: "pointed", transform: atlas.querySelector(".areas").getAttribute("transform") }));
  const levelNumber = () => levelChoice?.selectedIndex ?? 0;
  const yearsOffered = () => data.series[data.measures[measureChoice.selectedIndex].name].years;
  let wanted = Infinity;

  function shade() {
    const measure = data.measures[measureChoice.selectedIndex], years = yearsOffered(), chosen = levelNumber();
    const year = years.findLast((offered) => offered <= wanted) ?? years[0], { cuts, styles } = measure.classes[chosen];
    Object.assign(yearChoice, { max: years.length - 1, value: years.indexOf(year), disabled: years.length < 2 });
    yearChoice.setAttribute("aria-valuetext", (byId("shown-year").textContent = yearText(year)));
    byId("map-title").textContent = measure.titles[year];
    mapLevels.forEach((level, i) => level.setAttribute("class", i === chosen ? "" : i ? "off" : "beneath"));
    for (const key of document.querySelectorAll("[data-key]")) key.hidden = key.dataset.key !== `${measure.name} ${chosen}`;
    for (const link of linksOf(mapLevels[chosen])) {
      const value = valueOf(measure.name, placeOf(link), year);
      link.setAttribute("class", value == null ? "unknown" : styles[cuts.filter((cut) => cut <= value).length]);
      link.firstChild.textContent = `${placeOf(link).name}: ${value == null ? say("map.unknown") : number(value, measure)}`;
    }
    stopAt(linksOf(mapLevels[chosen])[0]);
  }

  // The map is one stop for the Tab key, however many regions it has.
  function stopAt(link) {
    for (const other of atlas.querySelectorAll('a:not([tabindex="-1"])')) other.setAttribute("tabindex", -1);
    link.setAttribute("tabindex", 0);
  }

  function point(link) {
    pointed.setAttribute("d", link?.lastChild.getAttribute("d") ?? "");
    byId("map-reading").textContent = link?.firstChild.textContent ?? say("map.choose");
  }

  function move(event) {
    const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!direction || event.altKey) return;
    event.preventDefault();
    const middle = (link) => (({ x, y, width, height }) => [x + width / 2, y + height / 2])(link.getBBox());
    const [x, y] = middle(event.target), [across, down] = direction;
    let next = event.target, least = Infinity;
    for (const link of linksOf(mapLevels[levelNumber()])) {
      const [a, b] = middle(link), ahead = (a - x) * across + (b - y) * down, aside = Math.abs((a - x) * down - (b - y) * across);
      if (ahead > aside / 2 && ahead + 1.5 * aside < least) [next, least] = [link, ahead + 1.5 * aside];
    }
    stopAt(next);
    next.focus();
  }

  byId("map").addEventListener("input", ({ target }) => {
    if (target === yearChoice) wanted = yearsOffered()[yearChoice.value];
    shade();
  });
  // A listener for focus on the drawing itself would make it a stop for the Tab key.
  for (const kind of ["pointerover", "focusin"]) byId("map").addEventListener(kind, ({ target }) => point(target.closest(".atlas a")));
  for (const kind of ["pointerleave", "focusout"]) byId("map").addEventListener(kind, () => point(null));
  atlas.addEventListener("keydown", move);
  shade();
}

// A parent's own regions, each a link to its page.
const regionsPanel = (place) => byId(`map-of-${place.number}`)?.content.firstChild.cloneNode(true);

// The place marked on the map, with its neighbours to choose from. Call `frame` once it is in the page.
function locator(place) {
  const within = new Set(place.regions);
  if (!atlas || !linksOf(mapLevels[0]).some((link) => within.has(+link.dataset.place))) return null;
  const areas = mapLevels[0].querySelector(".areas").cloneNode(true);
  for (const link of linksOf(areas)) {
    link.setAttribute("class", within.has(+link.dataset.place) ? "here" : "");
    link.setAttribute("tabindex", -1);
    link.firstChild.textContent = placeOf(link).name;
  }
  const element = svg("svg", { viewBox: atlas.getAttribute("viewBox"), class: "locator", "aria-hidden": true }, areas);
  function frame() {
    const unit = areas.transform.baseVal.getItem(0).matrix.a, boxes = [...areas.querySelectorAll(".here")].map((link) => link.getBBox());
    const [left, right] = [Math.min(...boxes.map((b) => b.x)), Math.max(...boxes.map((b) => b.x + b.width))];
    const [top, bottom] = [Math.min(...boxes.map((b) => b.y)), Math.max(...boxes.map((b) => b.y + b.height))];
    const side = unit * Math.max(5 * (right - left), 5 * (bottom - top), 500);
    if (areas.childElementCount > 100 && side < atlas.viewBox.baseVal.width) {
      element.setAttribute("viewBox", [(unit * (left + right) - side) / 2, (unit * (top + bottom) - side) / 2, side, side].join(" "));
    }
  }
  return { element, frame };
}
