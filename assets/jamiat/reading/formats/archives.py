"""The tables in a zip archive, without the metadata that offices pack beside them."""

import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from jamiat.files import is_ignored
from jamiat.reading.kinds import limits

_METADATA = re.compile(r"meta_?-?(data|daten|donn|dato)|(^|[-_ ])(meta|codebook|dictionary|read_?me|notes?)([-_ .]|$)")


def refuse_too_large(archive: zipfile.ZipFile, file: str) -> None:
    """No member unpacks to more than the size that the archive's directory gives for it."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(limits.UNPACKED_BYTES, unpacked, "bytes once unpacked", file)


def members(archive: zipfile.ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[PurePosixPath]:
    """The paths of the tables."""
    for path in map(PurePosixPath, dict.fromkeys(archive.namelist())):
        if is_wanted(str(path)) and not any(map(is_ignored, path.parts)) and not _METADATA.search(path.name.lower()):
            yield path
