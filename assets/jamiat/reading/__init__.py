"""Files to tidy, typed rows that remember their file, sheet and row."""
