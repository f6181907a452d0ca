"""Made-up censuses with levels, and the small cases in tests/cases."""

import shutil

import pytest

from jamiat.tables.dataset import Dataset
from support import ROOT


@pytest.fixture
def case(tmp_path):
    """A case as a dataset, with some lines added to its dataset.toml."""

    def case(name, settings="", boundaries=None):
        (source,) = (ROOT / "tests" / "cases").glob(f"*/{name}")
        folder = shutil.copytree(source, tmp_path / name, dirs_exist_ok=True)
        with (folder / "dataset.toml").open("a") as toml:
            toml.write(f"\n{settings}\n")
        return Dataset(folder, boundaries)

    return case
