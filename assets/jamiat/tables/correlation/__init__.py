"""Ratio- and difference-correlation: the fits, and the tables of their equations."""
