// Shows the overview or a place's page, as the address says. Without the script the overview still reads.
document.body.classList.add("scripted");
const overview = byId("overview"), overviewTitle = document.title;

function decoded(link) {
  try {
    return decodeURIComponent(link);
  } catch {
    return link;
  }
}
const placeAt = new Map(places.map((place) => [decoded(place.link), place]));
let departure = null;

function show() {
  const place = placeAt.get(decoded(location.hash)), returning = overview.hidden;
  if (place && !returning) departure = { scrolled: scrollY, focused: document.activeElement };
  [overview.hidden, sheet.hidden] = [Boolean(place), !place];
  document.title = place ? `${place.name} | ${overviewTitle}` : overviewTitle;
  const section = byId(location.hash.slice(1));
  if (place) {
    drawPlace(place);
    sheet.querySelector("h1").focus({ preventScroll: true });
    scrollTo(0, 0);
  } else if (section) {
    section.querySelector(":scope > details")?.setAttribute("open", "");
    section.scrollIntoView();
  } else if (returning) {
    departure.focused.focus({ preventScroll: true });
    scrollTo(0, departure.scrolled);
  }
}
history.scrollRestoration = "manual";
addEventListener("hashchange", show);
addEventListener("keydown", ({ key }) => key === "Escape" && overview.hidden && (location.hash = ""));

// A search ignores case, accents, spaces and the Arabic forms of Persian letters.
const folded = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/[يى]/g, "ی").replace(/ك/g, "ک").replace(/[\p{M}\s\u200c]/gu, "");
const rows = [...document.querySelectorAll("#regions tbody tr")], names = rows.map((row) => folded(row.cells[0].textContent));
byId("search")?.addEventListener("input", ({ target }) => {
  const wanted = folded(target.value);
  rows.forEach((row, i) => (row.hidden = !names[i].includes(wanted)));
  byId("no-match").hidden = rows.some((row) => !row.hidden);
});

addEventListener("beforeprint", () => {
  if (overview.hidden) fitOnPaper();
  else for (const part of overview.querySelectorAll("details:not(li > *)")) part.open = true;
});
addEventListener("afterprint", backToScreen);

if (pointsOf("population", nation).length > 1) byId("nation-chart").append(...fan(nation, "population", say("place.fan"), [520, 270]));
if (atlas) startMap();
show();
