"""`[[exceptions]]`: figures that look impossible and are true."""

from collections.abc import Collection

from pydantic import ConfigDict, Field, RootModel

from jamiat.faults import Fault, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.geography.messages import refuse
from jamiat.settings import Strict, section


class Accepted(Strict):
    """The figures of a region, or with none of all regions, at a census or over the period that ends in a year."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    region: str | None = None
    year: int
    reason: str = Field(pattern=r"\S")


@section("exceptions")
class Exceptions(RootModel[tuple[Accepted, ...]]):
    """`[[exceptions]]`."""

    root: tuple[Accepted, ...] = ()

    def reason(self, year: int, *regions: str) -> str | None:
        """Why the figures of that year are accepted, for the nation or for any of these regions."""
        return next((e.reason for e in self.root if e.year == year and e.region in (None, *regions)), None)

    def check(self, regions: Collection[str]) -> None:
        """Refuse an entry for a region that there is not."""
        refuse(
            [
                Fault(
                    f'[[exceptions]] names the region "{entry.region}", which the dataset does not have.',
                    f"{did_you_mean(entry.region, regions)}Give the region's code.",
                    SETTINGS_FILE,
                )
                for entry in self.root
                if entry.region is not None and entry.region not in regions
            ]
        )


def how_to_accept(year: int, region: str | None = None) -> str:
    """The sentence that tells how to accept a figure."""
    named = f'region = "{region}", ' if region else ""
    return f'If it is true, say so in dataset.toml under [[exceptions]]: {named}year = {year}, reason = "...".'
