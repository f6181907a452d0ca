"""The cohort-component projection: its source `vital/`, its inputs, and the tables that hang on `recommended`."""
