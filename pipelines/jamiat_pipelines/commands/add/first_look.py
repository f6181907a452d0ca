"""What can be told from a file's first rows: which source it belongs to, and which calendar it uses."""

import re
from collections import Counter
from pathlib import Path

from jamiat.faults import Answer, Fault, InputError, did_you_mean
from jamiat.files import FOLDERS, MAPS
from jamiat.reading.cells.cell import distinct, label_of, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import fold
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.formats.sheets import Sheet, read_raw, sheets_of
from jamiat.reading.formats.standards.recognise import plain_sheets
from jamiat.reading.kinds.options import Corrections, Layouts
from jamiat.reading.kinds.sources import CENSUS, DISTANCE, EXPENDITURE, MIGRATION
from jamiat.reading.layout.header_rows import first_figures, has_figures
from jamiat.reading.layout.meanings import Interpreter
from jamiat.reading.layout.measures import is_event
from jamiat.reading.layout.places import goes_with_regions
from jamiat.settings import YEARS, Calendar
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.questions import Asker, answered
from jamiat_pipelines.commands.add.trial import Keys, Trial

_TOP_FILES = ("regions", "boundaries", "boundary_changes", "boundary_counts")
_SOURCES = (*(name for name in FOLDERS if name not in ("scenarios", "outlines")), *_TOP_FILES)
_LIKELIEST = {
    "census": "Numbers of residents",
    "registry": "Yearly counts that follow the population, such as pupils or meters",
    "migration": "Moves between regions",
    "expenditure": "Spending per head or household",
}
_TOP_ROWS = 40


def refuse_unknown(source: str | None, path: Path) -> None:
    """Refuse a source that there is not, and a map, which is no table."""
    if source == "outlines" or path.suffix.lower() in MAPS:
        cure = "Copy it into the dataset's outlines/, a shapefile with its .dbf, and run."
        raise InputError(Fault("outlines need no layout.", cure, path.name))
    if source is not None and source not in _SOURCES:
        cure = f"{did_you_mean(source, _SOURCES)}The sources are {', '.join(_SOURCES)}."
        raise InputError(Fault(f'there is no source "{source}".', cure, "--as"))


def opened(trial: Trial, keys: Keys, asker: Asker) -> tuple[Keys, list[Sheet]]:
    """The file's sheets, and the keys that it takes to open it."""

    def read(dataset: Dataset) -> list[Sheet]:
        context = _context(dataset)
        raw = read_raw((trial.file,), context.layouts)
        sheets = [sheet for found in sheets_of(raw, context.log) for sheet in plain_sheets(found, context)]
        context.log.raise_faults()
        if not sheets:
            raise InputError(Fault("its name is that of notes, which are not read.", "Rename it.", trial.file.name))
        return sheets

    return answered(trial, keys, asker, read)


def name_of(folder: Path, sheets: list[Sheet]) -> str:
    """A new dataset's name. A row of that name would be its total, but Mexico has a state of Mexico."""
    name = folder.resolve().name
    labels = (cell for sheet in sheets for cell in distinct(sheet.cells)[1] if isinstance(cell, str))
    is_taken = any(fold(label) == fold(name) for label in labels if not label[:1].isdigit())
    return f"Regions of {name}" if is_taken else name


def calendar_of(sheets: list[Sheet], path: Path) -> Calendar:
    """The calendar of most of the years in the titles, the headings, the columns of years, and the names."""
    texts = [*_texts(sheets), *(sheet.name or "" for sheet in sheets)]
    for sheet in sheets:
        columns = ([plain(cell) for cell in column if cell is not None] for column in sheet.cells[-_TOP_ROWS:].T)
        dated = (column for column in columns if 2 * sum(bool(_calendars(text)) for text in column) > len(column))
        texts += [text for column in dated for text in set(column) if len(set(column)) < len(column) or len(text) > 4]
    counts = Counter(calendar for text in texts for calendar in _calendars(text)) or Counter(_calendars(path.stem))
    is_persian = any(re.search("[\u0600-\u06ff]", text) for text in texts)
    is_solar = counts["solar_hijri"] > counts["gregorian"] or (is_persian and counts["solar_hijri"])
    return "solar_hijri" if is_solar else "gregorian"


def source_of(trial: Trial, sheets: list[Sheet], asker: Asker) -> str:
    """The source that the headings and titles speak of. A dataset begins with a census, so that is the default."""
    if trial.in_place:
        return trial.in_place.source
    stem = trial.file.path.name.split(".")[0].lower()
    if stem in _TOP_FILES:
        return stem
    context, texts = _context(trial.dataset({None: {}})), _texts(sheets)
    for source in (DISTANCE, MIGRATION, EXPENDITURE):
        headings = map(Interpreter(source, context).heading, ([text] for text in texts))
        fields = {name for heading in headings if heading.is_plain for name in heading.fields}
        if fields & {"origin", "destination"} if source is MIGRATION else fields & {f.name for f in source.figures}:
            return source.name
    interpreter = Interpreter(CENSUS, context)
    phrases = [phrase for text in (*texts, stem) for phrase in interpreter.phrases_in(text)]
    if any(file.source == "census" for file in trial.others) and _is_national(sheets, interpreter):
        return "national"
    if {("field", "population"), ("field", "households")} & set(phrases) or "census" in stem:
        return "census"
    if any(map(is_event, (*texts, stem))):
        return "registry"
    # The names of the first row's region say nothing, but "Pupils" in a title or a file's name does.
    above = (*_texts(sheets, with_first_row=False), stem)
    words = [word for text in above for kind, word in interpreter.phrases_in(text) if kind == "rest"]
    words = [word for word in words if not goes_with_regions(word)]
    if not any(file.source == "census" for file in trial.others) or not any(w[2:].isalpha() for w in words):
        return "census"
    answers = [Answer(f"{meaning} (--as {name})", {}) for name, meaning in _LIKELIEST.items()]
    question = Fault("no word in it says what the figures are.", "Say which with --as.", trial.file.path.name)
    if (answer := asker.answer(question := question.asking(*answers))) is None:
        raise asker.refusal([question])
    return list(_LIKELIEST)[answers.index(answer)]


def _is_national(sheets: list[Sheet], interpreter: Interpreter) -> bool:
    """Whether a table has years and people, and no place."""
    headings = [interpreter.heading([cell]) for cell in sheets[0].cells[first_figures(sheets[0]) - 1] if cell]
    fields = sorted(heading.fields if heading.is_plain else [] for heading in headings)
    return len(sheets) == 1 and fields == [["population"], ["year"]]


def _context(dataset: Dataset) -> Context:
    basics, settings = dataset.settings.basics, dataset.settings
    return Context((basics.name, basics.name_fa), basics.calendar, settings.of(Layouts), settings.of(Corrections))


def _texts(sheets: list[Sheet], with_first_row: bool = True) -> list[str]:
    """The cells of each sheet down to its first row with figures, which may be a header of ages, but for those."""
    found: list[str] = []
    for sheet in sheets:
        top = sheet.cells[:_TOP_ROWS]
        first = next((index for index, row in enumerate(top) if has_figures(row)), min(len(top) - 1, 2))
        found += [label_of(cell) for cell in top[:first].ravel() if cell is not None]
        found += [label_of(cell) for cell in top[first] if with_first_row and cell and not is_number(cell)]
    return list(dict.fromkeys(found))


def _calendars(text: str) -> list[Calendar]:
    years = [int(year) for year in re.findall(r"(?<!\d)\d{4}(?!\d)", plain(text))]
    return [calendar for calendar, own in YEARS.items() for year in years if year in own]
