"""Finds the places of a table that are sums of others, by their adding up. `find.find_levels` is the way in."""
