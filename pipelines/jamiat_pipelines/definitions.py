"""What Dagster's own commands load. `JAMIAT_DATASET` and `JAMIAT_OUT` say for which dataset."""

from jamiat_pipelines.orchestration.job import definitions
from jamiat_pipelines.request import Request

defs = definitions(Request.from_environment())
