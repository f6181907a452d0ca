"""When the sensor and the schedule start a run, and when they leave a person's doing alone."""

import time

import dagster as dg
import pytest
from pydantic import ValidationError

from jamiat_pipelines.orchestration import runs
from jamiat_pipelines.orchestration.resources import BuilderResource
from jamiat_pipelines.request import Request
from running import SETTINGS, census_with, jamiat, rows, with_national
from serving import service
from support import write_files


def setting(out, name):
    return rows(out, f"SELECT value FROM meta.settings WHERE setting = '{name}'")[0][0]


def test_the_sensor_asks_once_for_each_change_even_back_to_an_earlier_state(served, dataset):
    asked = []
    for north in (1200, 1300, 1300, 1400, 1300):
        write_files(dataset, census_with(north))
        asked.append(len(served.tick().run_requests))
    assert asked == [0, 1, 0, 1, 1]


def test_a_killed_run_is_marked_as_failed_and_tried_twice_more(served, dataset, out, monkeypatch):
    write_files(dataset, census_with(1300))
    tags = runs.tags(Request(dataset, out), "")
    killed = served.instance.add_run(dg.DagsterRun("main", status=dg.DagsterRunStatus.STARTED, tags=tags))
    served.instance.report_engine_event("Its last sign of life.", killed)
    assert [len(served.tick().run_requests) for _ in range(2)] == [1, 0]
    later = time.time() + 60
    monkeypatch.setattr(runs.time, "time", lambda: later)
    assert [len(served.tick().run_requests) for _ in range(3)] == [1, 1, 0]
    assert served.instance.get_run_by_id(killed.run_id).is_failure


def test_the_sensor_waits_for_a_run_that_is_starting_but_not_for_ever(served, dataset, monkeypatch):
    write_files(dataset, census_with(1300))
    served.instance.add_run(dg.DagsterRun("main", status=dg.DagsterRunStatus.STARTING))
    assert "under way" in served.tick().skip_message
    later = time.time() + 180
    monkeypatch.setattr(runs.time, "time", lambda: later)
    assert served.tick().run_requests


def test_a_terminated_run_stays_terminated_until_the_dataset_changes(served, dataset):
    write_files(dataset, with_national(6230))
    assert served.follow(stop_at=3).dagster_run.status == dg.DagsterRunStatus.CANCELED
    served.cursors.clear()
    assert all("terminated" in tick.skip_message for tick in (served.tick(), served.tick(), served.scheduled()))
    write_files(dataset, with_national(6240))
    assert served.tick().run_requests


def test_the_schedule_follows_the_dataset_and_asks_only_when_there_is_work(served, dataset, out):
    assert served.defs.resolve_schedule_def("backstop").cron_schedule == "0 2 * * *"
    assert not served.scheduled().run_requests
    write_files(dataset, {"dataset.toml": SETTINGS + 'schedule = "*/30 6-18 * * mon"\n'})
    with service(dataset, out) as restarted:
        assert restarted.defs.resolve_schedule_def("backstop").cron_schedule == "*/30 6-18 * * mon"
        assert restarted.scheduled().run_requests


def test_a_persons_options_stand_until_the_dataset_changes_and_then_their_end_is_told(served, dataset, out):
    assert served.materialize("database", boundaries=2000).success
    assert setting(out, "target_year") == "2000"
    for tick in (served.tick(), served.tick(), served.scheduled()):
        assert "0002 was asked for with boundaries 2000, and stays" in tick.skip_message
    with service(dataset, out, language="fa") as restarted_with_other_options:
        assert restarted_with_other_options.tick().run_requests
    write_files(dataset, with_national(6230))
    run = served.follow()
    assert setting(out, "target_year") == "null"
    note = served.made("database").metadata["note"].value
    assert "0002 was made with boundaries 2000" in note
    assert note in [entry.user_message for entry in served.instance.all_logs(run.run_id)]


def test_the_options_of_the_command_line_stand_unless_the_service_sets_them_otherwise(served, dataset, out, capsys):
    assert jamiat("run", dataset, "--out", out, "--language", "fa") == 0
    assert "made with language fa" in capsys.readouterr().out
    assert "language fa, and stays" in served.tick().skip_message
    with service(dataset, out, language="en") as english:
        assert english.tick().run_requests


@pytest.mark.parametrize(("given", "year"), [(1395, 1395), ("1395", 1395), ("", None), (None, None)])
def test_the_boundaries_are_a_year_or_its_text(given, year):
    assert BuilderResource(dataset="a", out="b", boundaries=given).boundaries == year


@pytest.mark.parametrize("wrong", [{"boundaries": "latest"}, {"boundaries": 1395.5}, {"language": "de"}])
def test_an_option_of_the_wrong_kind_is_refused(wrong):
    with pytest.raises(ValidationError, match="or null for the dataset's own"):
        BuilderResource(dataset="a", out="b", **wrong)
