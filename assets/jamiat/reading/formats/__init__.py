"""Bytes to sheets of cells, for each file format. What the cells mean is not asked here."""
