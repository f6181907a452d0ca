"""The stages that find the columns of figures, and the labels that their headings give them."""

from dataclasses import replace

from jamiat.faults import Answer
from jamiat.reading.cells.cell import TOTAL, column_letter
from jamiat.reading.cells.words import joined
from jamiat.reading.layout.draft import CODES, REMARKS, Draft, Scene
from jamiat.reading.layout.meanings import YEAR_OR_AGE, Heading, detail_of
from jamiat.reading.layout.measures import measure_in
from jamiat.reading.layout.orientation import oriented
from jamiat.reading.layout.plan import FigureColumn, fields_across


def only_the_mapped(scene: Scene, draft: Draft) -> Draft:
    """Where the layout names columns of figures, the others are left out, but for words that split the figures."""
    if not any(index in scene.mapped for index in draft.left):
        return draft
    sample, labels = scene.sample, [index for columns in draft.labels.values() for index in columns]
    is_split = labels and not scene.layout.where and len(sample.combinations(labels)) <= len(sample) / 2
    words = [i for i, heading in draft.left.items() if is_split and heading.rest and sample.is_text(i)]
    return draft.without(*(index for index in draft.left if index not in {*scene.mapped, *words}))


def figures(scene: Scene, draft: Draft) -> Draft:
    """The columns whose headings say nothing but what a figure is, and what it is about."""
    names = {item.name for item in scene.source.figures}
    any_named = any(heading.is_plain and heading.fields[0] in names for heading in draft.left.values())
    headings = _with_labels_settled(scene, draft, any_named)
    found = []
    for index, heading in headings.items():
        own = [name for name in heading.fields if name in names]
        about = set(heading.fields) - {*names, *heading.labels}
        about -= {"origin", "destination"} if "region" in heading.labels else set()
        about -= {"sex", "age", "residence"} if heading.total else set()
        vague = any_named and not (own or heading.labels or heading.total)
        if heading.text and not (heading.rest or about or vague or len(own) > 1):
            found.append(FigureColumn(index, heading, own[0] if own else None))
    return replace(draft, left=headings, figures=found).without(*(column.index for column in found))


def completed(scene: Scene, draft: Draft) -> Draft:
    """Every column of figures gets a value for each field that the headings give."""
    across = fields_across(draft.figures)
    if twice := across & set(draft.labels):
        cure = "Keep one of the two, or leave columns out in a [[layouts]] entry with ignore = [...]."
        raise scene.error(f"both a column and the headings give the {min(twice)}.", cure)
    needed = {name for name in across if (item := scene.source.field(name)) is None or item.required}
    kept, left = [], dict(draft.left)
    for column in draft.figures:
        heading = column.heading
        lacking = needed - set(heading.labels)
        if not lacking or heading.total:
            kept.append(column.with_labels(heading.labels | dict.fromkeys(lacking, TOTAL)))
        elif "indicator" in heading.labels:
            left[column.index] = heading
        else:
            answer = Answer("Leave the column out", {"ignore": [f"column {column_letter(column.index)}"]})
            cure = f"Add it to the heading, or say in [[layouts]]: {answer}."
            raise scene.error(f'the column "{heading.text}" has no {min(lacking)}, as the others have.', cure, answer)
    return replace(draft, left=left, figures=kept)


STAGES = (only_the_mapped, figures, oriented, completed)


def _with_labels_settled(scene: Scene, draft: Draft, any_named: bool) -> dict[int, Heading]:
    """A number is a year or an age, and unknown words a region or an indicator, as the other columns suggest."""
    of_indicators = scene.source.field("indicator") and "indicator" not in draft.labels and not any_named
    shared = shared_words(scene, draft) if scene.layout.figure else ()
    of_regions = any("region" in heading.labels for heading in draft.left.values()) or _has_series(scene, draft)
    of_ages = "year" in draft.labels or any("age" in heading.labels for heading in draft.left.values())
    settled = {}
    for index, heading in draft.left.items():
        labels, unknown = dict(heading.labels), tuple(part for part in heading.unknown if part not in shared)
        rest = " ".join(unknown)
        if YEAR_OR_AGE in labels:
            labels["age" if of_ages else "year"] = labels.pop(YEAR_OR_AGE)
        aside = joined(heading.text) in REMARKS | CODES and index not in scene.mapped
        is_named = rest and not aside and not scene.sample.is_text(index) and not _is_a_detail(scene, draft, index)
        if is_named and of_regions and "region" not in labels:
            labels["region"], unknown = rest, ()
        elif is_named and of_indicators:
            labels["indicator"], unknown = rest, ()
        settled[index] = replace(heading, labels=labels, unknown=unknown)
    return settled


def shared_words(scene: Scene, draft: Draft) -> tuple[str, ...]:
    """The unknown words that stand in the heading of each of several columns of numbers, and so say what they are."""
    headings = _of_numbers(scene, draft)
    if len(headings) < 2 or scene.source.field("indicator"):
        return ()
    return tuple(part for part in headings[0].unknown if all(part in heading.unknown for heading in headings))


def _of_numbers(scene: Scene, draft: Draft) -> list[Heading]:
    sample = scene.sample
    own = [index for index in draft.left if sample.values(index) and not sample.is_text(index)]
    return [draft.left[i] for i in own if draft.left[i].text and joined(draft.left[i].text) not in REMARKS | CODES]


def _has_series(scene: Scene, draft: Draft) -> bool:
    """Whether the years or ages run down and the headings name regions, although no region is known yet."""
    down = draft.labels.get("year", []) + draft.labels.get("age", [])
    if scene.interpreter.context.regions or scene.source.name != "census" or not down:
        return False
    names = {heading.unknown for heading in _of_numbers(scene, draft) if heading.unknown}
    is_clear = not any(measure_in(" ".join(name)) for name in names)
    is_clear &= bool(scene.layout.figure) or not shared_words(scene, draft)
    # Where a column of text changes within a year, it is that which names the regions.
    texts = [index for index in draft.left if scene.sample.is_text(index)]
    is_clear &= len(scene.sample.combinations(down + texts)) <= 3 * len(scene.sample.combinations(down))
    # Beside ages, a few unknown words are likelier to be sexes or marital statuses.
    return (
        len(names) > (1 if "year" in draft.labels else 4)
        and is_clear
        and "region" not in {*draft.labels, *scene.layout.set}
    )


def _is_a_detail(scene: Scene, draft: Draft, index: int) -> bool:
    """Weeks, ages and codes of sexes are numbers too, but few of them stand in many rows."""
    is_repeated = len(scene.sample.values(index)) <= len(scene.sample) / 2
    return bool(detail_of(draft.left[index].text)) and is_repeated and len(_of_numbers(scene, draft)) > 1
