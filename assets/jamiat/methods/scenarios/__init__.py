"""A year-by-year simulation of spending, income, work and migration, on stated assumptions."""

from jamiat.methods.scenarios._economy import Assumptions
from jamiat.methods.scenarios._simulation import Country, Course, Path, Policy, simulate

__all__ = ["Assumptions", "Country", "Course", "Path", "Policy", "simulate"]
