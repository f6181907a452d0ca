"""The sections of the page. Each is a function of `Contents` that returns its parts, or none if it has no data."""
