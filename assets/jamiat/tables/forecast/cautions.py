"""What to bear in mind about the estimates and projections: doubtful evidence, and methods that run wild."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from jamiat.faults import few
from jamiat.methods.arrays import Mask
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.shapes import long, stack
from jamiat.model.estimate import IndicatorSet
from jamiat.model.history import corrected, rebasings
from jamiat.model.indicators import Indicator, outliers, own_steps
from jamiat.model.settings import POPULATION
from jamiat.notes import Notes
from jamiat.settings import Caveats
from jamiat.tables.forecast.catalogue import TASKS
from jamiat.tables.forecast.evidence import Evidence

_SUSPECT_GROWTH = 0.05
_SUSPECT_TURN = 0.01
_WILD = 3.0


def about_indicators(evidence: Evidence) -> None:
    """Warn of slips and steps in the indicators, and of indicators that say nothing."""
    series = IndicatorSet.of(evidence).indicators
    _report_outliers(evidence, series)
    _report_steps(evidence, series)
    _report_unused(evidence, series)


def about_projections(evidence: Evidence, found: Mapping[str, Forecast], caveats: Caveats) -> None:
    """Say what the projections that were `found` rest on, and which are of no use."""
    if "recommended" in found:
        horizon = int(found["recommended"].population.columns[-1])
        _report_thin_evidence(evidence)
        _report_national_totals(evidence)
        _report_rebasings(evidence)
        _report_given_path(evidence, horizon)
    _report_migration_caveat(set(found), caveats, evidence.notes)


def about_wild_methods(task: str, found: Mapping[str, Forecast], notes: Notes) -> None:
    """Note each method whose last year is far from the recommended nation, or from all sense in some region."""
    if "recommended" not in found:
        return
    sound = found["recommended"].population
    for name, forecast in found.items():
        year = forecast.population.columns[-1]
        own, others = forecast.population[year], sound[year]
        emptied, swollen = (own < 0.5) & (others >= 1), own > _WILD**2 * others.clip(lower=1)
        faults = [
            f"gives the nation {own.sum():,.0f} people" * (not 1 / _WILD < own.sum() / others.sum() < _WILD),
            f"empties {few(list(own.index[emptied]), 3)}" * bool(emptied.any()),
            f"gives {few(list(own.index[swollen]), 3)} over nine times the recommended figure" * bool(swollen.any()),
        ]
        if said := "; ".join(filter(None, faults)):
            rows = pd.DataFrame({"region": own.index[emptied | swollen], "method": name})
            notes.note(
                "wild_method", f"By {year} the {task} {name} {said}. It is a yardstick: do not publish it.", rows
            )


def _figures(evidence: Evidence, series: Mapping[str, Indicator], find: Callable[[Indicator], Mask]) -> pd.DataFrame:
    """The registry's figures that `find` marks."""
    found = []
    for name, indicator in series.items():
        logs = indicator.logs
        rows = long(
            evidence.indicator_series[name][logs.columns].to_numpy(),
            logs.index,
            logs.columns.to_numpy().tolist(),
            "value",
        )
        found.append(rows[find(indicator).ravel()].assign(indicator=name))
    return stack(found)


def _report_outliers(evidence: Evidence, series: Mapping[str, Indicator]) -> None:
    if not (rows := _figures(evidence, series, lambda indicator: outliers(indicator.logs.to_numpy()))).empty:
        evidence.notes.warn(
            "indicator_outliers",
            f"{len(rows)} registry figures are over three times, or under a third of, those of the years "
            "around them. The recommended estimate passes over them, and the correlation methods do not.",
            rows.sort_values("value", ascending=False, kind="stable"),
        )


def _report_steps(evidence: Evidence, series: Mapping[str, Indicator]) -> None:
    rows = _figures(evidence, series, own_steps)
    if not rows.empty and len(rows := rows[rows["year"] > evidence.launch]):
        named = few([f"{row.indicator} of {row.region} in {row.year}" for row in rows.itertuples()], 5)
        evidence.notes.warn(
            "indicator_steps",
            f"An indicator takes a step of its own, as a new definition or a part of a year would make it: {named}. "
            "The recommended estimate does not take that for people, and the correlation methods do. "
            "Mend the figure, or declare it in [[breaks]].",
            rows,
        )


def _report_rebasings(evidence: Evidence) -> None:
    declared = [year for year, _ in evidence.breaks.of(POPULATION, evidence.regions)]
    if declared and evidence.stepped.all():
        message = (
            "[[breaks]] leaves no census interval that shows ordinary growth, so the trends still hold the break. "
            "Add an earlier census, or give the break's size as an undercount under [growth]."
        )
        evidence.notes.warn("break_not_taken_out", message)
    steps = rebasings(corrected(evidence.record.counts, evidence.growth))
    for year, step in zip(evidence.record.counts.columns.to_numpy()[1:], steps, strict=True):
        if step and year not in declared:
            message = (
                f"In {year} the nation's count steps {np.expm1(step):+.1%} off its path, as when a register is set "
                "on a new census. The recommended figures go on from the new level, and do not carry the step on. "
                "If it is known, declare it in [[breaks]]."
            )
            evidence.notes.warn("rebased_count", message)


def _report_given_path(evidence: Evidence, horizon: int) -> None:
    if len(given := evidence.totals.index[evidence.totals.index > evidence.launch]) and horizon > evidence.launch:
        message = (
            f"The national totals of {few([str(year) for year in given], 5)} are taken as certain. "
            "The ranges depend on them: they leave out any error in those totals."
        )
        evidence.notes.note("ranges_conditional", message)


def _report_unused(evidence: Evidence, series: Mapping[str, Indicator]) -> None:
    if all(logs.loc[:, evidence.launch :].count(axis=1).max() < 2 for logs, _ in series.values()):
        message = (
            f"No indicator has two different years of figures from {evidence.launch} on, so the recommended estimate "
            f"is only the trend of the censuses. Add the indicators of {evidence.launch} to registry/."
        )
        evidence.notes.warn("estimate_without_indicators", message)


def _report_thin_evidence(evidence: Evidence) -> None:
    if evidence.history.shape[1] == 1:
        flat = "" if len(evidence.totals) > 1 else ", and the nation does not grow"
        outcome = "rest on the cohorts alone" if evidence.pyramids else f"stay as they are{flat}"
        message = f"One census shows no trend, so the projected shares {outcome}."
        evidence.notes.warn("one_census", f"{message} Add an earlier census, or totals in national/.")
    elif (empty := (evidence.census.iloc[:, -3:] == 0).any(axis=1)).any():
        evidence.notes.note(
            "empty_regions",
            f"{empty.sum()} regions were empty at a recent census. A method that needs a growth rate from "
            "that census holds them at their last count, and the recommended one sees no trend in it.",
            pd.DataFrame({"region": empty.index[empty]}),
        )


def _report_national_totals(evidence: Evidence) -> None:
    """Warn where the given totals that set the national path seem to be of another area, unit or definition."""
    totals = evidence.totals
    yearly = (totals / totals.shift()) ** (1 / totals.index.to_series().diff()) - 1
    suspect = (yearly.abs() > _SUSPECT_GROWTH) | (yearly.diff().abs() > _SUSPECT_TURN)
    given = (totals.index > evidence.launch) | (evidence.history.shape[1] == 1 and totals.index == evidence.launch)
    for year in totals.index[suspect & given]:
        before = yearly.shift()[year]
        message = (
            f"The national totals imply a change of {yearly[year]:+.1%} a year up to {year}"
            f"{'' if pd.isna(before) else f', after {before:+.1%}'}. The estimates and the recommended projection "
            "follow them. Check that national/ counts persons, in just these regions, and as the census does."
        )
        evidence.notes.warn("national_total_leaps", message)


def _report_migration_caveat(names: set[str], caveats: Caveats, notes: Notes) -> None:
    resting = [m.name for m in TASKS["projection"] if m.name in names and "migration" in m.sources]
    if resting and (caveat := caveats.about("migration")):
        message = f"{caveat} These projections rest on it, and 'recommended' does not: {', '.join(resting)}."
        notes.warn("migration_caveat", message)
