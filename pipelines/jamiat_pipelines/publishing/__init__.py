"""From the store to a published build: the database, its meta schema, the kept builds and the swap. No Dagster."""
