"""The raw and the clean table of every source."""
