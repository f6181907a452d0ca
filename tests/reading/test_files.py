"""Files that are damaged, too large or not tables; and which regions a dataset has."""

import gzip
import io

import pandas as pd
import pytest
import xlsxwriter

from jamiat import files
from jamiat.faults import InputError
from jamiat.reading.kinds import limits
from jamiat.tables.dataset import Dataset
from support import IRAN, MADE_UP_CENSUS, MADE_UP_SETTINGS, ROOT, made_up, write_files

TABLE = "region,year,population\nnorth,1390,100\nsouth,1390,200\n"


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.pdf", b"%PDF", "cannot be read as a table"),
        ("a.csv", b"", "empty"),
        ("a.csv.gz", gzip.compress(TABLE.encode())[:-9], "gzip"),
        ("a.parquet", b"PAR1....", "Parquet"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "workbook"),
        ("a.xls", b"<html><table></table></html>", "web page"),
        ("a.csv", TABLE.replace("north", '"north'), "row 2: a quotation mark"),
        ("a.csv", TABLE.replace("north", "Москва").encode("cp1251"), "encoding"),
        ("a.csv", TABLE.replace("north", "Ardèche-Hérault").encode("cp850"), "encoding"),
        ("a.csv", TABLE.replace("north", "شمال").encode() + b"\xff", "row 4: this is not utf-8"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_an_unreadable_file_is_a_fault(read, name, data, cause):
    assert cause in read({f"census/{name}": data}).fault


def test_the_content_decides_the_format(read, xlsx):
    book = xlsx({"A": [["region", "year", "population"], ["west", 1390, 1]]})
    found = read({"census/a.xls": TABLE.encode("utf-16-le"), "census/b.csv": book})
    assert found.rows("region") == {("north",), ("south",), ("west",)}


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_an_error_or_a_formula_without_a_result_is_not_a_blank(read, xlsx, cell):
    book = xlsx({"A": [["origin", "north", "south"], ["north", 1, 2], ["south", 3, cell]]})
    assert f'row 3: migrants is "{cell}"' in read({"migration/1385-1390.xlsx": book}).fault


@pytest.mark.parametrize(("limit", "what"), [("ROWS", "rows"), ("CELLS", "cells"), ("UNPACKED_BYTES", "bytes")])
def test_a_file_above_a_limit_is_refused(read, monkeypatch, xlsx, limit, what):
    monkeypatch.setattr(limits, limit, 1)
    frame = pd.read_csv(io.StringIO(TABLE))
    saved = {"csv.gz": gzip.compress(TABLE.encode()), "parquet": frame.to_parquet(), "xlsx": xlsx({"A": [[1], [2]]})}
    faults = read({f"census/a.{ending}": data for ending, data in saved.items()}).faults
    assert [f"more than 1 {what}" in fault for fault in faults] == [True] * 3


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded(read):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True, "constant_memory": False}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "region")
        sheet.write("XFD20000", 1)
    assert "more than 20,000,000 cells" in read({"census/a.xlsx": stream.getvalue()}).fault


def test_a_huge_file_is_refused_unread(tmp_path):
    with (made_up(tmp_path) / "census/huge.csv").open("wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"census/huge\.csv: it has more than"):
        Dataset(tmp_path)


def test_too_many_regions_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "REGIONS", 2)
    with pytest.raises(InputError, match="3 regions, and the limit is 2"):
        Dataset(made_up(tmp_path)).table("clean_regions")


def test_lock_files_hidden_files_and_notes_are_not_data(tmp_path):
    extra = dict.fromkeys(["census/~$a.xlsx", "census/.DS_Store", "census/README.txt", "regions.geojson"], b"\0")
    assert len(Dataset(made_up(tmp_path, extra)).table("clean_census")) == 6


@pytest.mark.parametrize("extra", [{}, {"regions.csv": "region\nnorth"}, {"census/a.csv": "region,year,population"}])
def test_a_dataset_needs_a_census(tmp_path, extra):
    with pytest.raises(InputError, match="no census figures"):
        Dataset(write_files(tmp_path, {"dataset.toml": MADE_UP_SETTINGS} | extra)).table("clean_census")


def test_without_a_list_the_regions_are_those_of_the_census_and_the_boundary_files(tmp_path):
    dataset = made_up(
        tmp_path,
        {
            "census/population.csv": "Département,2000\nArdèche,1\n1001,2\nTotal,3".encode("latin-1"),
            "census/second.csv": "region,2010\nARDECHE,1\n01001,2",
            "boundary_changes.csv": "year,kind,from_region,to_region\n2015,split,ardeche,Drôme",
        },
    )
    assert list(Dataset(dataset).table("clean_regions")["region"]) == ["01001", "Ardèche", "Drôme"]
    assert list(Dataset(dataset).table("clean_census")["region"]) == ["01001", "01001", "Ardèche", "Ardèche"]


def test_without_a_list_a_country_under_its_own_name_is_not_counted_as_a_region(tmp_path):
    census = {"census/population.csv": f"{MADE_UP_CENSUS}Utopia,2000,6000\nUtopia,2010,6200\n"}
    with pytest.raises(InputError, match='row 8: "Utopia" equals all the other regions together'):
        Dataset(made_up(tmp_path, census)).table("clean_census")


def test_without_a_list_one_bad_file_hides_no_fault_in_another(tmp_path):
    bad = {"census/a.pdf": b"", "census/b.csv": "region,year,population\neast,2000,-1"}
    with pytest.raises(InputError) as raised:
        Dataset(made_up(tmp_path, bad)).table("clean_census")
    assert [fault.file for fault in raised.value.faults] == ["census/a.pdf", "census/b.csv"]


def test_further_text_columns_are_other_names_where_they_are_unambiguous(tmp_path):
    regions = "code,name,capital,zone,area\nN,North,Alfa,Hills,7\n"
    regions += "S,South,Bravo,Hills,8\nW,West,North,Coast,9\nTotal"
    registry = "region,2000\n" + "\n".join(f"{name},1" for name in ("alfa", "North", "Coast", "Hills", "8"))
    with pytest.raises(InputError) as raised:
        Dataset(made_up(tmp_path, {"regions.csv": regions, "registry/births.csv": registry})).table("clean_registry")
    assert [fault.problem for fault in raised.value.faults] == [
        'the region "Hills" is ambiguous.',
        'unknown region "8".',
    ]


def test_an_area_need_not_be_listed_but_the_region_that_takes_it_must(tmp_path):
    extra = {
        "regions.csv": "region\nnorth\nsouth\nwest",
        "boundaries.csv": "area,region,from_year,share\nisle,north,2000,50%\nisle,nowhere,2000,0.5",
    }
    dataset = Dataset(made_up(tmp_path, extra))
    assert "isle" in set(dataset.table("clean_regions")["region"])
    with pytest.raises(InputError, match='row 3: unknown region "nowhere"'):
        dataset.table("clean_boundaries")


def test_a_region_listed_twice_is_a_fault(tmp_path):
    with pytest.raises(InputError, match=r'row 3: the region "North" is in regions\.csv, row 2 too'):
        Dataset(made_up(tmp_path, {"regions.csv": "region\nnorth\nNorth"})).table("clean_regions")


@pytest.mark.parametrize(
    ("edition", "region"), [("iso_code", "fars"), ("iso_code_before_2020", "tehran"), (None, None)]
)
def test_an_iso_code_needs_its_edition(tmp_path, edition, region):
    settings = MADE_UP_SETTINGS + (f'[[layouts]]\nfiles = "census/*"\ncodes = "{edition}"' if edition else "")
    given = {"dataset.toml": settings, "regions.csv": (IRAN / "regions.csv").read_text().replace(",13", ",20")}
    dataset = Dataset(write_files(tmp_path, given | {"census/a.csv": "region,2016\nIR-07,1"}))
    if edition:
        assert list(dataset.table("clean_census")["region"]) == [region]
    else:
        with pytest.raises(InputError, match=r'ambiguous(?s:.*)codes = "iso_code"'):
            dataset.table("clean_census")


def test_the_template_reads_as_it_is_and_with_only_its_census_replaced(tmp_path):
    template = Dataset(ROOT / "pipelines/jamiat_pipelines/template")
    assert template.table("population")["year"].nunique() == 3
    assert template.notes("clean_census") == ()
    kept = {file.name: file.read() for file in template.files if file.source != "census"}
    own = Dataset(write_files(tmp_path, kept | {"census/mine.csv": "District;2001;2011\nA;10;12\nB;20;21"}))
    assert list(own.table("population")["population"]) == [10, 12, 20, 21]


def test_the_templates_examples_work_once_they_are_moved_up(tmp_path):
    paths = [path for path in (ROOT / "pipelines/jamiat_pipelines/template").rglob("*") if path.is_file()]
    moved = {path.as_posix().split("template/")[-1].removeprefix("examples/"): path.read_bytes() for path in paths}
    dataset = Dataset(write_files(tmp_path, moved))
    assert len(dataset.table("migration")) == 6 * 5
    assert set(dataset.table("registry")["indicator"]) == {"pupils"}
    assert dataset.table("regions")["lat"].notna().all()


def test_tables_that_share_a_folder_are_told_apart_and_must_be_complete(tmp_path):
    heads = "year,sex,age,heads,population\n2000,male,20-29,3,{}"
    files = {"households/a.csv": "year,households\n2000,7", "households/b.csv": heads.format(5)}
    dataset = Dataset(made_up(tmp_path, files))
    assert list(dataset.table("clean_national_households")["households"]) == [7]
    assert list(dataset.table("clean_national_heads")["heads"]) == [3]
    with pytest.raises(InputError, match=r"b\.csv, row 2: the population is missing"):
        Dataset(made_up(tmp_path, {"households/b.csv": heads.format("")})).table("clean_national_heads")
