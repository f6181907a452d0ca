"""Every bundled source, saved again in each form, gives the same clean figures."""

import csv
import gzip
import io
import re
from decimal import Decimal

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from jamiat.tables.dataset import Dataset
from support import IRAN, write_files

FOLDERS = ("census", "registry", "expenditure", "distance", "migration", "national")
TOP = ("regions", "boundary_changes", "boundary_counts")
FIGURES = ("population", "households", "value", "per_head", "km", "migrants")
ENDS = ("region", "origin", "destination")
REGIONS = pd.read_csv(IRAN / "regions.csv", dtype=str).set_index("region")
PERSIAN = {
    "region": "نام استان", "year": "سال", "population": "جمعیت", "households": "تعداد خانوار",
    "residence": "وضع سکونت", "indicator": "شاخص", "value": "مقدار", "per_head": "هزینه سرانه",
    "origin": "مبدأ", "destination": "مقصد", "km": "فاصله (کیلومتر)", "migrants": "مهاجران",
    "start_year": "سال شروع", "end_year": "سال پایان", "status": "وضعیت", "boundary_year": "سال تقسیمات",
}  # fmt: skip


def text(frame, encoding="utf-8", ending="csv", **options):
    return ending, frame.to_csv(index=False, **options).encode(encoding)


def changed(frame, columns, change):
    return frame.assign(**{c: frame[c].map(change, na_action="ignore") for c in columns if c in frame})


def typed(frame):
    """The cells as Excel takes them, which turns the code 03 into 3."""
    rows = frame.fillna("").to_numpy().tolist()
    return [list(frame), *([float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row] for row in rows)]


def xlsx(frame):
    header, *rows = typed(frame)
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
            sheet = book.add_worksheet()
            for number, row in enumerate([header, *half]):
                sheet.write_row(number + 2, 1, row)
    return "xlsx", stream.getvalue()


def xls(frame):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(typed(frame)):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(stream := io.BytesIO())
    return "xls", stream.getvalue()


def parquet(frame):
    return "parquet", changed(frame, (*FIGURES, "year", "lat", "lon"), float).to_parquet()


def with_names(frame, names):
    return changed(frame, ENDS, lambda code: names.get(code) if pd.notna(names.get(code)) else code)


def windows_1256(frame):
    persian = with_names(frame, "استان " + REGIONS["name_fa"].str.replace(" ", "\u200c")).rename(columns=PERSIAN)
    return "csv", persian.to_csv(index=False).replace("ی", "ي").replace("ک", "ك").encode("cp1256")


def grouped(separator, mark, digits="0123456789", **options):
    signs = str.maketrans(",.0123456789", separator + mark + digits)
    return lambda frame: text(changed(frame, FIGURES, lambda n: f"{Decimal(n):,f}".translate(signs)), **options)


def in_thousands(frame):
    frame = changed(frame, FIGURES, lambda n: f"{Decimal(n).scaleb(-3):.9f}")
    return text(frame.rename(columns={name: f"{name} (thousands)" for name in FIGURES}))


def years_as(change):
    return lambda frame: text(changed(frame, ("year", "start_year", "end_year"), lambda y: change(int(y))))


def titled(frame):
    header, *rows = frame.to_csv(index=False).splitlines()
    lines = ["Table 3", "", header, *rows[:5], ",,,", header, *rows[5:], "", "Source: yearbook, vol. 2", "* Revised"]
    return "csv", "\n".join(lines).encode()


def wide(frame):
    """Years, or else destinations, across the top, under a heading that spans them."""
    across = "year" if "region" in frame else "destination"
    figure = next(name for name in FIGURES if name in frame)
    if across not in frame:
        return text(frame)
    down = [name for name in frame if name not in (across, figure)]
    table = frame.pivot(index=down, columns=across, values=figure).reset_index().fillna("-")
    upper = [*down, figure] + [""] * (table.shape[1] - len(down) - 1)
    table.columns = [""] * len(down) + list(table.columns[len(down) :])
    return "csv", (",".join(upper) + "\n" + table.to_csv(index=False)).encode()


def with_total(frame):
    figure = next(name for name in FIGURES if name in frame)
    if "region" not in frame or figure == "per_head":
        return text(frame)
    by = [name for name in ("year", "residence", "indicator") if name in frame]
    totals = frame.astype({figure: int}).groupby(by, as_index=False)[figure].sum().astype(str)
    return text(pd.concat([frame, totals.assign(region="کل کشور")]))


ANY_FILE = {
    "tsv": lambda f: text(f, ending="tsv", sep="\t"),
    "gzip": lambda f: ("csv.gz", gzip.compress(text(f)[1])),
    "parquet": parquet,
    "xls": xls,
    "xlsx on two sheets": xlsx,
    "utf-8 with a mark, windows line ends": lambda f: text(f, "utf-8-sig", lineterminator="\r\n"),
    "utf-16": lambda f: text(f, "utf-16", "txt", sep="\t"),
    "semicolons, quotes, old mac line ends": lambda f: text(f, sep=";", lineterminator="\r", quoting=csv.QUOTE_ALL),
    "upper case, reversed columns": lambda f: text(f.iloc[:, ::-1].rename(columns=str.upper)),
    "titles, footnotes, empty rows": titled,
}
FIGURES_ONLY = {
    "windows-1256, persian names and headings": windows_1256,
    "latin-1": lambda f: text(with_names(f, REGIONS["name"].str.replace("a", "â")), "latin-1"),
    "persian digits and marks": grouped("٬", "٫", "۰۱۲۳۴۵۶۷۸۹"),
    "arabic digits and the slash": grouped(" ", "/", "٠١٢٣٤٥٦٧٨٩"),
    "thousands commas": grouped(",", "."),
    "decimal commas": grouped("\u00a0", ",", sep=";"),
    "in thousands": in_thousands,
    "codes that lost their zeros": lambda f: xlsx(with_names(f, REGIONS["code"])),
    "former names under any heading": lambda f: text(
        with_names(f, REGIONS["other_names"].str.split("|").str[-1]).rename(columns={"region": "شرح"})
    ),
    "two-digit years": years_as(lambda year: f"{year % 100:02}"),
    "school years": years_as(lambda year: f"{year}-{(year + 1) % 100:02}"),
    "jalali dates": years_as(lambda year: f"{year}/08/03"),
    "gregorian years": years_as(lambda year: year + 621),
    "wide or matrix, with a two-row header": wide,
    "total rows": with_total,
}


@pytest.mark.parametrize("form", [*ANY_FILE, *FIGURES_ONLY])
def test_the_bundled_sources_give_the_same_figures(iran, tmp_path, form):
    files = {"dataset.toml": (IRAN / "dataset.toml").read_bytes()}
    for file in iran.files:
        if file.source in FOLDERS or (file.source in TOP and form in ANY_FILE):
            ending, data = (ANY_FILE | FIGURES_ONLY)[form](pd.read_csv(file.path, dtype=str))
            files[f"{file.name.removesuffix('.csv')}.{ending}"] = data
        elif file.source in TOP:
            files[file.name] = file.read()
    saved = Dataset(write_files(tmp_path, files))
    for source in (*FOLDERS, *TOP):
        found, expected = (d.table(f"clean_{source}").drop(columns=["file", "sheet", "row"]) for d in (saved, iran))
        # Excel keeps 15 digits, and spending has 17.
        pd.testing.assert_frame_equal(found, expected, check_exact=source != "expenditure", rtol=1e-10, atol=0)
        warnings = {note.check for note in saved.notes(f"clean_{source}") if note.level == "warning"}
        # A matrix with a row for each origin and status has blanks.
        assert warnings == ({"missing_flows"} if "matrix" in form and source == "migration" else set())
