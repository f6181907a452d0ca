"""Decides whether there is anything to do, for the command line, the sensor and the schedule alike.

It imports neither Dagster nor pandas, so that the answer "nothing" is quick. Which steps then run is decided
by their own fingerprints, in `store.builder`.
"""

from jamiat.files import Files, list_files, strays
from jamiat_pipelines.publishing import archive
from jamiat_pipelines.request import Request, in_words
from jamiat_pipelines.store.fingerprints import all_code, digest


def inputs_of(request: Request, files: Files, code: str) -> str:
    """The fingerprint of a build's files and code."""
    return digest({file.name: file.checksum for file in files}, list(strays(request.dataset)), code)


def inputs_now(request: Request) -> str:
    """That fingerprint for the dataset and the program as they are on disk."""
    return inputs_of(request, list_files(request.dataset), all_code())


def fingerprint(request: Request, inputs: str) -> str:
    """The fingerprint of all that goes into a build."""
    return digest(inputs, request.options)


def is_current(request: Request) -> bool:
    """Whether the published database and report are whole, and are what a fresh build would give."""
    return fingerprint(request, inputs_now(request)) == archive.published(request.out)


def chosen_build(usual: Request, inputs: str) -> archive.Build | None:
    """The latest build, if it is of these inputs and a person gave it options other than a service's `usual` ones.

    A service that is started with new options is a person's later word. The command line knows of no service, so its
    build stands unless the service sets one of the options otherwise.
    """
    for build in archive.kept(usual.out)[-1:]:
        origin = build.origin
        if origin.inputs != inputs or origin.options == usual.options:
            return None
        agrees = all(value in (None, origin.options.get(name)) for name, value in usual.options.items())
        if origin.defaults == usual.options or (origin.defaults is None and agrees):
            return build
    return None


def options_replaced(request: Request) -> str | None:
    """What to say if the latest build has other options than this request."""
    for build in archive.kept(request.out)[-1:]:
        if (before := build.origin.options) and before != request.options:
            earlier = f"Build {build.folder.name} was made with {in_words(before)}"
            return f"{earlier}. This one replaces it, and is made with {in_words(request.options)}."
    return None
