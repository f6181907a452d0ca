"""What can be told from a file's first rows: which source it belongs to, and which calendar it uses."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from jamiat.faults import Answer, Fault, InputError, did_you_mean
from jamiat.files import FOLDERS, MAPS
from jamiat.reading.cells.cell import distinct, label_of
from jamiat.reading.cells.names import fold
from jamiat.reading.cells.numbers import is_figure, is_number
from jamiat.reading.cells.years import years_in
from jamiat.reading.context import Context
from jamiat.reading.detect.headings import Interpreter, goes_with_regions, is_event, measure_in
from jamiat.reading.detect.propose import propose, years_read
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.sources import CENSUS, DISTANCE, EXPENDITURE, MIGRATION
from jamiat.reading.offices.iran_census import as_county_sheet
from jamiat.reading.offices.recognise import as_declared
from jamiat.reading.read import checked_hints, has_figures
from jamiat.reading.recipe import Keys, Layout
from jamiat.settings import YEARS, Calendar
from jamiat.tables.cohort.sources import AS_EXPORTED
from jamiat.tables.sources.steps import SOURCES
from jamiat_pipelines.commands.add.trial import Trial

_LIKELIEST = {
    "census": "Numbers of residents",
    "registry": "Yearly counts that follow the population, such as pupils or meters",
    "migration": "Moves between regions",
    "expenditure": "Spending per head or household",
}
_TOP_ROWS = 40
_SHEETS_FOR_YEARS = 3


def refuse_unknown(source: str | None, path: Path) -> None:
    """Refuse a source that there is not, and a map, which is no table."""
    if source == "outlines" or path.suffix.lower() in MAPS:
        cure = "Copy it into the dataset's outlines/, a shapefile with its .dbf, and run."
        raise InputError(Fault("outlines need no recipe.", cure, path.name))
    if source is not None and source not in SOURCES:
        cure = f"{did_you_mean(source, SOURCES)}The sources are {', '.join(SOURCES)}."
        raise InputError(Fault(f'there is no source "{source}".', cure, "--as"))


def name_of(folder: Path, sheets: list[Sheet]) -> str:
    """A new dataset's name. A row of that name would be its total, but Mexico has a state of Mexico."""
    name = folder.resolve().name
    labels = (cell for sheet in sheets for cell in distinct(sheet.cells)[1] if isinstance(cell, str))
    is_taken = any(fold(label) == fold(name) for label in labels if not label[:1].isdigit())
    return f"Regions of {name}" if is_taken else name


def calendar_of(sheets: list[Sheet], keys_of: Callable[[str | None], Keys]) -> Calendar | None:
    """The calendar of the years that are read, if they show it."""
    context, years = Context(("", None), "solar_hijri"), set[int]()
    tables = sorted(filter(has_figures, sheets), key=lambda sheet: -sheet.cells.size)
    for sheet in tables[:_SHEETS_FOR_YEARS] or sheets[:1]:
        years |= {int(year) for year in years_in(sheet.file)} if as_county_sheet(sheet) else set()
        with suppress(InputError):
            hints = checked_hints(sheet, keys_of(sheet.name) | {"files": sheet.file}, [CENSUS])
            table = as_declared(sheet, hints)
            years |= years_read(propose(table, [CENSUS], hints, context), hints, table, context)
    found = [calendar for calendar, own in YEARS.items() if any(year in own for year in years)]
    if found[1:]:
        raise which_calendar(f"it has years of two calendars, such as {min(years)} and {max(years)}.", sheets[0].file)
    return next(iter(found), None)


def which_calendar(problem: str, file: str) -> InputError:
    """The question of a new dataset's calendar."""
    answers = (Answer(name.replace("_", " ").title(), {"calendar": name}) for name in YEARS)
    return InputError(Fault(problem, "Choose the calendar of the results.", file).asking(*answers))


def source_of(trial: Trial, sheets: list[Sheet]) -> str:
    """The source that the headings and titles speak of. A dataset begins with a census, so that is the default."""
    if any(sheet.name == AS_EXPORTED for sheet in sheets):
        cure = "Copy it into the dataset's assumptions/, and run."
        raise InputError(Fault("a workbook of assumptions needs no recipe.", cure, trial.file.path.name))
    if trial.in_place:
        return trial.in_place.source
    stem = trial.file.path.name.split(".")[0].lower()
    if stem in SOURCES and stem not in FOLDERS:
        return stem
    sheets = [as_declared(sheet, Layout(files=sheet.file)) for sheet in sheets]
    context, texts = Context(("", None), "solar_hijri"), _texts(sheets)
    for source in (DISTANCE, MIGRATION, EXPENDITURE):
        headings = map(Interpreter(source, context).heading, ([text] for text in texts))
        fields = {name for heading in headings if heading.is_plain for name in heading.fields}
        if fields & {"origin", "destination"} if source is MIGRATION else fields & {f.name for f in source.figures}:
            return source.name
    interpreter = Interpreter(CENSUS, context)
    phrases = [phrase for text in (*texts, stem) for phrase in interpreter.phrases_in(text)]
    if any(file.source == "census" for file in trial.others) and _is_national(sheets, interpreter):
        return "national"
    if {("field", "population"), ("field", "households")} & set(phrases):
        return "census"
    if any(map(is_event, (*texts, stem))):
        return "registry"
    # Read as a census, a table of rates is refused for what it is.
    if "census" in stem or any(measure_in(text) for text in texts[:1]):
        return "census"
    # The names of the first row's region say nothing, but "Pupils" in a title or a file's name does.
    above = (*_texts(sheets, with_first_row=False), stem)
    words = [word for text in above for kind, word in interpreter.phrases_in(text) if kind == "rest"]
    words = [word for word in words if not goes_with_regions(word)]
    if not any(file.source == "census" for file in trial.others) or not any(w[2:].isalpha() for w in words):
        return "census"
    answers = [Answer(meaning, {"source": name}) for name, meaning in _LIKELIEST.items()]
    fault = Fault("no word in it says what the figures are.", "Say which with --as.", trial.file.name)
    raise InputError(fault.asking(*answers))


def _is_national(sheets: list[Sheet], interpreter: Interpreter) -> bool:
    """Whether a table has years and people, and no place."""
    headings = [interpreter.heading([cell]) for cell in sheets[0].cells[_first_figures(sheets[0]) - 1] if cell]
    fields = sorted(heading.fields if heading.is_plain else [] for heading in headings)
    return len(sheets) == 1 and fields == [["population"], ["year"]]


def _first_figures(sheet: Sheet) -> int:
    top = sheet.cells[:_TOP_ROWS]
    return next((index for index, row in enumerate(top) if any(map(is_figure, row))), min(len(top) - 1, 2))


def _texts(sheets: list[Sheet], with_first_row: bool = True) -> list[str]:
    """The cells of each sheet down to its first row with figures, which may be a header of ages, but for those."""
    found: list[str] = []
    for sheet in sheets:
        top, first = sheet.cells, _first_figures(sheet)
        found += [label_of(cell) for cell in top[:first].ravel() if cell is not None]
        found += [label_of(cell) for cell in top[first] if with_first_row and cell and not is_number(cell)]
    return list(dict.fromkeys(found))
