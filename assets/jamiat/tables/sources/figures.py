"""The raw and the clean step of each source of figures but the census."""

from jamiat.reading.kinds import sources
from jamiat.reading.read import read_migration
from jamiat.tables.sources.steps import clean_table, source_steps

raw_registry, clean_registry = source_steps(sources.REGISTRY)
raw_expenditure, clean_expenditure = source_steps(sources.EXPENDITURE)
raw_distance, clean_distance = source_steps(sources.DISTANCE)
raw_migration, clean_migration = source_steps(
    sources.MIGRATION,
    read=read_migration,
    also=tuple(map(clean_table, (sources.MIGRATION_BY_AGE, sources.INTERNATIONAL, sources.UNKNOWN_MIGRATION))),
)
raw_national, clean_national = source_steps(sources.NATIONAL)
raw_boundaries, clean_boundaries = source_steps(sources.BOUNDARIES, sources.BOUNDARY_CHANGES, sources.BOUNDARY_COUNTS)
