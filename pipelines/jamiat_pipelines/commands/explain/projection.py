"""Why a recommended figure is what it is: its start, its components, its stages and its assumptions."""

from collections.abc import Iterator
from itertools import groupby

from jamiat.faults import few, place
from jamiat.files import FOLDERS
from jamiat.tables.cohort.stored import BASES
from jamiat_pipelines.commands.explain import lineage
from jamiat_pipelines.commands.explain.listing import listing
from jamiat_pipelines.commands.explain.reconciled import origin
from jamiat_pipelines.sql import Connection, rows_of

RECOMMENDED = "recommended"
_STAGES = {
    "cohorts": "Its own births, deaths and migration give",
    "trend": "The estimate and the trend of its share add",
    "scenario": "The scenario that is the baseline adds",
    "edits": "The figures in assumptions/ add",
    "counts": "Its later censuses add",
    "parents": "Adding up to its region adds",
    "controls": "The figures in controls/ add",
}
_FORMS = {"total_fertility": ".2f", "life_expectancy": ".1f", "net_migration": "z,.0f"}
_PHRASES = {basis.name.lower(): phrase for basis, phrase in BASES.items()}
_HOLDS = """(region IS NULL OR region = $1 OR region IN (SELECT area FROM area_regions WHERE region = $1)
             OR region IN (SELECT key FROM meta.settings s, json_each(s.value) g
                           WHERE setting = 'groups' AND json_contains(g.value, to_json($1))))"""
_NEAREST_CONTROLS = f"{_HOLDS} AND year = (SELECT arg_min(year, abs(year - $2)) FROM controls WHERE {_HOLDS})"
_OWN_FOLDERS = ("assumptions", "controls", "special_populations")


def story(database: Connection, table: str, region: str, year: int) -> list[str]:
    """The lines that answer "why this figure?". There are none for a build of an earlier version."""
    if not rows_of(database, "FROM meta.tables WHERE table_name = 'main.projection_stages' AND row_count > 0"):
        return []
    query = f"""SELECT name, population, lower, upper FROM {table} JOIN regions USING (region)
                WHERE method = ? AND region = ? AND year = ?"""
    [(name, people, lower, upper)] = rows_of(database, query, RECOMMENDED, region, year)
    [(launch, start)] = rows_of(
        database, "SELECT max(year), arg_max(population, year) FROM population WHERE region = ?", region
    )
    lines = [f"{name} in {year}: {people:,.0f}, with an 80% range of {lower:,.0f} to {upper:,.0f}."]
    balance = [
        (f"Jump-off population, {launch}", f"{start:,.0f}"),
        *_components(database, region, launch, year, people - start),
    ]
    lines += _table("The change since the last census", [*balance, (f"Population, {year}", f"{people:,.0f}")])
    lines += _table("What set the figure", list(_stages(database, region, year)))
    lines += lineage.section("Assumptions", list(_assumptions(database, region, launch, year)))
    lines += _given(database, "National totals that it passes through", "national_totals", "year > $1", launch)
    lines += _given(database, "The nearest controls", "controls", _NEAREST_CONTROLS, region, year)
    lines += _given(database, "Special populations", "special_populations", "region = $1", region)
    lines += lineage.methods(database, table, "method = ?", [RECOMMENDED])
    lines += origin(database, "main.population", region, launch, None)
    [(sources,)] = rows_of(database, "SELECT any_value(sources) FROM methods WHERE method = ?", RECOMMENDED)
    told, unused = "\n".join(lines), set(FOLDERS) - {*sources.split(", "), *_OWN_FOLDERS}
    lines += lineage.files(database, table, lambda file: file in told or file.split("/")[0] not in unused)
    return [*lines, "", "For another method's figure, add --method."]


def _components(database: Connection, region: str, launch: int, year: int, change: float) -> list[tuple[str, str]]:
    query = """SELECT count(births), sum(births), -sum(deaths), sum(net_migration) FROM components
               WHERE scenario = 'baseline' AND region = ? AND year <= ?"""
    [(years, *sums)] = rows_of(database, query, region, year)
    if not years or years < year - launch:
        return [("Change", f"{change:+z,.0f}")]
    return [
        (name, f"{figure:+z,.0f}") for name, figure in zip(("Births", "Deaths", "Net migration"), sums, strict=True)
    ]


def _stages(database: Connection, region: str, year: int) -> Iterator[tuple[str, str]]:
    query = """SELECT stage, population, population - lag(population) OVER (ORDER BY position) FROM projection_stages
               WHERE region = ? AND year = ? ORDER BY position"""
    for stage, people, added in rows_of(database, query, region, year):
        if added is not None:
            yield _STAGES[stage], f"{added:+z,.0f}"
        else:
            yield _STAGES[stage].replace(" add", " give"), f"{people:,.0f}"


def _assumptions(database: Connection, region: str, launch: int, year: int) -> Iterator[str]:
    """A line for each run of years with one basis. Where the region follows the nation, it gives the nation's too."""
    query = """SELECT a.year, a.value, a.basis, if(a.basis = 'nation', n.basis, NULL),
                      if(a.basis = 'nation', n.file, a.file), if(a.basis = 'nation', n.sheet, a.sheet),
                      if(a.basis = 'nation', n.row, a.row)
               FROM assumptions a JOIN national_assumptions n USING (scenario, year, quantity)
               WHERE scenario = 'baseline' AND region = ? AND quantity = ? AND year BETWEEN ? AND ?
                 AND a.sex IS NULL AND n.sex IS NULL ORDER BY year"""
    for quantity, form in _FORMS.items():
        rows = rows_of(database, query, region, quantity, launch + 1, year)
        yield from [quantity.replace("_", " ").capitalize()] * bool(rows)
        for (basis, national, file), group in groupby(rows, lambda row: row[2:5]):
            run = list(group)
            years = "-".join(dict.fromkeys(str(row[0]) for row in (run[0], run[-1])))
            values = " to ".join(dict.fromkeys(f"{row[1]:{form}}" for row in (run[0], run[-1])))
            how = _PHRASES[basis] + (f", which goes {_PHRASES[national]}" if national else "")
            numbers = [str(number) for number in dict.fromkeys(row[6] for row in run) if number]
            source = file and place(file, run[0][5], None) + f", row{'s' * len(numbers[1:2])} {few(numbers, 4)}" * bool(
                numbers
            )
            yield f"  {years}: {values}, {how}" + (f" ({source})" if source else "")


def _given(database: Connection, title: str, table: str, where: str, *values: object) -> list[str]:
    query = f"FROM {table} WHERE {where}"
    return ["", title, listing(database, query, *values)] if rows_of(database, f"{query} LIMIT 1", *values) else []


def _table(title: str, rows: list[tuple[str, str]]) -> list[str]:
    return lineage.section(title, [f"{label:<46}{figure:>14}" for label, figure in rows])
