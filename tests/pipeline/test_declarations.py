"""One declaration gives a table's validation, documentation and lineage."""

import pandas as pd
import pytest

from jamiat.tables.declare import Column, Table
from jamiat.tables.graph import MAKER, STEPS, TABLES
from jamiat.tables.validate import InvalidTableError, conform
from running import rows

FIXED_INTERFACE = {
    "population": "region year population",
    "population_by_age": "region year sex age_from age_to population",
    "growth_rates": "region year method first_census rate",
    "estimates": "region year method population lower upper",
    "projections": "region year method population lower upper",
    "hindcasts": "region year method population lower upper launch_year",
    "accuracy": "task method launch_year year mape share_mape coverage",
    "gravity_coefficients": "model start_year end_year term estimate std_error",
    "transition_probabilities": "scenario years origin destination probability",
    "household_projections": "region year method households",
}


@pytest.mark.parametrize(("table", "columns"), FIXED_INTERFACE.items())
def test_the_tables_that_users_script_against_keep_their_columns(table, columns):
    assert set(columns.split()) <= set(TABLES[table].empty().columns)


def test_every_computed_column_names_columns_that_its_step_can_see():
    wrong = []
    for table in TABLES.values():
        step = MAKER[table.id]
        visible = [*(TABLES[name] for name in step.inputs), *step.tables]
        known = {f"{other.id}.{column.name}" for other in visible for column in other.columns}
        for column in table.columns:
            unexplained = not column.upstream and step.inputs and not step.reads
            if unexplained or not set(column.upstream) <= known:
                wrong.append((table.id, column.name, set(column.upstream) - known))
    assert wrong == []


def test_no_table_is_declared_twice():
    assert sum(len(step.tables) for step in STEPS.values()) == len(TABLES)


def test_every_table_and_column_has_a_comment_in_the_database(first_build):
    bare = "SELECT table_name FROM {} WHERE database_name = 'jamiat' AND NOT internal AND coalesce(comment, '') = ''"
    assert rows(first_build, bare.format("duckdb_tables()")) == []
    assert rows(first_build, bare.format("duckdb_columns()")) == []
    assert len(rows(first_build, "FROM duckdb_tables() WHERE schema_name != 'meta'")) == len(TABLES)


def test_the_bundled_build_credits_every_file_of_figures_and_carries_the_caveats(iran_build):
    uncredited = "SELECT file FROM meta.sources WHERE credit IS NULL AND file LIKE '%.csv'"
    assert rows(iran_build, uncredited) == []
    comments = dict(rows(iran_build, "SELECT table_name, comment FROM duckdb_tables() WHERE schema_name = 'main'"))
    assert "war decade" in comments["projections"] and "war decade" not in comments["population"]
    assert "recovered" in comments["expenditure"] and "recovered" in comments["distances"]


COUNTS = Table("counts", "Made up.", (Column("a", "INTEGER", "A."), Column("b", "DOUBLE", "B.", minimum=0)), ("a",))


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({"a": [1, 1], "b": [1, 2]}, "repeats its key"),
        ({"a": [1], "b": [float("nan")]}, "has no b"),
        ({"a": [1], "b": [float("inf")]}, "infinite b"),
        ({"a": [1], "b": [-1]}, "b below 0"),
        ({"a": [1.5], "b": [1]}, "fractional a"),
        ({"a": [1]}, "lacks the columns"),
    ],
)
def test_a_result_that_breaks_its_declaration_is_refused(values, problem):
    with pytest.raises(InvalidTableError, match=problem):
        conform(COUNTS, pd.DataFrame(values))


def test_columns_are_matched_by_name_not_by_position():
    assert conform(COUNTS, pd.DataFrame({"b": [7, 8], "a": [2, 1]})).to_numpy().tolist() == [[1, 8], [2, 7]]
