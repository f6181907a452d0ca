"""Ways to run jamiat in tests, on a small made-up country that fills the main tables."""

import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from unittest import mock

import duckdb

from support import MADE_UP_CENSUS, MADE_UP_SETTINGS, build, made_up

JAMIAT = str(Path(sys.executable).with_name("jamiat"))
SETTINGS = MADE_UP_SETTINGS + "quiet_seconds = 0\n"
FLOWS = {"north,south": 30, "north,west": 12, "south,north": 41, "south,west": 25, "west,north": 22, "west,south": 19}
FILES = {
    "dataset.toml": SETTINGS,
    "regions.csv": "region,name,lat,lon\nnorth,North,52,10\nsouth,South,48,11\nwest,West,51,6\n",
    "registry/pupils.csv": "region,year,indicator,value\n"
    + "".join(
        f"{region},{year},pupils,{base + step * (year - 2000)}\n"
        for region, base, step in (("north", 100, 3), ("south", 210, 1), ("west", 290, -1))
        for year in (2000, 2010, 2011)
    ),
    "national/totals.csv": "year,population\n2011,6220\n",
    "migration/flows.csv": "origin,destination,start_year,end_year,migrants\n"
    + "".join(f"{pair},2000,2010,{count}\n" for pair, count in FLOWS.items()),
}
NEW_YEAR = "region,year,indicator,value\nnorth,2012,pupils,140\nsouth,2012,pupils,221\nwest,2012,pupils,275\n"


def small_country(folder, files=None):
    return made_up(folder, FILES | (files or {}))


def census_with(north):
    """The made-up census with another count for the north in 2010."""
    return {"census/population.csv": MADE_UP_CENSUS.replace("north,2010,1200", f"north,2010,{north}")}


def with_national(total):
    """A made-up national total for 2011: a change that reaches only a few steps."""
    return {"national/totals.csv": f"year,population\n2011,{total}\n"}


def nation_in_2011(out):
    return round(rows(out, "SELECT sum(population) FROM estimates WHERE method = 'recommended' AND year = 2011")[0][0])


def jamiat(*arguments):
    """Run the command line in this process, and give its exit status."""
    from jamiat_pipelines.cli import main

    with mock.patch.object(sys, "argv", ["jamiat", *map(str, arguments)]):
        try:
            main()
        except SystemExit as stop:
            if isinstance(stop.code, str):
                print(stop.code, file=sys.stderr)
                return 1
            return stop.code or 0


def rows(out, query):
    with duckdb.connect(out / "jamiat.duckdb", read_only=True) as database:
        return database.sql(query).fetchall()


def every_table(out):
    """All that equal inputs make equal: every table but the record of the run."""
    with duckdb.connect(out / "jamiat.duckdb", read_only=True) as database:
        names = database.sql("SELECT schema_name || '.' || table_name FROM duckdb_tables()").fetchall()
        return {name: database.sql(f"FROM {name}").fetchall() for (name,) in names if name != "meta.build"}


def north_in_2010(out):
    return rows(out, "SELECT population FROM population WHERE region = 'north' AND year = 2010")[0][0]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)
    return found


def run_until_killed(dataset, out, with_dagster, event, mark, count, delay):
    """Build, and die of SIGKILL `delay` seconds after the `count`-th audit `event` that mentions `mark`."""
    seen = []

    def watch(name, arguments):
        if name == event and mark in str(arguments[:2]):
            seen.append(name)
            if len(seen) == count and delay:
                threading.Timer(delay, os.kill, (os.getpid(), signal.SIGKILL)).start()
            elif len(seen) == count:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    if with_dagster:
        jamiat("run", dataset, "--out", out)
    else:
        build(dataset, out)
