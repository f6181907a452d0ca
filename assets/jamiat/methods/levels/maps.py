"""Maps, which give each place's parent or -1 by some clue, and how far the figures bear them out."""

import numpy as np

from jamiat.methods.levels.chance import NEAR, SURE, Fit, Places, together
from jamiat.methods.levels.forest import Forest, Link


def families_of(parents: Places) -> dict[int, Places]:
    """Each parent with its parts."""
    parts = np.flatnonzero(parents >= 0)
    parts = parts[np.argsort(parents[parts], kind="stable")]
    wholes, firsts = np.unique(parents[parts], return_index=True)
    return dict(zip(wholes.tolist(), np.split(parts, firsts[1:]), strict=False))


def with_map(start: Forest, parents: Places) -> tuple[Forest, bool] | None:
    """The forest with a map's links, and whether enough of them add up to prove it. None if the parts do not fit."""
    figures, forest = start.figures, start.copy()
    families = {whole: parts for whole, parts in families_of(parents).items() if start.is_open[whole]}
    if not families:
        return None
    counts = np.array([len(parts) for parts in families.values()])
    fit = figures.fit(figures.values[list(families)], np.array([*map(figures.sum_of, families.values())]), counts)
    fits = fit.short | (fit.gap < NEAR) | (fit.chance < SURE)
    is_proven = _is_proven(fit, counts)
    if fits.mean() < 0.8 or not (is_proven or fit.short.all()):
        return None
    for index, (whole, parts) in enumerate(families.items()):
        if fits[index] and forest.can_join(whole, parts):
            chance = min(float(fit.chance[index]), 1) if is_proven else 1.0
            forest.join(whole, Link(parts, chance, True, bool(fit.rounded[index])))
    return forest, is_proven


def _is_proven(fit: Fit, counts: Places) -> bool:
    return bool(fit.exact.all() and (counts > 1).any()) or together(fit.chance[fit.gap < NEAR], len(counts)) < SURE
