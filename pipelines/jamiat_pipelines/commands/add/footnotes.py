"""Some offices print the number of a footnote after a name, with nothing but a space between: "Nunavut 5"."""

import re
from collections import Counter

from jamiat.faults import Answer, Fault, few
from jamiat.reading.layout.places import is_place
from jamiat.tables.dataset import Dataset
from jamiat_pipelines.commands.add.trial import Trial

_NUMBERED = re.compile(r"(\D*[^\d\s,]) \d\d?(?:[, ]+\d\d?)*")


def footnote_question(trial: Trial, dataset: Dataset) -> Fault | None:
    """The question for a first census in which a few names end in a number that sets none apart from another."""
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
