"""The figures that stand beside the recommended ones: those of the scenarios, and of other projections."""

from typing import NamedTuple

from jamiat.methods.shapes import years_of
from jamiat_pipelines.report.figures import Figures, Frames, Pyramid

_MEASURES = {"population": "planning_indicators", "households": "scenario_households"}


class Scenario(NamedTuple):
    """A demographic scenario. `paths` has its population and, if there are any, its households."""

    name: str
    description: str | None
    paths: Frames


class OtherProjection(NamedTuple):
    """`figures` are the columns of the table `comparisons`, from `value` on."""

    name: str
    measure: str
    figures: Frames

    @property
    def year(self) -> int:
        """The year in which to compare it: the last that both projections have, or else its own last."""
        shared = years_of(self.figures["recommended"].dropna(axis=1, how="all"))
        return max(shared or years_of(self.figures["value"]))


def demographic_scenarios(figures: Figures) -> list[Scenario]:
    """All but the one that is the baseline."""
    contents, found = figures.contents, []
    if not contents.has("cohort_scenarios"):
        return []
    for name, description in contents.rows("SELECT scenario, description FROM cohort_scenarios ORDER BY 1"):
        paths: Frames = {}
        for measure, table in _MEASURES.items():
            if contents.has(table):
                query = f"SELECT region, year, {measure} FROM {table} WHERE scenario = ?"
                paths |= figures.of_regions(query, name, summed=(measure,))
        if paths and name != contents.cohorts.get("baseline"):
            found.append(Scenario(name, description, paths))
    return found


def scenario_pyramid(figures: Figures, name: str, like: Pyramid) -> Pyramid:
    """A scenario's pyramid in the year and the age groups of another. It needs `projections_by_single_age`."""
    starts = like.edges[:-1]
    rows = f"""(SELECT *, list_max(list_filter({starts}, lambda first: first <= age)) AS age_from, NULL::INT AS age_to
                FROM projections_by_single_age WHERE scenario = ?)"""
    return figures.pyramid(like.year, rows, name)._replace(edges=like.edges)


def other_projections(figures: Figures) -> list[OtherProjection]:
    """Those of the population first. Of a file of jamiat's own methods, the recommended one leads."""
    if not figures.contents.has("comparisons"):
        return []
    names = figures.contents.rows(
        "SELECT DISTINCT projection, measure FROM comparisons ORDER BY measure DESC, projection <> 'recommended', 1"
    )
    query = """SELECT area, is_region, year, value, recommended, counted, error, hindcast_error
               FROM comparisons WHERE projection = ? AND measure = ?"""
    return [OtherProjection(name, measure, figures.of_places(query, name, measure)) for name, measure in names]
