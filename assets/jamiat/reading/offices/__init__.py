"""A module for each export that needs code of its own. Only these may know a particular country."""
