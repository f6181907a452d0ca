"""The sections of `dataset.toml` that steer the model: `[cohorts]`, `[[breaks]]` and `[growth]`."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field, RootModel

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.methods.arrays import Mask
from jamiat.methods.cohort.standards import OLDEST
from jamiat.settings import Strict, section

POPULATION = "population"


def _in_order(ages: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= ages[0] <= ages[1] < OLDEST:
        raise ValueError("Give the youngest age and the oldest, from 0 to 99, such as [6, 11]")
    return ages


_Ages = Annotated[tuple[int, int], AfterValidator(_in_order)]


@section("cohorts")
class Cohorts(Strict):
    """`[cohorts]`: what is assumed where `vital/` is silent, which of its rates are borrowed, and planners' ages."""

    totals: Literal["blend", "components", "trend"] = "blend"
    baseline: str | None = None
    migration_kept: float = Field(0.85, ge=0, le=1)
    international_kept: float = Field(1.0, ge=0, le=1)
    fertility_trend_kept: float = Field(0.5, ge=0, le=1)
    mortality_decline: float = Field(0.015, ge=0, le=0.05)
    pace_only: tuple[Literal["fertility", "mortality"], ...] = ()
    single_ages: bool | None = None
    primary_school_age: _Ages = (6, 11)
    secondary_school_age: _Ages = (12, 17)
    working_age: _Ages = (15, 64)

    @property
    def age_groups(self) -> dict[str, tuple[int, int]]:
        """The groups that planners ask for, each with its youngest and oldest age."""
        own = {name: getattr(self, name) for name in ("primary_school_age", "secondary_school_age", "working_age")}
        return {"under_15": (0, 14), **own, "aged_65_plus": (65, OLDEST)}


@section("growth")
class Growth(Strict):
    """`[growth]`: by census year, the share of the true population missed. Negative is an overcount."""

    undercount: dict[int, Annotated[float, Field(gt=-1, lt=1)]] = Field(default_factory=dict)


class Break(Strict):
    """From `year` on, `series` (an indicator, or the population) cannot be compared with its earlier figures."""

    series: str
    year: int
    regions: tuple[str, ...] | None = Field(None, min_length=1)
    reason: str = Field(pattern=r"\S")


@section("breaks")
class Breaks(RootModel[tuple[Break, ...]]):
    """`[[breaks]]`."""

    root: tuple[Break, ...] = ()

    def of(self, series: str, codes: pd.Index) -> list[tuple[int, Mask]]:
        """The year of each break in a series, and which of these regions it holds for."""
        own = (entry for entry in self.root if entry.series == series)
        return [(entry.year, np.asarray(codes.isin(entry.regions or codes))) for entry in own]

    def check(self, years: dict[str, pd.Index], codes: pd.Index) -> None:
        """Refuse a break that would do nothing. `years` are those of each series."""
        faults = []
        for entry in self.root:
            if entry.series not in years:
                cure = f"{did_you_mean(entry.series, years)}The series are: {', '.join(years)}."
                faults.append(Fault(f'[[breaks]] names the series "{entry.series}".', cure, SETTINGS_FILE))
            elif not (dates := years[entry.series])[0] < entry.year <= dates[-1]:
                cure = f"Give its first year on the new basis: it runs from {dates[0]} to {dates[-1]}."
                faults.append(Fault(f"[[breaks]] has {entry.series} break in {entry.year}.", cure, SETTINGS_FILE))
            for name in (name for name in entry.regions or () if name not in codes):
                cure = f"{did_you_mean(name, codes)}Give the code of a region on the boundaries of the results."
                faults.append(Fault(f'[[breaks]] names the region "{name}".', cure, SETTINGS_FILE))
        if faults:
            raise InputError(*faults)
