"""Proposes the recipes of a sheet, from its hints and from what it shows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from jamiat.faults import TYPED, Answer, Fault, InputError, say
from jamiat.reading.apply.labels import addresses_of, field_of, is_unfit, label_texts
from jamiat.reading.apply.table import Table
from jamiat.reading.cells.categories import WORDS, is_total
from jamiat.reading.cells.cell import Cell, label_of, plain
from jamiat.reading.cells.names import Gazetteer
from jamiat.reading.cells.words import joined, phrases
from jamiat.reading.cells.years import years_in
from jamiat.reading.context import Context
from jamiat.reading.detect import questions, sections
from jamiat.reading.detect.captions import COUNTED, Captions, Findings, about_the_title
from jamiat.reading.detect.columns import columns_named, plan_columns
from jamiat.reading.detect.headings import Interpreter
from jamiat.reading.detect.shape import Plan, Shape, shapes, side_by_side
from jamiat.reading.detect.spelling import across, of_a_list, of_the_block
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Source
from jamiat.reading.recipe import HINTS, PERIOD, Block, Keys, Layout, Recipe, in_columns, merged, without

_AVERAGES = phrases("averages")
_LONGEST = 20_000
_OPPOSITE = {"origin": "destination", "destination": "origin"}


@dataclass(frozen=True)
class Proposal:
    """A sheet's recipes, as far as they are known. They are complete if there are no `questions`."""

    recipes: list[Recipe]
    questions: list[Fault]
    doubts: list[tuple[str, Fault]] = field(default_factory=list)
    """By check, what a person would look at twice."""
    misfit: tuple[int, ...] = (9,)
    """How badly the table fits, for comparison: first by the figures and places that it lacks."""


def propose(sheet: Sheet, sources: list[Source], hints: Layout, context: Context) -> Proposal:
    """The proposal for the kind of table and the shape that fit best.

    A census that names the regions is read by itself, so that it reads the same beside any other file. Only if that
    fails do the regions of the others help.
    """
    if hints.skip_rows:
        sheet = sheet.only(~np.isin(sheet.origins, hints.skip_rows))
    if not len(sheet.rows):
        return Proposal([], [sheet.fault("skip_rows leaves no row.", "Mend it in the recipe or layout.")])
    if len(sheet.rows) > _LONGEST:
        index = np.arange(len(sheet.rows))
        sheet = sheet.only((index < 1000) | (index % (len(index) // 1000 | 1) == 0) | (index >= len(index) - 100))
    found = []
    for known in (replace(context, regions=Gazetteer()),) * context.names_regions + (context,):
        found += [_best(sheet, Interpreter(source, known, renamed=hints.rename), hints) for source in sources]
        if not (best := min(found, key=lambda proposal: proposal.misfit)).misfit[0] or not context.regions:
            break
    asks_which = any("figure" in answer.keys for question in best.questions for answer in question.answers)
    if sources[1:] and any(best.misfit[:2]) and not asks_which:
        kinds = "; or ".join(", ".join(item.name for item in source.fields if item.required) for source in sources)
        fault = sheet.fault("this is none of the tables that its folder takes.", f"Give it the columns {kinds}.")
        return replace(best, questions=[fault.asking(*(a for q in best.questions[:1] for a in q.answers))])
    return best


def _best(sheet: Sheet, interpreter: Interpreter, hints: Layout) -> Proposal:
    """The proposal under the first shape that gives figures and places, or else under the likeliest."""
    tried = []
    hints = _with_declared(sheet, hints, interpreter.source)
    try:
        for shape in shapes(sheet, hints, interpreter):
            try:
                parts = [shape] if hints.figures else side_by_side(shape)
                blocks = [_of_block(part, hints, interpreter) for part in parts]
            except InputError as error:
                blocks = [Proposal([], list(error.faults))]
            recipes, asked = [r for b in blocks for r in b.recipes], [q for b in blocks for q in b.questions]
            tried.append(Proposal(recipes, list(dict.fromkeys(asked)), blocks[0].doubts, max(b.misfit for b in blocks)))
            if not tried[-1].misfit[0]:
                return tried[-1]
    except InputError as error:
        return Proposal([], list(error.faults))
    return tried[0]


def _with_declared(sheet: Sheet, hints: Layout, source: Source) -> Layout:
    """The hints with what a standard declares, but for the columns and fields that they speak of themselves."""
    if not sheet.declares:
        return hints
    spoken = {*hints.where, *hints.ignore, *hints.add_up, *hints.columns, *chain(*hints.columns.values())}
    keys = {key: value for key, value in sheet.declares.items() if key in Recipe.model_fields or field_of(key, source)}
    keys = {key: value for key, value in keys.items() if key not in spoken - {*hints.where, "year"} or key == "figures"}
    keys["where"] = {name: values for name, values in keys["where"].items() if name not in spoken}
    if "year" in sheet.declares and not source.field("year"):
        keys[PERIOD] = sheet.declares["year"]
    return Layout.model_validate(merged(keys, hints.given()))


def _of_block(shape: Shape, hints: Layout, interpreter: Interpreter) -> Proposal:
    source, found, titles = interpreter.source, Findings(), Keys()
    if not (source.records or shape.sheet.declares):
        shape, hints, titles = _with_sections(shape, hints, interpreter)
    plan = plan_columns(shape, hints, interpreter, {*hints.labels, *titles} - {"pattern", sections.UNKNOWN})
    found.add(_unknown_titles(titles, plan))
    found.add({name: in_columns(*columns) for name, columns in plan.labels.items()})
    found.add({} if shape.sheet.declares else {"header_row": shape.sheet.rows[shape.header].tolist()})
    _orient(plan, found)
    given = {*found.keys, *hints.labels, *plan.across}
    needed = [item.name for item in source.fields if item.required and (source.records or item.kind == "region")]
    lacking = [name for name in needed if name not in given and not found.questions]
    lacking += [] if source.records or plan.figures else [source.figures[0].name]
    is_no_count = about_the_title(shape) if source.name == "census" and not plan.figures else []
    found.questions += is_no_count or [questions.lacking(plan, name) for name in lacking]
    if source.records or not plan.figures:
        found.add(of_a_list(plan) if source.records else {})
        return Proposal([_recipe(found.keys, hints)], found.questions, [], (len(lacking), 0, len(plan.left)))
    found.questions += questions.about_figures(plan)
    for keys in (of_the_block(plan), *_odd_rows(plan)):
        found.add(keys)
    labels = _with_captions(plan, found)
    untold = sum(any(TYPED in answer.keys.values() for answer in question.answers) for question in found.questions)
    recipes = [_recipe(keys, hints) for keys in _with_headings(plan, labels, found.keys)]
    return Proposal(recipes, found.questions, found.doubts, (len(lacking), untold, len(plan.left), -len(plan.labels)))


def _recipe(keys: Keys, hints: Layout) -> Recipe:
    """The hints have the last word."""
    keys = merged(keys, without(hints.given(), *HINTS)) | ({"figures": keys["figures"]} if "figures" in keys else {})
    return Recipe.model_validate({key: value for key, value in keys.items() if value not in ([], {})})


def _with_sections(shape: Shape, hints: Layout, interpreter: Interpreter) -> tuple[Shape, Layout, Keys]:
    """The keys for labels that stand in titles or among the names, and the shape without the latter."""
    inner, hidden, column = sections.inner_labels(shape, interpreter)
    has_titles = any(text.startswith("title in") for text in hints.labels.values())
    if has_titles or hints.labels.keys() & inner.keys() - {"region"}:
        inner, hidden = {}, frozenset(text for own in hints.pattern.values() for text in own)
    if inner and "region" not in inner and column is not None and "region" not in hints.labels:
        inner["region"] = in_columns(column)
    titles = {} if has_titles else without(sections.titled_sections(shape, interpreter, hidden), *hints.labels)
    if sections.UNKNOWN in titles and not columns_named(shape, sections.UNKNOWN, hints):
        hints = _with_section_named(hints, titles[sections.UNKNOWN])
    if inner and column is not None:
        hints = Layout.model_validate(merged(inner, hints.given()) | {"region": inner["region"]})
    return replace(shape, hidden=hidden), hints, titles


def _with_section_named(hints: Layout, address: str) -> Layout:
    """The hints with the address of the titles wherever they speak of a column "section"."""
    keys, name = hints.given(), sections.UNKNOWN
    keys["where"] = {address if key == name else key: value for key, value in hints.where.items()}
    keys["add_up"] = [address if key == name else key for key in hints.add_up]
    keys["columns"] = {meaning: own for meaning, own in hints.columns.items() if own != (name,)}
    return Layout.model_validate(keys | {meaning: address for meaning, own in hints.columns.items() if own == (name,)})


def _unknown_titles(titles: Keys, plan: Plan) -> Keys:
    """Titles that are not understood are the regions if nothing else is, or else split the figures as a column may."""
    if (address := titles.get(sections.UNKNOWN)) is None:
        return titles
    has_regions = not plan.lacks("region", "origin", "destination") or "region" in plan.across
    name = address if has_regions or not plan.interpreter.source.field("region") else "region"
    name = next((field for field, text in plan.hints.labels.items() if text == address), name)
    slot = "{region}" if name == "region" else "{section}" if name == address else f"{{{name}}}"
    patterns = {
        name if key == sections.UNKNOWN else key: [pattern.replace("{section}", slot) for pattern in own]
        for key, own in titles.get("pattern", {}).items()
    }
    keys = without(titles, sections.UNKNOWN) | {"pattern": patterns}
    return keys | ({"skip": {address: []}} if name == address else {name: address})


def _orient(plan: Plan, found: Findings) -> None:
    """In a matrix, the regions down the side are origins and those across destinations, or the reverse."""
    shape, hints = plan.shape, plan.hints
    if not plan.interpreter.source.field("origin"):
        return
    side = found.keys.pop("region", None)
    if "region" not in plan.across:
        found.add({_OPPOSITE[end]: side for end in _OPPOSITE if side and (end in hints.labels or end in plan.across)})
        return
    cells = {*shape.sheet.cells[: shape.first, min(plan.figures) :].ravel()} - {None}
    above = (plan.interpreter.heading([cell]) for cell in cells)
    said = {heading.fields[0] for heading in above if heading.is_plain} & set(_OPPOSITE)
    corner = [plan.interpreter.heading(shape.headings[column]).fields for column in plan.labels.get("region", ())]
    # A distance is much the same both ways, but a flow is not.
    usual = "destination" if list(_OPPOSITE) in corner or plan.interpreter.source.field("km") else None
    down = next((end for end in _OPPOSITE if not plan.lacks(end)), None)
    end = hints.across or (down and _OPPOSITE[down]) or (said.pop() if len(said) == 1 else usual)
    if end is None:
        answers = [Answer(f"The rows are {down}s", {"across": end}) for down, end in _OPPOSITE.items()]
        cure = f'Head the first column "origin" or "destination", or {say(answers[0])}'
        problem = "it is not clear whether the rows of this matrix are origins or destinations."
        found.questions.append(shape.sheet.fault(problem, cure, *shape.header[-1:]).asking(*answers))
    end = end or "destination"
    side = side or (down and found.keys.pop(down, None))
    found.add({_OPPOSITE[end]: side} if side else {})
    for heading in plan.figures.values():
        heading.labels = {end if name == "region" else name: cell for name, cell in heading.labels.items()}


def _odd_rows(plan: Plan) -> Iterator[Keys]:
    """The keys for rows among the regions that are none: averages, and totals that are not simply called so."""
    shape, context = plan.shape, plan.interpreter.context
    for column in plan.labels.get("region", [])[:1]:
        names = [label_of(cell) for cell in shape.values(column)]
        odd = [name for name in names if ("%" in name or joined(name) in _AVERAGES) and not context.is_region(name)]
        yield {"skip": {"region": odd}} if 0 < 3 * len(odd) <= len(names) + 1 else {}
        # A row may name the nation in the column of wider areas.
        blank = [row[:column] for row in shape.sample if row[column] is None]
        if blank and not plan.hints.fill_down and all(any(map(context.is_nation, row)) for row in blank):
            yield {"rename": {"region": {"": "total"}}}
        # "Total Alda" closes the rows of Alda, and is Alda's own.
        ends = [(name.partition(" "), name.rpartition(" ")) for name in names]
        forms = [f"{word} {{region}}" for (word, _, rest), _ in ends if is_total(word) and rest in names]
        forms += [f"{{region}} {word}" for _, (rest, _, word) in ends if is_total(word) and rest in names]
        if forms[1:] and len(set(forms)) == 1 and len(plan.labels) > 1:
            yield {"pattern": {"region": [forms[0], "{region}"]}}


def _with_captions(plan: Plan, found: Findings) -> dict[int, dict[str, Cell]]:
    """The labels that each column of figures has by its heading, once the captions have given theirs."""
    source, hints = plan.interpreter.source, plan.hints
    table = Table.of(plan.shape.sheet, _recipe(found.keys, hints), plan.interpreter.context.is_region)
    captions, given = Captions(plan, table, found), {*found.keys, *hints.labels, *plan.across}
    if source.name in COUNTED and not (hints.figure or hints.measure):
        captions.other_measure()
    if not given & {"year", PERIOD, "start_year", "end_year"} and (source.field("year") or source.field("start_year")):
        captions.time("year" if source.field("year") else PERIOD)
    for kind in (kind for kind in WORDS if source.field(kind) and kind not in given):
        captions.category(kind)
    if source.field("indicator") and "indicator" not in given:
        captions.indicator()
    given |= {*found.keys, *(name for fault in found.questions for answer in fault.answers for name in answer.keys)}
    given |= {"start_year", "end_year"} if PERIOD in given else set()
    for name in (f.name for f in source.fields if f.required and f.is_key and f.kind != "region"):
        if name not in given:
            answer = Answer(f"Type the {name}", {name: TYPED})
            fault = table.sheet.fault(
                f"nothing gives the {name} of these figures.", f"Add the column, or {say(answer)}"
            )
            found.questions.append(fault.asking(answer))
    named = {column: hints.measure or next(iter(heading.fields), "") for column, heading in plan.figures.items()}
    default = "" if all(named.values()) else captions.measure()
    measures = {column: name or default for column, name in named.items()}
    scales = {} if hints.scale else captions.scale(measures)
    totals = {name: "total" for name in plan.across if (item := field_of(name, source)) and item.required}
    labels = {c: totals | heading.labels | {"measure": measures[c]} for c, heading in plan.figures.items()}
    return {c: own | ({"scale": f"{scales[c]:.0f}"} if set(scales.values()) - {1} else {}) for c, own in labels.items()}


def _with_headings(plan: Plan, labels: Mapping[int, Mapping[str, Cell]], keys: Keys) -> Iterator[Keys]:
    """The keys with the columns' labels: by the header or, where that cannot tell them apart, a recipe for each."""
    names = list(dict.fromkeys(name for own in labels.values() for name in own))
    names = [name for name in names if name not in plan.hints.labels and (name != "measure" or name not in plan.labels)]
    found = [across(name, labels, plan.shape, dict(plan.hints.rename)) for name in names]
    if None not in found:
        for more in filter(None, found):
            keys = merged(keys, more)
        yield keys
        return
    for column, own in labels.items():
        block = Block.of(keys["figures"])._replace(left=column, right=column)
        yield keys | {name: label_of(cell) for name, cell in own.items()} | {"figures": str(block)}


def years_read(proposal: Proposal, hints: Layout, sheet: Sheet, context: Context) -> set[int]:
    """The four-digit years that a proposal's recipes read, or that its questions offer."""
    texts: list[Cell] = [hints.labels.get("year")]
    texts += [answer.keys.get("year") for question in proposal.questions for answer in question.answers if answer.safe]
    for recipe in (recipe for recipe in proposal.recipes if recipe.figures and "year" in recipe.labels):
        table = Table.of(sheet, recipe, context.is_region)
        texts += label_texts(table, addresses_of(table))["year"].values
    return {int(plain(year)) for text in texts if not is_unfit(text) for year in years_in(label_of(text))}
