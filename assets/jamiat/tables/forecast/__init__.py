"""Estimates, projections and their hindcasts. To add a method, write its function and list it in `catalogue`."""
