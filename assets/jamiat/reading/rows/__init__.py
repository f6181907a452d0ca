"""A sheet whose layout is known to typed rows, and the checks between rows: totals, repeats and rules."""
