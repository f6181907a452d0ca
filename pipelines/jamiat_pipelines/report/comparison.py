"""Sets of methods that can be compared, because they were tried from the same censuses on the same later ones."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

_FURTHEST = 20
RECOMMENDED = "recommended"


class Comparison(NamedTuple):
    """The tests, as pairs of launch and census, and by method the mean of each score over them, best first.

    Methods with the same scores on every test have one row, and `alike` gives the others by the name in that row.
    """

    task: str
    tests: list[tuple[int, int]]
    scores: pd.DataFrame
    alike: dict[str, list[str]]


def comparisons(accuracy: pd.DataFrame) -> Iterator[Comparison]:
    """Every method of the table `accuracy`, each beside the recommended one on tests that they all took.

    Launches from the first census, which has no trend, and those over _FURTHEST years ahead count only where
    there are no others.
    """
    for task in ("projection", "estimate"):
        rows = accuracy[accuracy["task"] == task]
        usual = (rows["launch_year"] > accuracy["launch_year"].min()) & (
            rows["year"] - rows["launch_year"] <= _FURTHEST
        )
        rows = (rows[usual] if usual.any() else rows).sort_values(["method", "launch_year", "year"])
        tests = list(zip(rows["launch_year"].tolist(), rows["year"].tolist(), strict=True))
        taken: dict[str, set[tuple[int, int]]] = {}
        for method, test in zip(rows["method"], tests, strict=True):
            taken.setdefault(method, set()).add(test)
        for methods, shared in _sets(taken):
            chosen = rows[rows["method"].isin(methods) & pd.Series([t in shared for t in tests], rows.index)]
            scores = chosen.groupby("method")[["mape", "share_mape", "bias", "coverage"]].mean(skipna=False)
            alike = _alike(chosen)
            yield Comparison(task, sorted(shared), scores.loc[sorted(alike)].sort_values("mape", kind="stable"), alike)


def _alike(rows: pd.DataFrame) -> dict[str, list[str]]:
    """By method, those that repeat its scores. The recommended one always has its own row."""
    scores: dict[str, list[float]] = {}
    for method, figures in zip(rows["method"], rows[["mape", "share_mape", "bias"]].to_numpy().round(6), strict=True):
        scores.setdefault(method, []).extend(figures)
    same: dict[str, list[str]] = {}
    for method in sorted(scores, key=lambda method: method != RECOMMENDED):
        same.setdefault(str(scores[method]), []).append(method)
    return {first: others for first, *others in same.values()}


def _sets(taken: dict[str, set[tuple[int, int]]]) -> Iterator[tuple[list[str], set[tuple[int, int]]]]:
    """First the methods that took the most tests; then the rest, on the tests that they share."""
    waiting, first = dict(taken), True
    while waiting:
        most = max(waiting.values(), key=len)
        shared = most if first else set.intersection(*waiting.values()) or most
        methods = [method for method, tests in waiting.items() if tests >= shared]
        yield methods + [RECOMMENDED] * (taken.get(RECOMMENDED, set()) >= shared), shared
        waiting, first = {method: tests for method, tests in waiting.items() if method not in methods}, False
