"""Poisson gravity models of the flows between regions."""

from jamiat.methods.gravity._inference import Errors, Statistics
from jamiat.methods.gravity._model import Constraint, Decay, GravityFit, Observed, distance_term, fit_gravity
from jamiat.methods.gravity._solver import NotConvergedError

__all__ = [
    "Constraint",
    "Decay",
    "Errors",
    "GravityFit",
    "NotConvergedError",
    "Observed",
    "Statistics",
    "distance_term",
    "fit_gravity",
]
