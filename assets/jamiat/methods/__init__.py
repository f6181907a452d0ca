"""Demography as plain functions on arrays and frames. Nothing here knows of Dagster or of files."""
