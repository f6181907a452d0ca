"""Charts as SVG. Each takes figures and `Words`, and knows nothing of the database."""
