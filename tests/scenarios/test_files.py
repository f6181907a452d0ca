import pytest

from jamiat.faults import InputError
from jamiat.files import list_files
from jamiat.notes import Notes
from jamiat.reading.cells.names import Gazetteer
from jamiat.settings import Groups
from jamiat.tables.scenarios.files import read_scenarios
from support import made_up

CODES = [(code, code, "region") for code in ("north", "south", "west")]
REGIONS = Gazetteer([*CODES, ("Border", "north", "other_names"), ("Border", "west", "other_names")])
GROUPS = Groups({"war": ("south", "west"), "nobody": ()})


def read(folder, scenarios):
    made_up(folder, {f"scenarios/{name}": text for name, text in scenarios.items()})
    files = tuple(file for file in list_files(folder) if file.source == "scenarios")
    return read_scenarios(files, REGIONS, GROUPS, Notes())


GOOD = '[[income]]\nregions = ["north"]\nfrom_year = 2015\ngrowth = 0.01\n'


@pytest.mark.parametrize(
    ("scenario", "row", "message"),
    [
        (GOOD.replace("income", "incom"), 1, 'unknown key "incom".\n  Did you mean income?'),
        (GOOD + "to_yaer = 2020", 5, 'unknown key "income.to_yaer".\n  Did you mean to_year'),
        (GOOD + GOOD.replace("north", "nort"), 6, 'unknown region "nort".\n  Did you mean north?'),
        (GOOD + GOOD.replace("0.01", "2"), 8, "income.growth cannot be 2"),
        (GOOD + "[[income]]\ngrowth = 0.01\n" + GOOD, 5, '"income.from_year" is missing'),
        (GOOD + "to_year = 2014", 1, "to_year must not be before from_year"),
        (GOOD.replace('["north"]', "[]"), 2, "at least 1 item"),
        ('[[group]]\nname = "wra"\nmember = true\nfrom_year = 2015', 2, 'unknown group "wra"'),
        ("[[spending]]\nfrom_year = 2015", 1, "Give urban, rural or both"),
        ("[[natural_growth]]\nfrom_year = 2015\nrate = 0\nchange = 0", 1, "either rate or change"),
        ("[[distance]]\nfrom_year = 2015\nkm = 9", 1, "the two ends of the road"),
        ('[[distance]]\nregions = ["west", "West"]\nfrom_year = 2015\nkm = 9', 2, "the two ends of the road"),
        (GOOD.replace("north", "Border"), 2, '"Border" could be north or west'),
        (GOOD.replace("north", "nobody"), 2, "comes to 0 regions"),
        ("description = 3", 1, "description must be text"),
        ("income = 0.01", 1, "Write [[income]] on a line of its own"),
        ("description = a road", 1, "not valid TOML"),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(tmp_path, scenario, row, message):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, {"s.toml": scenario})
    (fault,) = refusal.value.faults
    assert (fault.file, fault.row) == ("scenarios/s.toml", row)
    assert message in str(fault)


def test_a_group_stands_for_its_regions(tmp_path):
    (scenario,) = read(tmp_path, {"s.toml": GOOD.replace('"north"', '"NORTH", "war"')})
    assert scenario.changes[0].regions == ("north", "south", "west")


def test_two_scenarios_cannot_share_a_name(tmp_path):
    with pytest.raises(InputError, match="has the same name"):
        read(tmp_path, {"s.toml": GOOD, "old/s.toml": GOOD})
