"""`[[breaks]]`: where a user knows a series to start on a new basis; and the censuses without their breaks."""

import numpy as np
import pandas as pd
from pydantic import Field, RootModel

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.methods.arrays import Mask
from jamiat.methods.forecast.steps import rebasings, spliced, with_the_nation_kept
from jamiat.methods.shapes import by_year
from jamiat.settings import Strict, section
from jamiat.tables.growth import Growth, corrected_censuses

POPULATION = "population"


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


def history_of(population: pd.DataFrame, growth: Growth, breaks: Breaks, census_steps: pd.DataFrame) -> pd.DataFrame:
    """The censuses as regions by years, without their undercounts and steps, and ending at the last count."""
    corrected = corrected_censuses(population, growth)
    codes, ends, launch = corrected.index, corrected.columns[1:], int(corrected.columns[-1])
    corrected *= 1 - growth.undercount.get(launch, 0)
    corrected[launch] = by_year(population)[launch]
    stepped = np.tile(rebasings(corrected) != 0, (len(codes), 1))
    for year, regions in breaks.of(POPULATION, codes):
        stepped[regions, (first := int(ends.searchsorted(year))) : first + 1] = True
    known = spliced(corrected, stepped)
    if census_steps.empty:
        return known
    rows, years = (pd.Index(census_steps[name]) for name in ("region", "end_year"))
    found = np.zeros_like(stepped)
    found[codes.get_indexer(rows), ends.get_indexer(years)] = True
    return with_the_nation_kept(spliced(known, found & ~stepped), known)
