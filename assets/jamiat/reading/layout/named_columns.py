"""The columns that a [[layouts]] entry names, and the meanings that it gives them."""

import re

from jamiat.faults import InputError, did_you_mean
from jamiat.reading.cells.cell import column_index, label_of
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.options import Layout
from jamiat.reading.layout.header_rows import Header
from jamiat.reading.layout.meanings import PERIOD, Heading, Interpreter

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


def label_names(source: Source) -> list[str]:
    """The names under which a layout may speak of the fields that are not figures."""
    period = [PERIOD] if source.field("start_year") else []
    return [field.name for field in source.fields if not field.is_figure] + period


def find_columns(pattern: str, sheet: Sheet, header: Header) -> dict[int, dict[str, str]]:
    """The columns that "column C", a heading, or a pattern names, and what each {field} in it is."""
    letter = re.fullmatch(r"column ([A-Z]{1,3})", pattern)
    if letter and column_index(letter[1]) < len(header.parts):
        return {column_index(letter[1]): {}}
    pieces = _PLACEHOLDER.split(label_of(pattern))
    literals = [re.escape(piece).replace(r"\*", ".*") for piece in pieces[::2]]
    expression = re.compile("(.+?)".join(literals), re.IGNORECASE)
    found = {}
    for index, parts in enumerate(header.parts):
        texts = [label_of(part) for part in parts]
        if match := next(filter(None, map(expression.fullmatch, [" ".join(texts), *texts])), None):
            found[index] = dict(zip(pieces[1::2], match.groups(), strict=True))
    if not found:
        near = did_you_mean(pattern, (" ".join(map(label_of, parts)) for parts in header.parts))
        cure = f"{near}Mend [[layouts]], or give its header_row."
        raise InputError(sheet.fault(f'there is no column "{pattern}".', cure, header.start))
    return found


def mapped_headings(sheet: Sheet, header: Header, layout: Layout, interpreter: Interpreter) -> dict[int, Heading]:
    """The meaning of each column that `columns` names, in the order named."""
    source = interpreter.source
    mapped = {}
    for meaning, patterns in layout.columns.items():
        for pattern in patterns:
            for index, labels in find_columns(pattern, sheet, header).items():
                heading = mapped[index] = interpreter.heading([meaning])
                heading.labels |= labels
                if (heading.rest and not source.field("indicator")) or set(labels) - set(label_names(source)):
                    cure = f"The fields of this table are {', '.join(field.name for field in source.fields)}."
                    raise InputError(sheet.fault(f'[[layouts]] cannot read "{pattern}" as "{meaning}".', cure))
    return mapped
