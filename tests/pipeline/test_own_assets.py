"""A user's assets build on jamiat's, as the manual shows."""

import os
import subprocess
import sys
from pathlib import Path

import dagster as dg
import pandas as pd
import pytest

from running import census_with
from serving import own_assets_example, service
from support import ROOT, write_files


@pytest.fixture
def mine(tmp_path, monkeypatch):
    """The assets of the manual's example."""
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(own_assets_example(), names)
    return dg.Definitions(assets=[names["largest_region"], names["planners_table"]])


def test_the_sensor_takes_a_users_assets_along_and_they_get_this_runs_tables(dataset, out, mine):
    with service(dataset, out, mine) as served:
        first = served.follow()
        assert first.output_for_node("largest_region") == "west"
        assert served.follow() is None and served.stale() == set()
        write_files(dataset, census_with(3100))
        assert served.follow().output_for_node("largest_region") == "north"
        assert served.stale() == set()
    assert pd.read_csv("planners.csv").set_index("region").loc["north", "population"].max() == 3100


def test_a_users_asset_alone_gets_the_current_table_and_that_is_recorded(dataset, out, mine):
    with service(write_files(dataset, census_with(3100)), out, mine) as served:
        assert served.materialize("largest_region").output_for_node("largest_region") == "north"
        assert "| north | 2010 | 3100 |" in served.made("main/population").metadata["preview"].value
        assert served.defs.load_asset_value(["main", "population"])["population"].max() == 3100


def test_a_partitioned_asset_is_left_to_its_owner_and_does_not_stop_the_sensor(dataset, out):
    @dg.asset(deps=["database"], partitions_def=dg.StaticPartitionsDefinition(["north", "south"]))
    def by_region(): ...

    with service(write_files(dataset, census_with(1300)), out, dg.Definitions(assets=[by_region])) as served:
        (asked,) = served.tick().run_requests
        assert by_region.key not in asked.asset_selection
        assert served.defs.resolve_job_def("main").partitions_def is None


@pytest.mark.service
@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("dg check defs", "All definitions loaded successfully"),
        ("dg list defs --json", "main/population"),
        ("dagster definitions validate -w workspace.yaml", "passed validation"),
    ],
)
def test_dagsters_own_commands_work_in_the_checkout(command, answer, tmp_path):
    program, *arguments = command.split()
    done = subprocess.run(
        [Path(sys.executable).with_name(program), *arguments],
        cwd=ROOT,
        capture_output=True,
        text=True,
        env=os.environ | {"JAMIAT_OUT": str(tmp_path)},
    )
    assert done.returncode == 0 and answer in done.stdout + done.stderr, done.stderr
