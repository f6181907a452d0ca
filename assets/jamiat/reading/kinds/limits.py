"""Limits on input, set well above real use, so that a wrong file is refused before it fills the memory."""

from jamiat.faults import Fault, InputError
from jamiat.files import MAX_FILE_BYTES

UNPACKED_BYTES = MAX_FILE_BYTES
ROWS = 5_000_000
CELLS = 20_000_000
REGIONS = 10_000


def refuse_above(limit: int, count: int, what: str, file: str) -> None:
    """Refuse a file that has more than `limit` of `what`."""
    if count > limit:
        cure = "Keep only the rows and columns that the dataset needs, and delete stray cells far from them."
        raise InputError(Fault(f"it has more than {limit:,} {what}, which is the limit.", cure, file))
