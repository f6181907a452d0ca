"""Declarations of tables, and the short steps that fill them.

Formulas belong in `methods`, and the logic of boundaries in `geography`.
"""
