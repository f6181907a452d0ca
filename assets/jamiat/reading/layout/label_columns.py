"""The stages that find the columns which say what a figure is about: regions, years, sexes and so on."""

from dataclasses import replace

from jamiat.reading.cells.words import joined
from jamiat.reading.layout.draft import CODES, REMARKS, Draft, Scene
from jamiat.reading.layout.named_columns import label_names


def by_heading(scene: Scene, draft: Draft) -> Draft:
    """The columns that the layout or their own heading names. Regions and counties need a closer look."""
    for name in label_names(scene.source):
        found = _headed(name, scene, draft)
        if found and found[0] in scene.mapped:
            draft = draft.with_label(name, *found)
        elif found and (scene.source.records or name not in ("region", "county")):
            if len(found) > 1 and joined(draft.left[found[0]].text) == joined(draft.left[found[1]].text):
                raise scene.error(f'two columns are headed "{draft.left[found[0]].text}".', "Remove one.")
            draft = draft.with_label(name, found[0])
    return draft


def code_of_a_list(scene: Scene, draft: Draft) -> Draft:
    """In a list of regions with no `region` column, the code or else the name is the region."""
    if not scene.source.records or "region" in draft.labels or not scene.source.field("name"):
        return draft
    if codes := [index for index, heading in draft.left.items() if joined(heading.text) in {*CODES, "id"}]:
        return draft.with_label("region", codes[0])
    names = draft.labels.get("name") or draft.labels.get("name_fa")
    return draft.with_label("region", *names) if names else draft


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
    chosen = sample.region_column(named, counties, worded, coded)
    if chosen is None:
        return draft
    seconds = [i for i in dict.fromkeys(named + worded + coded) if i != chosen and sample.share_known(i) > 0.8]
    return replace(draft.with_label("region", chosen).without(*seconds), corner=left[chosen], second_names=seconds)


def counties(scene: Scene, draft: Draft) -> Draft:
    """A column of counties that has not been taken for the regions."""
    found = [] if scene.source.records or "county" in draft.labels else _headed("county", scene, draft)
    return draft.with_label("county", found[0]) if found else draft


def by_values(scene: Scene, draft: Draft) -> Draft:
    """Under a heading that is not understood, a column of sexes, kinds of residence, ages or units."""
    for index, heading in () if scene.source.records else draft.left.items():
        if index in scene.mapped or not heading.rest or joined(heading.text) in REMARKS:
            continue
        free = [item for item in scene.source.fields if item.name not in draft.labels]
        if found := next((item for item in free if scene.sample.holds(index, item.kind)), None):
            draft = draft.with_label(found.name, index)
        elif draft.unit is None and scene.sample.holds_units(index):
            draft = replace(draft.without(index), unit=index)
    return draft


STAGES = (by_heading, code_of_a_list, regions, counties, by_values)


def _headed(name: str, scene: Scene, draft: Draft) -> list[int]:
    """The columns headed by a field's name: those mapped to it, or its own name before its other names."""
    found = [index for index, heading in draft.left.items() if heading.is_plain and heading.fields == [name]]
    mapped = [index for index in found if index in scene.mapped]
    return mapped or sorted(found, key=lambda index: joined(draft.left[index].text) != joined(name))
