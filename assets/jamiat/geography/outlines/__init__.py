"""The regions' outlines for the map: which region each feature belongs to, and their joined, simplified shapes."""
