"""Paths and small builders that many tests share."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
IRAN = ROOT / "data" / "iran"
PUBLISHED = ROOT / "tests" / "published"
OUTSIDE = Path(os.environ.get("JAMIAT_OUTSIDE") or ROOT.parent / "shared" / "outside")

needs_outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the third-party data files are absent")

MADE_UP_SETTINGS = 'name = "Made-up land"\ncalendar = "gregorian"\nhorizon = 2030\n'
MADE_UP_CENSUS = """region,year,population
north,2000,1000
south,2000,2000
west,2000,3000
north,2010,1200
south,2010,2100
west,2010,2900
"""


def write_files(folder, files):
    """Write text or bytes under `folder`, by relative name."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def made_up(folder, files=None):
    """A made-up dataset of three regions and two censuses, with `files` added or put in their place."""
    basics = {"dataset.toml": MADE_UP_SETTINGS, "census/population.csv": MADE_UP_CENSUS}
    return write_files(folder, basics | (files or {}))


def copy_of_iran(folder, files=None):
    """A copy of the bundled dataset, with `files` added or put in their place."""
    shutil.copytree(IRAN, folder, dirs_exist_ok=True)
    return write_files(folder, files or {})


def build(dataset, out, **options):
    """Build and publish a dataset without Dagster, and give the output folder."""
    from jamiat_pipelines.publishing.database import publish
    from jamiat_pipelines.request import Request
    from jamiat_pipelines.store.builder import Builder

    request = Request(dataset, out, **options)
    request.prepare()
    publish(Builder(request))
    return out


def stored(dataset, out):
    """A `Dataset` whose results come from the store in `out` and go to it, so that processes share them."""
    from jamiat.tables.dataset import Dataset, Result
    from jamiat_pipelines.request import Request
    from jamiat_pipelines.store.builder import Builder

    builder = Builder(Request(dataset, out))

    class Stored(Dataset):
        def result(self, step):
            return Result({table.id: builder.frame(table.id) for table in step.tables}, builder.record(step).notes)

    return Stored(dataset)
