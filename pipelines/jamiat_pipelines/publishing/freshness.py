"""Decides whether there is anything to do, for the command line, the sensor and the schedule alike.

It imports neither Dagster nor pandas, so that the answer "nothing" is quick. Which steps then run is decided
by their own fingerprints, in `store.builder`.
"""

from jamiat.files import Files, list_files, strays
from jamiat_pipelines.publishing import archive
from jamiat_pipelines.request import Request
from jamiat_pipelines.store.fingerprints import all_code, digest


def fingerprint(request: Request, files: Files, code: str) -> str:
    """The fingerprint of all that goes into a build."""
    checksums = {file.name: file.checksum for file in files}
    return digest(checksums, list(strays(request.dataset)), request.boundaries, request.language, code)


def wanted(request: Request) -> str:
    """The fingerprint of the build that the dataset asks for now."""
    return fingerprint(request, list_files(request.dataset), all_code())


def is_current(request: Request) -> bool:
    """Whether the published database and report are whole, and are what a fresh build would give."""
    return wanted(request) == archive.published(request.out)
