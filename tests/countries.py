"""Made-up countries whose boundaries change, written in a line or two."""

import pytest

from jamiat.faults import InputError
from jamiat.tables.dataset import Dataset
from support import MADE_UP_SETTINGS, made_up

CHANGES = "year,kind,from_region,to_region,county,share\n"
SHARES = "area,region,from_year,to_year,share\n"
SPLIT = {"2000": "aa=1000 bb=500", "2010": "aa=700 bb=600 cc=400"}


def country(folder, censuses, files, own_year=2000, target=None):
    files = dict(files)
    rows = [f"{cell.replace('=', f',{year},')}\n" for year, cells in censuses.items() for cell in cells.split()]
    basics = {
        "dataset.toml": f"{MADE_UP_SETTINGS}boundary_year = {own_year}\n{files.pop('settings', '')}",
        "census/population.csv": "region,year,population\n" + "".join(rows),
    }
    return Dataset(made_up(folder, basics | files), target)


def census(dataset, year):
    return dataset.table("population").query("year == @year").set_index("region")["population"].to_dict()


def layout(lines):
    return f'[[layouts]]\nfiles = "census/*"\n{lines}\n'


def said(dataset, table):
    """The messages of a table's step, by check."""
    return {note.check: note.message for note in dataset.notes(table)}


def fault_of(dataset, table="population"):
    """The first fault on the way to a table."""
    with pytest.raises(InputError) as error:
        dataset.table(table)
    return error.value.faults[0]
