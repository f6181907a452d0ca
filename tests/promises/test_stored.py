"""What users stored with a release opens whole: its databases, its kept builds and its datasets."""

import csv
import json
import shutil

import dagster as dg
import duckdb
import pytest
from python_calamine import CalamineWorkbook

from jamiat.tables.dataset import Dataset
from promises.surface import printed
from running import rows
from support import build


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def results_of(out):
    return dict(rows(out, "SELECT table_name[6:], row_count FROM meta.tables WHERE table_name LIKE 'main.%'"))


def runs_in(out, scratch):
    """The runs in Dagster's history, oldest first. Opening it writes to it, so a copy is read."""
    with dg.DagsterInstance.from_config(str(shutil.copytree(out / ".jamiat" / "dagster", scratch))) as instance:
        return [(run.run_id, run.is_success) for run in instance.get_runs(ascending=True)]


def test_sql_reads_every_table(release, stored):
    sizes = dict(rows(stored, "SELECT table_name, row_count FROM meta.tables"))
    query = " UNION ALL ".join(f"SELECT '{table}' AS name, count(*) AS size FROM {table}" for table in sizes)
    found = json.loads(printed("sql", query, "--out", stored, "--format", "json"))
    assert {row["name"]: row["size"] for row in found} == sizes
    version = printed("sql", "FROM meta.format_version", "--out", stored, "--format", "csv")
    assert version.split() == ["version", str(release.format_version)]


def test_explain_traces_a_count_and_a_projection_to_their_files(stored):
    count = printed("explain", "population", "--region", "yazd", "--year", 1385, "--out", stored)
    assert [part for part in ("924386", "990818", "census/1385.csv", "Tabas") if part not in count] == []
    figure = ("--region", "tehran", "--year", 1410, "--method", "recommended")
    projection = printed("explain", "projections", *figure, "--out", stored)
    assert [part for part in ("tehran", "1410", "recommended", "census/1395.csv") if part not in projection] == []


def test_diff_compares_two_builds_of_the_release(stored):
    assert 'language: "en" to "fa"' in printed("diff", "--out", stored)


def test_export_writes_every_result_whole(stored, tmp_path):
    printed("export", "--format", "parquet", "--to", tmp_path, "--out", stored)
    sizes = {table: size for table, size in results_of(stored).items() if size}
    assert {table: len(duckdb.read_parquet(str(tmp_path / f"{table}.parquet"))) for table in sizes} == sizes


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_export_writes_the_stored_figures_for_spreadsheets(stored, tmp_path, ending):
    file = tmp_path / f"population.{ending}"
    printed("export", "population", "--to", file, "--out", stored)
    if ending == "csv":
        lines = list(csv.reader(file.read_text(encoding="utf-8-sig").splitlines()))
    else:
        lines = CalamineWorkbook.from_path(file).get_sheet_by_name("population").to_python()
    found = [(region, int(year), float(people)) for region, year, people, *_ in lines[1:]]
    assert found == rows(stored, "SELECT region, year, population FROM population")


def test_run_publishes_a_new_build_and_keeps_those_of_the_release(stored, updated):
    before, after = files_in(stored / "builds"), files_in(updated / "builds")
    assert [path for path in before if after.get(path) != before[path]] == []
    (new,) = {path.parts[0] for path in after} - {path.parts[0] for path in before}
    for name in ("jamiat.duckdb", "report.html"):
        assert (updated / name).read_bytes() == (updated / "builds" / new / name).read_bytes()


def test_run_adds_to_the_history_of_the_release(stored, updated, tmp_path):
    *earlier, (_, succeeded) = runs_in(updated, tmp_path / "after")
    assert earlier == runs_in(stored, tmp_path / "before") != []
    assert succeeded


def test_run_gives_todays_figures_whatever_the_release_cached(tree, updated):
    fresh = Dataset(tree / "data" / "iran").table("projections")
    figures = {(row.method, row.region, row.year): row.population for row in fresh.itertuples()}
    published = rows(updated, "SELECT method, region, year, population FROM projections")
    assert {row[:3]: row[3] for row in published} == figures


def test_a_second_run_has_nothing_to_do(tree, updated, tmp_path):
    out = shutil.copytree(updated, tmp_path / "build", symlinks=True)
    assert "Nothing to do" in printed("run", tree / "data" / "iran", "--out", out)


def test_diff_compares_a_build_of_the_release_with_todays(updated):
    assert 'language: "fa" to "en"' in printed("diff", "--out", updated)


def test_the_template_runs_with_its_optional_files(made_by_release, tmp_path):
    dataset = shutil.copytree(made_by_release / "template", tmp_path / "dataset")
    assert "No faults" in printed("check", dataset)
    shutil.copytree(dataset / "examples", dataset, dirs_exist_ok=True)
    out = build(dataset, tmp_path / "build")
    sizes = results_of(out)
    assert [table for table in ("estimates", "projections", "migration", "national_totals") if not sizes[table]] == []
    with (dataset / "census" / "made_up.csv").open(encoding="utf-8") as census:
        people = sum(int(row["population"]) for row in csv.DictReader(census))
    assert rows(out, "SELECT sum(population) FROM population") == [(people,)]
