"""Observed migration and the Markov model built on it, with the three-regime regressions."""
