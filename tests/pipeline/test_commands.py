"""The command line, as a user meets it."""

import csv
import json
import signal
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from jamiat.files import checksum, list_files, strays
from jamiat.tables.dataset import Dataset
from running import NEW_YEAR, SETTINGS, census_with, jamiat, rows, small_country
from support import IRAN, MADE_UP_CENSUS, build, made_up, write_files


def test_a_run_ends_with_a_short_summary_and_the_next_has_nothing_to_do(first_build, dataset, out, capsys):
    said = first_build.with_name("said.txt").read_text(encoding="utf-8")
    assert str(first_build / "jamiat.duckdb") in said and "needs a file in expenditure/" in said
    assert len(said.splitlines()) < 40
    assert jamiat("run", dataset, "--out", out) == 0
    assert capsys.readouterr().out.startswith("Nothing to do")


def test_init_starts_a_dataset_that_can_be_projected_and_overwrites_nothing(tmp_path):
    assert jamiat("init", tmp_path / "mine") == 0
    assert jamiat("init", tmp_path / "mine") == 2
    assert "recommended" in set(Dataset(tmp_path / "mine").table("projections")["method"])


@pytest.mark.parametrize("command", ["run", "ui", "sql", "init", "add", "check", "explain", "diff", "export"])
def test_every_command_has_its_help(command, capsys):
    assert jamiat(command, "--help") == 0
    said = capsys.readouterr().out
    assert said.startswith("Usage:") and "\\[" not in said


def test_init_can_copy_iran(tmp_path):
    assert jamiat("init", tmp_path, "--from", "iran") == 0
    assert [file.checksum for file in list_files(tmp_path)] == [file.checksum for file in list_files(IRAN)]


def test_bad_input_exits_with_2_names_each_row_and_leaves_the_database(dataset, out, capsys):
    before = checksum(out / "jamiat.duckdb")
    write_files(dataset, census_with(-5) | {"registry/2012.csv": NEW_YEAR.replace("south", "suoth")})
    assert jamiat("run", dataset, "--out", out) == 2
    said = capsys.readouterr().err
    assert "census/population.csv, row 5" in said and "registry/2012.csv, row 3" in said
    assert "Traceback" not in said and "Stack Trace" not in said
    assert checksum(out / "jamiat.duckdb") == before


@pytest.mark.parametrize("command", ["run", "check", "ui"])
def test_a_missing_dataset_exits_with_2_and_writes_nothing(tmp_path, capsys, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert jamiat(command, "nowhere") == 2
    assert capsys.readouterr().err.startswith("nowhere: there is no such dataset")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (SETTINGS + "horizn = 3\n", 'dataset.toml, row 5: unknown key "horizn".\n  Did you mean horizon?'),
        (SETTINGS + "[checks]\nnational_tolerance = 7\n", "row 6: checks.national_tolerance cannot be 7"),
        (SETTINGS + 'schedule = "61 2 * * *"\n', "row 5: schedule cannot be"),
        (SETTINGS.replace("horizon = 2030\n", ""), 'the key "horizon" is missing'),
        (SETTINGS.replace("2030", "1420"), "row 3: horizon cannot be 1420.\n  Give a year of the dataset's calendar"),
        ("name = Iran\n", "row 1: this is not valid TOML"),
    ],
)
def test_a_fault_in_the_settings_names_its_line(tmp_path, capsys, settings, message):
    assert jamiat("run", made_up(tmp_path / "dataset", {"dataset.toml": settings}), "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err


def test_check_lists_the_faults_of_every_source_at_once_and_writes_nothing(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flows = "origin,destination,start_year,end_year,migrants\nnorth,east,2000,2010,4\n"
    bad = census_with("many") | {"registry/2012.csv": NEW_YEAR.replace("south", "suoth"), "migration/flows.csv": flows}
    small_country(tmp_path, bad | {"regsitry/x.csv": NEW_YEAR})
    before = sorted(tmp_path.rglob("*"))
    assert jamiat("check", ".") == 2
    said = capsys.readouterr()
    assert all(f"{name}, row" in said.err for name in bad)
    assert "regsitry/ is not read. Did you mean registry?" in said.out
    assert sorted(tmp_path.rglob("*")) == before


def test_a_table_that_no_source_reads_is_named(dataset):
    write_files(dataset, {"corrections.csv": "a\n", "dataset.csv": "a\n"})
    assert list(strays(dataset)) == ["corrections.csv", "dataset.csv"]


def test_boundaries_of_a_year_in_another_calendar_are_refused(capsys):
    assert jamiat("check", "--boundaries", 1986) == 2
    assert "solar_hijri: from 1200 to 1499" in capsys.readouterr().err


def test_check_passes_a_sound_dataset(dataset, capsys):
    assert jamiat("check", dataset) == 0
    assert "No faults: 6 files, 3 regions, 2 censuses." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("table", "region  population\n------  ----------\nnorth         1000\n"),
        ("csv", "region,population\nnorth,1000\n"),
        ("json", '[{"region": "north", "population": 1000}]\n'),
    ],
)
def test_sql_prints_rows(first_build, capsys, form, expected):
    assert (
        jamiat("sql", "SELECT region, population FROM population LIMIT 1", "--out", first_build, "--format", form) == 0
    )
    assert capsys.readouterr().out == expected


@pytest.mark.parametrize(
    "query", ["DROP TABLE population", "COPY population TO 'x.csv'", "SELEC 1", "FROM nothing", ""]
)
def test_sql_refuses_what_is_not_a_sound_query(out, query, monkeypatch):
    monkeypatch.chdir(out)
    assert jamiat("sql", query, "--out", out) == 2
    assert len(rows(out, "FROM population")) == 6 and not (out / "x.csv").exists()


@pytest.mark.parametrize(
    "arguments", [["--help"], ["sql", "SELECT 1", "--out", "{out}"], ["run", "{dataset}", "--out", "{out}"]]
)
def test_the_quick_commands_import_neither_dagster_nor_pandas(dataset, out, arguments):
    script = "from jamiat_pipelines.cli import main; main()"
    arguments = [argument.format(dataset=dataset, out=out) for argument in arguments]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", script, *arguments], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported
    assert all(line.startswith("import time:") for line in done.stderr.splitlines())
    assert not {"dagster", "pandas"} & imported


def test_explain_shows_the_source_row_and_the_tabas_transfer(iran_build, capsys):
    assert jamiat("explain", "population", "--region", "یزد", "--year", 1385, "--out", iran_build) == 0
    said = capsys.readouterr().out
    row = (IRAN / "census" / "1385.csv").read_text().splitlines().index("yazd,1385,1385,990818,published") + 1
    assert "924386" in said and f"census/1385.csv, row {row}" in said
    assert "66,432 (Tabas) from yazd to khorasan, exact" in said


def test_explain_shows_a_modelled_figures_method_settings_and_files(iran_build, capsys):
    assert (
        jamiat(
            "explain",
            "projections",
            "--region",
            "yazd",
            "--year",
            1410,
            "--method",
            "markov_trend",
            "--out",
            iran_build,
        )
        == 0
    )
    said = capsys.readouterr().out
    for expected in (
        "markov_trend: ",
        "war decade",
        "horizon = 1420",
        "migration <- clean.migration",
        "migration/1355_1365.csv",
    ):
        assert expected in said


def test_explain_shows_a_correction_with_its_reason(dataset, out, capsys):
    pupils = '[[corrections]]\nfile = "registry/pupils.csv"\nrow = 2\nwas = 100\nnow = 101\nreason = "A misprint."\n'
    build(write_files(dataset, {"dataset.toml": SETTINGS + pupils}), out)
    assert jamiat("explain", "registry", "--region", "north", "--year", 2000, "--out", out) == 0
    assert "A misprint." in capsys.readouterr().out


def test_explain_can_tell_of_every_result(iran_build):
    from jamiat_pipelines.commands.explain import explain

    tables = (
        "SELECT table_name FROM duckdb_columns() WHERE schema_name = 'main' AND column_name IN ('region', 'origin')"
    )
    for (table,) in rows(iran_build, f"{tables} INTERSECT SELECT table_name[6:] FROM meta.tables WHERE row_count > 0"):
        region = "tehran" if rows(iran_build, f"FROM {table} AS t WHERE t::VARCHAR LIKE '%tehran%' LIMIT 1") else None
        assert "\nFiles\n" in explain(iran_build, table, region, None, None), table


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["populaton"], "Did you mean population"),
        (["population", "--region", "nort"], "Did you mean north"),
        (["population", "--year", 1999], "2000, 2010"),
    ],
)
def test_explain_helps_with_a_figure_that_is_not_there(first_build, capsys, arguments, hint):
    assert jamiat("explain", *arguments, "--out", first_build) == 2
    assert hint in capsys.readouterr().err


def test_diff_shows_the_changed_inputs_and_the_figures_that_moved_most(dataset, out, capsys):
    assert jamiat("diff", "--out", out) == 0
    assert "no earlier build" in capsys.readouterr().out
    write_files(dataset, census_with(1320) | {"registry/2012.csv": NEW_YEAR})
    (dataset / "migration" / "flows.csv").rename(dataset / "migration" / "moves.csv")
    assert jamiat("diff", "--out", build(dataset, out)) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["edited", "census/population.csv"] in lines and ["added", "registry/2012.csv"] in lines
    assert ["renamed", "migration/flows.csv", "to", "migration/moves.csv"] in lines
    assert ["north", "2010", "1200", "1320", "10"] in lines and ["registry", "0", "3", "0"] in lines


AWKWARD = ["<script>alert(1)</script>", "=1+1", "'; DROP TABLE population; --", "{=2+2}", "سیستان و بلوچستان"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    census = "".join(f'"{name}",{year},{year + 90 * i}\n' for i, name in enumerate(AWKWARD) for year in (2000, 2010))
    files = {"dataset.toml": SETTINGS, "census/population.csv": MADE_UP_CENSUS.splitlines(True)[0] + census}
    return build(made_up(folder / "it's [here]", files), folder / "it's [out]")


def test_users_text_stays_text_in_the_workbook(awkward):
    assert jamiat("export", "--format", "xlsx", "--out", awkward) == 0
    book = openpyxl.load_workbook(awkward / "export" / "jamiat.xlsx")
    assert {(cell.value, cell.data_type) for cell in book["regions"]["A"][1:]} == {(name, "s") for name in AWKWARD}
    assert book["population"]["C2"].data_type == "n" and {"contents", "projections"} <= set(book.sheetnames)


def test_users_text_stays_text_in_csv_parquet_and_queries(awkward, tmp_path, capsys):
    for form in ("csv", "parquet"):
        assert jamiat("export", "regions", "--format", form, "--to", tmp_path, "--out", awkward) == 0
    assert (tmp_path / "regions.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "regions.csv").open(encoding="utf-8-sig") as stream:
        assert {row["region"] for row in csv.DictReader(stream)} == {*AWKWARD, "'=1+1"} - {"=1+1"}
    assert set(pd.read_parquet(tmp_path / "regions.parquet")["region"]) == set(AWKWARD)
    for name in AWKWARD:
        assert jamiat("explain", "population", "--region", name, "--out", awkward) == 0
    capsys.readouterr()
    assert jamiat("sql", "SELECT region FROM regions", "--format", "json", "--out", awkward) == 0
    assert {row["region"] for row in json.loads(capsys.readouterr().out)} == set(AWKWARD)


def test_export_takes_its_format_from_the_files_name(first_build, tmp_path):
    assert jamiat("export", "population", "--to", tmp_path / "one.parquet", "--out", first_build) == 0
    assert len(pd.read_parquet(tmp_path / "one.parquet")) == 6
    assert jamiat("export", "population", "regions", "--to", tmp_path / "two.csv", "--out", first_build) == 2


def test_export_leaves_no_earlier_figures_of_a_table_that_is_now_empty(first_build, tmp_path):
    write_files(tmp_path, {"households.csv": "region,year,households\nnorth,2010,400\n"})
    assert jamiat("export", "--to", tmp_path, "--out", first_build) == 0
    assert pd.read_csv(tmp_path / "households.csv").empty


@pytest.mark.parametrize("folder", ["Census/results", "dataset.toml/results", "why?"])
def test_an_output_folder_that_cannot_serve_exits_with_2(dataset, folder):
    assert jamiat("run", dataset, "--out", dataset / folder) == 2
    assert not (dataset / folder).exists()


def test_a_job_that_starts_deaf_to_interrupts_still_hears_them(first_build):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    jamiat("diff", "--out", first_build)
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
