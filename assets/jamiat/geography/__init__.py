"""Boundary histories, levels, coverage and placing: how clean rows come onto the target regions, each person once.

It declares no table. The steps in `tables.reconciled` call it.
"""
