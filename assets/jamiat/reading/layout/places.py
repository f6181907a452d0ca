"""Columns of places under headings other than those of `region`: municipalities, names, codes and levels."""

import re

from jamiat.reading.cells.categories import is_total
from jamiat.reading.cells.cell import plain
from jamiat.reading.cells.words import headings_of, joined, phrases, split_up
from jamiat.reading.layout.draft import CODES, Draft, Scene

_PLACES = {phrase: size for size in ("any", "wide", "narrow") for phrase in phrases(size, "places")}
_PLACES |= dict.fromkeys(headings_of("", "region") | {"region"}, "wide")
_PLACES |= dict.fromkeys(headings_of("", "county") | {"county"}, "narrow")
_WORDS = dict.fromkeys(phrases("connectives") | phrases("totals"), "") | dict.fromkeys(CODES, "code") | _PLACES
_LEVELS = phrases("level", "places")
_PARENT = headings_of("", "parent")


def is_place(heading: str) -> bool:
    """Whether a heading speaks of places, and of nothing unknown but for a name such as the country's."""
    found = [meaning for _, meaning in split_up(heading, _WORDS)]
    return any(found) and 2 * found.count(None) <= len(found) and "code" not in found


def goes_with_regions(heading: str) -> bool:
    """Whether a column gives the regions' codes, their level, or the places that they lie in."""
    found = {meaning for _, meaning in split_up(re.sub(r"\d", " ", heading), _WORDS)}
    return is_level(heading) or joined(heading) in _PARENT or (None not in found and any(found))


def among_places(scene: Scene, draft: Draft, worded: list[int], others: list[int]) -> tuple[int, int | None] | None:
    """The columns of regions and of their parts, where several columns hold places or one names mixed levels.

    The `others` are headed as regions, counties or codes. They come first, unless they are of larger areas only.
    """
    sample, left = scene.sample, draft.left
    places = [index for index in worded if is_place(left[index].text) and not _holds_levels(scene, draft, index)]
    places = [index for index in places if not sample.is_coded(index)] or places
    if not places:
        return None
    *wider, finest = sorted(places, key=lambda index: (len(sample.values(index)), index))
    # A layout may pick the rows of one level. One that picks a citizenship, which every place has, picks no places.
    count = len(sample.combinations([finest]))
    picks_places = any(len(sample.combinations([finest, index])) < 1.5 * count for index in scene.filtered)
    is_whole = not (picks_places or scene.layout.skip or scene.layout.skip_rows)
    has_levels = is_whole and any(_holds_levels(scene, draft, index) for index in left)
    are_wider = (
        is_whole and len(sample.values(finest)) > len(sample.combinations(others)) and "county" not in draft.labels
    )
    # Groups of regions may have a name and no code.
    uncoded = {name for *codes, name in sample.combinations([*others, finest]) if codes == [None] and name}
    lacks_codes = not scene.layout.fill_down and not all(map(is_total, uncoded)) and sample.is_coded(others[0])
    if others and not (has_levels or are_wider or lacks_codes):
        return None
    wider = [index for index in others if sample.is_text(index) and not (has_levels or lacks_codes)] + wider
    # Where a region's own row has a blank or "total" for its part, the parts cannot stand alone.
    own_rows = sample.count(finest, lambda cell: cell is None or is_total(cell))
    chosen = (wider[-1], finest) if wider and own_rows > len(sample.values(wider[-1])) / 2 else (finest, None)
    if not scene.interpreter.context.regions or sample.share_known(chosen[0]) >= 0.5:
        return chosen
    is_finer = wider and len(sample.values(finest)) > len(sample.values(wider[-1]))
    return (wider[-1], finest) if is_finer and sample.share_known(wider[-1]) >= 0.5 else None


def is_level(heading: str) -> bool:
    """Whether a heading is that of a column of levels."""
    return joined(re.sub(r"\d", "", plain(heading))) in _LEVELS


def _holds_levels(scene: Scene, draft: Draft, index: int) -> bool:
    return is_level(draft.left[index].text) and 1 < len(scene.sample.values(index)) <= len(scene.sample) / 2
