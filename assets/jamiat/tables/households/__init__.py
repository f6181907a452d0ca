"""Households: their source, the national trends, the regressions and the regional projections."""
