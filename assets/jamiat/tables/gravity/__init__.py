"""Poisson gravity models: the `[gravity]` settings, the covariates that they can name, and the fits."""
