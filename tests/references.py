"""Offices' own inputs, reshaped into datasets as a demographer would. Their files are read in place."""

import shutil

import pandas as pd

from support import OUTSIDE, write_files

EXTRAS = OUTSIDE / "jobs" / "extras"
AARGAU = OUTSIDE / "cohort_references" / "swiss_aargau_2025"


def job(name, folder, tables=None):
    """A copy of a job, with these tables added."""
    for path in (OUTSIDE / "jobs" / name).rglob("*.*"):
        (target := folder / path.relative_to(OUTSIDE / "jobs" / name)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    return write_files(folder, {file: table.to_csv(index=False) for file, table in (tables or {}).items()})


def by_sex(name):
    tables = {
        sex: pd.read_csv(EXTRAS / f"{name}_{sex}.tsv.gz", sep="\t", dtype={"age": str}) for sex in ("female", "male")
    }
    rows = pd.concat(tables, names=["sex", None]).reset_index(level=0)
    return rows.rename(columns={"name": "region"}).drop(columns="reg_code")


def finnish_detail():
    moves = by_sex("finland_net_migration").query("region != 'Finland'")
    moves = moves.melt(["region", "sex", "age"], var_name="year", value_name="net_migration")
    return {"vital/by_age.csv": moves.assign(age=moves["age"].replace("100", "100+"))}


def group_quarters():
    return {"special_populations/group_quarters.csv": by_sex("washington_group_quarters")}


def finnish_projection():
    rows = pd.read_csv(EXTRAS / "finland_official_2024.csv.gz").rename(columns={"name": "region", "pop": "population"})
    rows = rows.assign(sex=rows["sex"].map({"Miehet": "male", "Naiset": "female"})).dropna(subset="sex")
    rows = rows[rows["reg_code"].between(1, 21)]
    return rows.assign(age=rows["age"].fillna(100).astype(int))[["region", "year", "sex", "age", "population"]]


def aargau(folder):
    """The Swiss and the foreigners as two regions, between which people move by naturalisation and at birth."""
    start, given, born = (
        pd.read_csv(AARGAU / f"{n}.csv") for n in ("start", "assumptions", "births_to_foreign_mothers")
    )
    census = start[start["age"] > 0].rename(columns={"group": "region"}).assign(year=2024, age=start["age"] - 1)
    given = given.rename(columns={"group": "region"}).merge(born, on="year")
    is_foreign, key = given["region"] == "foreign", ["region", "year", "sex", "age"]
    moves = given[key].assign(
        immigrants=given["from_abroad"] + given["from_other_cantons"],
        emigration_rate=given["abroad_rate"] + given["other_canton_rate"],
        out_migration_rate=is_foreign * (given["naturalisation_rate"] + (given["age"] == 0) * given["swiss_share"]),
    )
    # The office's age is that reached by the year's end, so half of those of a completed age have the next.
    rates = given.set_index(key)[["death_probability", "birth_rate"]]
    rates = ((rates + rates.groupby(key[:3]).shift(-1).fillna(rates)) / 2).reset_index()
    infants = given["death_probability"].where(given["age"] == 0, 0).to_numpy() / 2
    deaths = rates[key].assign(death_rate=rates["death_probability"] / (1 - rates["death_probability"] / 2) + infants)
    # Its rates are ratios of whole events, and in some years none of the few centenarians die.
    deaths.loc[deaths["age"] == 100, "death_rate"] = deaths["death_rate"].clip(lower=0.3)
    mothers = rates[(rates["sex"] == "female") & rates["age"].between(14, 49)]
    tables = {
        "census/start.csv": census,
        "vital/moves.csv": moves,
        "vital/nobody_becomes_foreign.csv": born[["year"]].assign(region="foreign", in_migrants=0),
        "vital/deaths.csv": deaths.assign(age=deaths["age"].replace(100, "100+")),
        "vital/births.csv": mothers[["region", "year", "age"]].assign(fertility_rate=mothers["birth_rate"]),
    }
    settings = 'name = "Aargau"\ncalendar = "gregorian"\nhorizon = 2055\n[cohorts]\ntotals = "components"\n'
    return write_files(folder, {"dataset.toml": settings} | {n: t.to_csv(index=False) for n, t in tables.items()})
