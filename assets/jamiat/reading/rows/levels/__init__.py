"""Puts a census on one level: its totals and subtotals are found, checked and left out. `census` is the way in."""
