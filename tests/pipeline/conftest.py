import shutil

import pytest

from running import small_country
from support import build


@pytest.fixture(scope="session")
def first_build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return build(small_country(folder / "dataset"), folder / "out")


@pytest.fixture
def dataset(tmp_path):
    return small_country(tmp_path / "dataset")


@pytest.fixture
def out(tmp_path, first_build):
    """An output folder in which `dataset` has been built once."""
    return shutil.copytree(first_build, tmp_path / "out", symlinks=True)


@pytest.fixture(autouse=True)
def own_dagster_home(monkeypatch):
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
