"""Made-up countries whose boundaries change, written in a line or two."""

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
