"""The stages that find the columns of figures, and the labels that their headings give them."""

from dataclasses import replace

from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.cells.words import joined
from jamiat.reading.layout.draft import CODES, REMARKS, Draft, Scene
from jamiat.reading.layout.meanings import YEAR_OR_AGE, Heading
from jamiat.reading.layout.orientation import oriented
from jamiat.reading.layout.plan import FigureColumn, fields_across


def only_the_mapped(scene: Scene, draft: Draft) -> Draft:
    """Where the layout names columns of figures, the others are left out."""
    if not any(index in scene.mapped for index in draft.left):
        return draft
    return draft.without(*(index for index in draft.left if index not in scene.mapped))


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
            cure = f'Add it to the heading, or say in [[layouts]]: ignore = ["{heading.text}"].'
            raise scene.error(f'the column "{heading.text}" has no {min(lacking)}, as the others have.', cure)
    return replace(draft, left=left, figures=kept)


STAGES = (only_the_mapped, figures, oriented, completed)


def _with_labels_settled(scene: Scene, draft: Draft, any_named: bool) -> dict[int, Heading]:
    """A number is a year or an age, and unknown words a region or an indicator, as the other columns suggest."""
    of_indicators = scene.source.field("indicator") and "indicator" not in draft.labels and not any_named
    of_regions = any("region" in heading.labels for heading in draft.left.values())
    of_ages = "year" in draft.labels or any("age" in heading.labels for heading in draft.left.values())
    settled = {}
    for index, heading in draft.left.items():
        labels, rest = dict(heading.labels), heading.rest
        if YEAR_OR_AGE in labels:
            labels["age" if of_ages else "year"] = labels.pop(YEAR_OR_AGE)
        aside = joined(heading.text) in REMARKS | CODES and index not in scene.mapped
        is_named = rest and not aside and not scene.sample.is_text(index)
        if is_named and of_regions and "region" not in labels:
            labels["region"], rest = rest, ""
        elif is_named and of_indicators:
            labels["indicator"], rest = rest, ""
        settled[index] = replace(heading, labels=labels, rest=rest)
    return settled
