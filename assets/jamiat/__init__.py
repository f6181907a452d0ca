"""Regional population estimates and projections: what is computed."""
