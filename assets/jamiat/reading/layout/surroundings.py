"""What a table leaves to its surroundings: the layout, its titles, and the names of sheet and file."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

from jamiat.faults import TYPED, Answer, Fault, InputError, quoted
from jamiat.reading.cells.categories import parse_category
from jamiat.reading.cells.cell import Cell, distinct, label_of, plain
from jamiat.reading.cells.words import any_of
from jamiat.reading.cells.years import parse_period, parse_year
from jamiat.reading.kinds.fields import Field
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.body import Body
from jamiat.reading.layout.likely_times import likely_times
from jamiat.reading.layout.meanings import PERIOD, Heading, Interpreter
from jamiat.reading.layout.measures import COUNTED, other_measures, words_not_understood
from jamiat.reading.layout.named_columns import label_names
from jamiat.reading.layout.plan import Plan
from jamiat.reading.layout.scales import scale_in
from jamiat.reading.layout.units import stated_scale

_UNNAMED_SHEET = re.compile(rf"{any_of('unnamed_sheets')}\W*\d*", re.IGNORECASE)
_ABOUT_A_YEAR = re.compile(rf"{any_of('about_a_year')}|^\W*[\d/-]+\W*$")
_ABOUT_AGES = re.compile(
    rf"\baged \d|(?<!\d)\d{{1,3}} ?(\+|years? (old |of age )?(and|or) (over|older|above))|ساله|under \d+ years"
    rf"|(?<!\d)\d{{1,3}} ?{any_of('years', 'age_labels')} ?{any_of('open', 'age_labels')}|^age[a-z ]*: .*\d"
)


@dataclass
class Supplied:
    """`labels` holds cells yet to be parsed. `figure` and `scale` are for the columns that do not say."""

    labels: dict[str, Cell] = field(default_factory=dict)
    figure: str | None = None
    scale: float | None = None
    remarks: list[str] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)


def supplied(body: Body, plan: Plan, layout: Layout, interpreter: Interpreter) -> Supplied:
    """All that the columns of a table do not give."""
    return _Surroundings(body, plan, layout, interpreter).supply()


def names_of(file: str) -> list[str]:
    """The name of a file without its ending, and its subfolders from the nearest up."""
    *folders, name = file.split("/")
    return [re.sub(r"\.\w+(\.gz)?$", "", name, flags=re.IGNORECASE), *reversed(folders[1:])]


class _Surroundings:
    def __init__(self, body: Body, plan: Plan, layout: Layout, interpreter: Interpreter) -> None:
        self.body, self.sheet, self.plan, self.layout = body, body.sheet, plan, layout
        self.interpreter, self.source = interpreter, interpreter.source
        names = [*filter(None, [self.sheet.name]), *names_of(self.sheet.file)]
        self.names = [self._heading(name) for name in names]
        self.result = Supplied(dict(layout.set), layout.figure, layout.scale)

    def _heading(self, name: str) -> Heading:
        # The 75 of "75.csv" is no year or age, and the f of "f.csv" no sex.
        is_label = len(name) == 1 or (name.isdecimal() and len(name) < 4)
        return Heading(name) if is_label else self.interpreter.heading([name])

    def supply(self) -> Supplied:
        self._check_layout()
        given = {*self.plan.labels, *self.plan.across, *self.layout.set}
        given |= {"start_year", "end_year"} if PERIOD in given else set()
        if self.source.records:
            return self.result
        wanted = [item for item in self.source.fields if item.name not in given and not item.is_figure]
        # The period gives both its ends.
        wanted = [item for item in wanted if item.name != "end_year" or "start_year" in given]
        faults: list[Fault] = []
        finds: list[Callable[[], None]] = [partial(self._label, item, given) for item in wanted]
        for find in (self._measure, *finds, self._figures):
            try:
                find()
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)
        return self.result

    def _measure(self) -> None:
        if self.source.name in COUNTED and self.layout.figure is None:
            if faults := list(other_measures(self.body, self.plan, self.interpreter, [h.text for h in self.names])):
                raise InputError(*faults)
            if self.layout.scale is None:
                self.result.warnings += words_not_understood(self.body, self.plan, self.interpreter)

    def _label(self, item: Field, given: set[str]) -> None:
        if item.name in ("year", "start_year"):
            given = given | self._time(item, given)
        elif item.kind in ("sex", "residence", "age"):
            self._category(item)
        elif item.name == "indicator":
            self._indicator()
        if item.required and item.name not in {*given, *self.result.labels}:
            answer = Answer(f"Type the {item.name}", {"set": {item.name: TYPED}})
            cure = f"Add the column, or say it in a [[layouts]] entry: {answer}."
            raise self._fail(f"nothing gives the {item.name} of these figures.", cure, answers=[answer])

    def _figures(self) -> None:
        if self.result.figure is None and any(column.figure is None for column in self.plan.figures):
            self.result.figure = self._figure()
        units = [] if self.plan.unit is None else distinct(self.sheet.cells[:, self.plan.unit])[1]
        if self.result.scale is None and not any(scale_in(label_of(unit))[0] for unit in units):
            names = [heading.text for heading in self.names]
            self.result.scale = stated_scale(self.body, self.plan, self.source, self.result.figure, names)
            if self.result.scale:
                self.result.remarks.append(f"the figures are multiplied by {self.result.scale:,.0f}")

    def _fail(self, problem: str, cure: str, row: int | None = None, answers: Iterable[Answer] = ()) -> InputError:
        return InputError(Fault(problem, cure, self.sheet.file, self.sheet.name, row or None).asking(*answers))

    def _check_layout(self) -> None:
        names, figures = label_names(self.source), [item.name for item in self.source.figures]
        for name in (*self.layout.set, *self.layout.rename):
            if name not in names:
                raise self._fail(f'[[layouts]] speaks of "{name}".', f"The fields are {', '.join(names)}.")
        if twice := set(self.layout.set) & {*self.plan.labels, *self.plan.across}:
            cure = "Remove it from set, or leave the column out with ignore = [...]."
            raise self._fail(f"[[layouts]] sets the {min(twice)}, but the table gives it too.", cure)
        if self.layout.figure not in (None, *figures):
            problem = f'[[layouts]] has figure = "{self.layout.figure}".'
            raise self._fail(problem, f"The figures are {', '.join(figures)}.")

    def _time(self, item: Field, given: set[str]) -> set[str]:
        name, parse = ("year", parse_year) if item.name == "year" else (PERIOD, parse_period)
        if name == PERIOD and "end_year" in given:
            return set()
        named = [heading for heading in self.names if name in heading.labels and not heading.rest]
        claims = [(heading.labels[name], f'the name "{heading.text}"') for heading in named]
        # A sheet for each census may well lie in a file or folder that is named for the last.
        of_sheet = self.sheet.name is not None and self.names[0] in named
        titled = [
            (year, f"the title in row {row}")
            for row, title in self.body.titles.items()
            if _ABOUT_A_YEAR.search(plain(title)) or self._figures_in(title) or name == PERIOD
            for kind, year in self.interpreter.years_in(title)
            if kind == name
        ]
        calendar = self.interpreter.context.calendar
        if len({parse(year, calendar) for year, _ in titled}) == 1:
            claims.append(titled[0])
        values = {parse(year, calendar): where for year, where in reversed(claims[:1] if of_sheet else claims)}
        if len(values) > 1:
            said = " and ".join(f"{where} says {value}" for value, where in values.items())
            answers = [Answer(f"{year}, as {where} says", {"set": {name: label_of(year)}}) for year, where in claims]
            cure = f"Say it in [[layouts]]: set.{name} = ..."
            raise self._fail(f"the {name} is not clear: {said}.", cure, answers=answers)
        if not claims:
            cure = "Add a column year, move the file to a subfolder named after its year, or say set.year = ..."
            if name == PERIOD:
                cure = 'Add the columns start_year and end_year, or say set.period = "FIRST-LAST"'
            if item.required:
                answers = likely_times(
                    name, self.body, self.plan, self.interpreter, [heading.text for heading in self.names]
                )
                raise self._fail(
                    f"nothing gives the {name} of these figures.", f"{cure} in [[layouts]].", None, answers
                )
            return set()
        self.result.labels[name] = claims[0][0]
        if claims[0] in titled:
            self.result.remarks.append(f"the {name} {claims[0][0]} is taken from {claims[0][1]}")
        return {name, "start_year", "end_year"}

    def _category(self, item: Field) -> None:
        for heading in self.names:
            if item.name in heading.labels and not heading.rest:
                self.result.labels[item.name] = heading.labels[item.name]
                self.result.remarks.append(f'the {item.name} is taken from the name "{heading.text}"')
                return
        texts: list[tuple[int | None, str]] = [*self.body.titles.items(), *((None, h.text) for h in self.names)]
        for row, text in texts:
            phrases = self.interpreter.phrases_in(text)
            said = {parse_category(item.kind, value) for kind, value in phrases if kind == item.name}
            some_ages = item.kind == "age" and row and _ABOUT_AGES.search(plain(text))
            if some_ages or (item.kind != "age" and len(said) == 1 and None not in said):
                problem = f"{quoted(text)} suggests that these figures are for one {item.name} only."
                value = TYPED if some_ages else said.pop()
                # The name of a sheet that ends in "Males" leaves no doubt, and nor does a title understood in full.
                is_sure = (row is not None and all(kind != "rest" for kind, _ in phrases)) or self._sheet_says(
                    item, value
                )
                one = Answer(
                    "Type the ages" if some_ages else f"They are: {value}",
                    {"set": {item.name: value}},
                    is_sure and not some_ages,
                )
                everyone = Answer("They are for everyone", {"set": {item.name: "total"}})
                cure = f'Say which in a [[layouts]] entry: {one}, or "total".'
                raise self._fail(problem, cure, row, [one, everyone])

    def _sheet_says(self, item: Field, value: str | None) -> bool:
        phrases = self.interpreter.phrases_in(self.sheet.name or "")
        return [parse_category(item.kind, word) for kind, word in phrases if kind == item.name] == [value]

    def _indicator(self) -> None:
        named = [h.rest for h in self.names if h.rest and not _UNNAMED_SHEET.fullmatch(h.text)]
        if named:
            self.result.labels["indicator"] = named[0]
            self.result.remarks.append(f'the indicator is called "{named[0]}", after the sheet or file')

    def _figures_in(self, text: str) -> set[str]:
        names = {item.name for item in self.source.figures}
        return {name for kind, name in self.interpreter.phrases_in(text) if kind == "field"} & names

    def _figure(self) -> str:
        figures = self.source.figures
        corner = [
            label_of(part) for index in self.plan.labels.get("region", ()) for part in self.plan.header.parts[index]
        ]
        texts = [*corner, *self.body.titles.values(), *(heading.text for heading in self.names)]
        said = set().union(*map(self._figures_in, texts))
        named = {column.figure for column in self.plan.figures}
        if len(figures) == 1 or (figures[0].kind == "count" and (not said or figures[0].name in named)):
            return figures[0].name
        if len(said) == 1:
            return said.pop()
        names = sorted(said) or [item.name for item in figures]
        cure = 'Name it in the headings, or in a [[layouts]] entry: figure = "...".'
        answers = [Answer(f"They are {name}", {"figure": name}) for name in names]
        raise self._fail(f"it is not clear whether the figures are {' or '.join(names)}.", cure, answers=answers)
