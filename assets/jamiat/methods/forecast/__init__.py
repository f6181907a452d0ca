"""The recommended estimate and projection, their parts, the naive baselines and the cohort-change method.

A `census` here is a frame of regions by census years, in order, and its last year is the launch.
"""
