"""Policy scenarios: their files, the baseline that they depart from, and the tables of results."""
