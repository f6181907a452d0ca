// The page reads without this. It adds the search, the choice of a region, and open details in print.
const byId = (id) => document.getElementById(id);
const rows = [...document.querySelectorAll("#regions tbody tr")];
document.body.classList.add("scripted");

// A search ignores case, accents, spaces and the Arabic forms of Persian letters.
const folded = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/[يى]/g, "ی").replace(/ك/g, "ک").replace(/[\p{M}\s\u200c]/gu, "");
const names = rows.map((row) => folded(row.cells[0].textContent));
byId("search")?.addEventListener("input", (event) => {
  const wanted = folded(event.target.value);
  rows.forEach((row, i) => (row.hidden = !names[i].includes(wanted)));
  byId("no-match").hidden = rows.some((row) => !row.hidden);
});

function show(id) {
  const chart = byId("waiting")?.content.getElementById(id);
  if (chart) byId("charts").prepend(chart);
}
byId("regions").addEventListener("click", (event) => show(event.target.closest("a")?.hash.slice(1)));

if (byId("choose")) {
  const order = new Intl.Collator(document.documentElement.lang);
  const options = rows.map((row) => row.querySelector("a")).map((a) => new Option(a.textContent, a.hash.slice(1)));
  options.sort((a, b) => order.compare(a.text, b.text)).forEach((option) => byId("choose").append(option));
  byId("choose").addEventListener("change", ({ target }) => {
    show(target.value);
    if (target.value) byId("charts").prepend(byId(target.value));
  });
  show(location.hash.slice(1));
}

addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
