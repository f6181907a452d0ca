"""What is computed once and reused: fingerprints, the cache, the builder that fills it, and the locks. No Dagster."""
