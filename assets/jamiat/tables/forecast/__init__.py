"""Estimates, projections and their hindcasts. A new method is a function, and an entry in `catalogue`."""
