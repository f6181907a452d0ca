"""The stages that find the columns which say what a figure is about: regions, years, sexes and so on."""

from dataclasses import replace

from jamiat.reading.cells.categories import WORDS
from jamiat.reading.cells.cell import column_letter, label_of
from jamiat.reading.cells.words import joined, phrases
from jamiat.reading.layout.draft import CODES, REMARKS, Draft, Scene
from jamiat.reading.layout.meanings import PERIOD, Heading, detail_of
from jamiat.reading.layout.measures import COUNTED
from jamiat.reading.layout.named_columns import find_columns, label_names
from jamiat.reading.layout.places import among_places, is_level

_PERIODS = phrases(PERIOD, "headings")


def by_heading(scene: Scene, draft: Draft) -> Draft:
    """The columns that the layout or their own heading names. Regions and counties need a closer look."""
    for name in label_names(scene.source):
        found = _headed(name, scene, draft)
        if found and found[0] in scene.mapped:
            draft = draft.with_label(name, *found)
        elif found and name == "residence" and _holds_levels(scene, draft, found[0]):
            text = draft.left[found[0]].text
            draft = replace(draft, left=draft.left | {found[0]: Heading(text, unknown=(text,))})
        elif found and (scene.source.records or name not in ("region", "county")):
            if len(found) > 1 and joined(draft.left[found[0]].text) == joined(draft.left[found[1]].text):
                raise scene.error(f'two columns are headed "{draft.left[found[0]].text}".', "Remove one.")
            draft = draft.with_label(name, found[0])
    return draft


def _holds_levels(scene: Scene, draft: Draft, index: int) -> bool:
    """An "area type" may be urban or rural, or else a council area or a health board."""
    is_known = any(joined(label_of(cell)) in (*WORDS["residence"], "u", "r") for cell in scene.sample.values(index))
    is_free = not is_known and "residence" not in scene.layout.rename
    return is_free and is_level(draft.left[index].text) and scene.sample.is_text(index)


def code_of_a_list(scene: Scene, draft: Draft) -> Draft:
    """In a list of regions with no `region` column, the code or else the name is the region."""
    if not scene.source.records or "region" in draft.labels or not scene.source.field("name"):
        return draft
    if codes := [index for index, heading in draft.left.items() if joined(heading.text) in {*CODES, "id"}]:
        return draft.with_label("region", codes[0])
    names = draft.labels.get("name") or draft.labels.get("name_fa")
    return draft.with_label("region", *names) if names else draft


def times(scene: Scene, draft: Draft) -> Draft:
    """A column of years or dates that is known by its values. In a table of flows, each year is a period."""
    source, sample = scene.source, scene.sample
    name = "year" if source.field("year") else PERIOD if source.field("migrants") else None
    given = {*draft.labels, *scene.layout.set, *(label for heading in draft.left.values() for label in heading.labels)}
    if source.records or name is None or given & {"year", PERIOD, "start_year", "end_year"}:
        return draft
    free = [i for i, heading in draft.left.items() if not heading.fields and i not in {*scene.mapped, *scene.filtered}]
    free = [index for index in free if not draft.left[index].labels]
    for index, years in ((index, years) for index in free if (years := sample.years(index))):
        # With a row for each region, such a column says when it was founded or counted.
        is_series = all(len(sample.values(i)) < len(sample) for i in free if i != index and sample.is_text(i))
        is_dated = sample.is_text(index) or index == 0 or 2 * len(years) <= len(sample)
        is_period = name == "year" and len(years) == 1 and joined(draft.left[index].text) in _PERIODS
        if is_period or (len(years) > 1 and is_series and is_dated):
            return draft.with_label(name, index)
    return draft


def regions(scene: Scene, draft: Draft) -> Draft:
    """The column of regions, and those that name the same regions again."""
    source, sample, left = scene.source, scene.sample, draft.left
    wanted = not source.records and (source.field("region") or source.field("origin"))
    if not wanted or {"region", "origin", "destination"} & set(draft.labels):
        return draft
    named, counties = _headed("region", scene, draft), _headed("county", scene, draft)
    unnamed = [i for i, heading in left.items() if heading.rest or not heading.text or len(heading.fields) > 1]
    unnamed = [i for i in unnamed if "region" not in left[i].labels and i not in {*scene.mapped, *scene.filtered}]
    coded = [i for i in unnamed if joined(left[i].text) in CODES or sample.is_padded(i)]
    worded = [i for i in unnamed if sample.is_text(i) and joined(left[i].text) not in REMARKS]
    worded = [i for i in worded if detail_of(left[i].text) != "part_of_year"]
    worded = [i for i in worded if sample.share_known(i) or not any(sample.holds(i, kind) for kind in WORDS)]
    chosen = sample.region_column(named, counties, worded, coded)
    if places := among_places(
        scene, draft, worded, [i for i in named + counties + coded if i == chosen or i in counties]
    ):
        chosen, parts = places
        draft = draft.with_label("county", parts) if parts is not None and source.field("county") else draft
        draft = replace(draft, left=draft.left | {i: Heading(left[i].text, unknown=(left[i].text,)) for i in counties})
    if chosen is None:
        return draft
    seconds = [i for i in dict.fromkeys(named + worded + coded) if i != chosen and sample.share_known(i) > 0.8]
    # A column with far fewer names holds the larger areas.
    seconds = [i for i in seconds if i in draft.left and len(sample.values(i)) > 0.8 * len(sample.values(chosen))]
    return replace(draft.with_label("region", chosen).without(*seconds), corner=left[chosen], second_names=seconds)


def counties(scene: Scene, draft: Draft) -> Draft:
    """A column of counties that has not been taken for the regions."""
    found = [] if scene.source.records or "county" in draft.labels else _headed("county", scene, draft)
    return draft.with_label("county", found[0]) if found else draft


def by_values(scene: Scene, draft: Draft) -> Draft:
    """Under a heading that is not understood, a column of sexes, kinds of residence, ages or units."""
    for index, heading in () if scene.source.records else draft.left.items():
        if index in scene.mapped or (heading.text and not heading.rest) or joined(heading.text) in REMARKS:
            continue
        free = [item for item in scene.source.fields if item.name not in draft.labels]
        if found := next((item for item in free if scene.sample.holds(index, item.kind)), None):
            draft = draft.with_label(found.name, index)
        elif draft.unit is None and scene.sample.holds_units(index):
            draft = replace(draft.without(index), unit=index)
    units = [i for i, heading in draft.left.items() if detail_of(heading.text) == "unit" and i not in scene.mapped]
    if draft.unit is None and units and scene.source.name in COUNTED and scene.sample.is_text(units[0]):
        draft = replace(draft.without(units[0]), unit=units[0])
    return draft


def details(scene: Scene, draft: Draft) -> Draft:
    """The columns to add the rows up over: those that the layout names and, for flows, sexes and ages."""
    named = [name for name in scene.layout.add_up if name != "year"]
    summed = [index for name in named for index in find_columns(name, scene.sheet, scene.header)]
    if taken := [index for index in summed if index not in draft.left]:
        problem = f"[[layouts]] adds up over column {column_letter(taken[0])}, which has a meaning of its own here."
        raise scene.error(problem, "Remove it from add_up.")
    for index, heading in draft.left.items() if scene.source.field("migrants") else ():
        kind = detail_of(heading.text)
        if kind in ("sex", "age") and index not in scene.filtered and scene.sample.parses(index, kind):
            summed.append(index)
    headings = {index: draft.left[index].text or f"column {column_letter(index)}" for index in summed}
    return replace(draft.without(*summed), summed=headings)


STAGES = (by_heading, code_of_a_list, times, regions, counties, details, by_values)


def _headed(name: str, scene: Scene, draft: Draft) -> list[int]:
    """The columns headed by a field's name: those mapped to it, or its own name before its other names."""
    found = [index for index, heading in draft.left.items() if heading.is_plain and heading.fields == [name]]
    mapped = [index for index in found if index in scene.mapped]
    return mapped or sorted(found, key=lambda index: joined(draft.left[index].text) != joined(name))
