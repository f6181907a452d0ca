"""The way from a file to typed rows that remember their file, sheet and row.

Each stage imports only those before it: `kinds`, `cells`, `formats`, `layout`, `rows`, `offices`. `read` takes a
source through them, and `regions` finds the regions that the other sources are read against.
"""
