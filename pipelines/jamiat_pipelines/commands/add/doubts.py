"""Questions about a census that is read without a fault, but that a person would look at twice."""

import re
from collections import Counter

from jamiat.faults import Answer, Fault, few
from jamiat.reading.kinds.options import Layouts
from jamiat.reading.layout.measures import SOME_PEOPLE, UNKNOWN_UNIT
from jamiat.reading.layout.places import is_place
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.trial import Trial

_LARGEST_IN_THOUSANDS = 2e6
_LAST_AGES = range(60, 85)
"""Ages that reach 85 are taken for everyone."""
_NUMBERED = re.compile(r"(\D*[^\d\s,]) \d\d?(?:[, ]+\d\d?)*")


def _warnings(trial: Trial, dataset: Dataset, check: str) -> list[str]:
    """What the warnings of one check say of the file, without their place and cure."""
    notes = (note.message for note in dataset.notes("clean_census") if note.check == check)
    return [text.split(": ", 1)[1].partition(". If")[0] for text in notes if text.startswith(trial.file.name)]


def open_age_question(trial: Trial, dataset: Dataset) -> Fault | None:
    """The question for single ages that end in a bare 80, where nothing else gives the regions' totals."""
    census = dataset.table("clean_census")
    rows = census[census["file"] == trial.file.name].dropna(subset="population")
    rows = rows[~rows["year"].isin(census.loc[census["age"].isna(), "year"])]
    people = rows.groupby("age_from")["population"].sum()
    if people.empty or people.index[-1] not in _LAST_AGES or rows["age"].str.contains("[-+]").any():
        return None
    last = int(people.index[-1])
    # An open group holds more people than the age before it.
    is_sure = len(people) > last and last % 5 == 0 and bool(people.iloc[-1] > people.iloc[-2])
    answer = Answer(f"It is {last} and over", {"rename": {"age": {str(last): f"{last}+"}}}, is_sure)
    problem = f"its ages end at {last}, with no open group and no total."
    return Fault(problem, "If older people are missing, use a table that has them.", trial.file.name).asking(answer)


def people_question(trial: Trial, dataset: Dataset) -> Fault | None:
    """The question for a title that speaks of the unemployed, foreigners or the like."""
    if not (said := _warnings(trial, dataset, SOME_PEOPLE)):
        return None
    answer = Answer("They are the people that the dataset is about", {"figure": "population"})
    return Fault(f"{said[0]}.", "If it is no census, name its source with --as.", trial.file.name).asking(answer)


def unit_question(trial: Trial, dataset: Dataset) -> Fault | None:
    """The question for counts that are mostly not whole, or that are small under a bracket of unknown words."""
    census, layouts = dataset.table("clean_census"), dataset.settings.of(Layouts).of_file(trial.file.name)
    rows = census[census["file"] == trial.file.name].dropna(subset="population")
    if rows.empty or any(entry.scale for entry in layouts):
        return None
    unknown = _warnings(trial, dataset, UNKNOWN_UNIT)
    population = dataset.table("population")
    nation = population[population["year"] == rows["year"].max()]["population"].sum()
    problem = "most of its counts are not whole" if (rows["population"] % 1 > 0).mean() > 0.5 else "".join(unknown[:1])
    if not problem or nation > _LARGEST_IN_THOUSANDS:
        return None
    units = {"thousands": 1000, "persons": 1, "millions": 10**6}
    answers = (
        Answer(f"In {unit}: {nation * scale:,.0f} people in all", {"scale": scale}) for unit, scale in units.items()
    )
    return Fault(
        f"{problem}. In what unit are the figures?", "Give it in [[layouts]] as scale.", trial.file.name
    ).asking(*answers)


def footnote_question(trial: Trial, dataset: Dataset) -> Fault | None:
    """Some offices print a footnote's number after a name, as in "Nunavut 5". It sets no name apart from another."""
    if trial.file.source != "census" or any(file.source in ("census", "regions") for file in trial.others):
        return None
    names = list(dataset.table("clean_regions")["region"])
    stems = {name: match[1] for name in names if (match := _NUMBERED.fullmatch(name))}
    counts = Counter(stems.get(name, name) for name in names)
    if not stems or 3 * len(stems) > len(names) or any(counts[stem] > 1 or is_place(stem) for stem in stems.values()):
        return None
    dropped = Answer("They are footnotes: drop them", {"rename": {"region": stems}}, safe=True)
    problem = f"some names end in a number: {few(list(stems), 4)}."
    return Fault(problem, "", trial.file.name).asking(dropped, Answer("They belong to the names", {}))
