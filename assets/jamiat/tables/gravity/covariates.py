"""The user's own covariates for gravity models, read from `covariates/`."""

from jamiat.reading.kinds.fields import Field, Source
from jamiat.reading.kinds.sources import DISTANCE, REGION
from jamiat.tables.sources.steps import source_steps

_ENDS = tuple(field for field in DISTANCE.fields if field.kind == "region")
_FIGURE = (
    Field("indicator", "label", "The name by which a model in [gravity] asks for it.", required=True),
    Field("value", "number", "Its value, which the model takes as it is.", required=True, minimum=None),
)

raw_covariates, clean_covariates = source_steps(
    Source("pair_covariates", "Traits of pairs of regions.", (*_ENDS, *_FIGURE), folder="covariates"),
    Source("region_covariates", "Traits of regions.", (REGION, *_FIGURE), folder="covariates"),
)
