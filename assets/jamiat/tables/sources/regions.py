"""The regions that a dataset names."""

from dataclasses import replace

import pandas as pd

from jamiat.files import Files
from jamiat.reading import sources
from jamiat.reading.plain import read_plain
from jamiat.tables.declare import step
from jamiat.tables.sources.steps import clean_table

_TABLE = clean_table(sources.REGIONS)
REGIONS = replace(
    _TABLE,
    columns=tuple(c.optional() if c.name in ("file", "row") else c for c in _TABLE.columns),
    key=("region",),
)


@step(REGIONS, group="sources", reads=("regions", "census", "boundaries", "boundary_changes"))
def clean_regions(files: Files) -> pd.DataFrame:
    listed = read_plain(sources.REGIONS, files)
    areas, changes = read_plain(sources.BOUNDARIES, files), read_plain(sources.BOUNDARY_CHANGES, files)
    named = [*areas["area"], *areas["region"], *changes["from_region"], *changes["to_region"]]
    if listed.empty:
        named += list(read_plain(sources.CENSUS, files)["region"])
    found = pd.concat([listed, pd.DataFrame({"region": named})]).drop_duplicates("region")
    return found.assign(name=found["name"].astype("str").fillna(found["region"]))
