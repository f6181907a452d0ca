"""Formulas on arrays and frames, for all regions at once. No files, tables or Dagster belong here."""
