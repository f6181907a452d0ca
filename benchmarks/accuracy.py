"""The tables of docs/accuracy.md, in Markdown. It fails if a target is missed.

    python benchmarks/accuracy.py [OUTSIDE]

OUTSIDE is the folder of third-party data files, by default ../shared/outside. Errors are mean absolute
percentage errors, and a case's figure is the mean over its pairs of launch and census.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from jamiat.methods.forecast import blend
from jamiat.methods.forecast.indicators import relative_logs
from jamiat.methods.shapes import by_year
from jamiat.tables.dataset import Dataset

ROOT = Path(__file__).parent.parent
IRAN = ROOT / "data" / "iran"
BASELINES = ["constant_share", "straight_line", "constant_growth"]
PAIR = ["launch_year", "year"]
OFFICIAL_HOUSEHOLDS_1400 = 26_384_000


def show(title: str, table: pd.DataFrame) -> None:
    """Print a table in Markdown, with its index."""
    table = table.reset_index()
    cells = table.map(lambda v: "" if pd.isna(v) else f"{v:.2f}" if isinstance(v, float) else str(v))
    lines = [[str(name) for name in table.columns], ["---"] * table.shape[1], *cells.to_numpy().tolist()]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n")


def scores(dataset: Dataset, task: str, first_launch: int, longest: int = 20) -> pd.DataFrame:
    """The rows of `accuracy` that make up a case."""
    rows = dataset.table("accuracy")
    return rows[
        (rows["task"] == task) & (rows["launch_year"] >= first_launch) & (rows["year"] - rows["launch_year"] <= longest)
    ]


def by_method(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean scores of the methods that have every pair of launch and census in `rows`."""
    groups = rows.groupby("method")
    complete = groups.size() == len(rows[PAIR].drop_duplicates())
    return groups[["share_mape", "mape", "coverage"]].mean()[complete].sort_values("share_mape", kind="stable")


def error(figures: pd.DataFrame, actual: pd.Series) -> pd.Series:
    """Each column's error in per cent, over the regions of `actual`."""
    return 100 * (figures.loc[actual.index].div(actual, axis=0) - 1).abs().mean()


def of_year(table: pd.DataFrame, year: int, value: str = "population") -> pd.DataFrame:
    """One year of a table of forecasts, as regions by methods."""
    return table[table["year"] == year].pivot(index="region", columns="method", values=value)


def counties_2020(counties: Dataset, outside: Path) -> pd.DataFrame:
    """The estimates of 2020 against the half of that census which is held out of the dataset."""
    half = pd.read_csv(outside / "datasets/us_counties_census_2020_half.csv", dtype={"region": str})
    actual, estimates = half.set_index("region")["population"], counties.table("estimates")
    lower, upper = (of_year(estimates, 2020, end)["recommended"][actual.index] for end in ("lower", "upper"))
    coverage = pd.Series({"recommended": 100 * actual.between(lower, upper).mean()})
    mape = error(of_year(estimates, 2020), actual)
    return pd.DataFrame({"mape": mape, "coverage": coverage}).rename_axis("method").sort_values("mape")


def between_censuses(counties: Dataset, outside: Path) -> pd.DataFrame:
    """The weights learned on 2000-2010, applied from 2001, against the Census Bureau's yearly estimates.

    Those are bent to meet both censuses. The launch is 2001 because the births and deaths of 2000 are copies.
    """
    census, registry = by_year(counties.table("population")), counties.table("registry")
    rows = pd.read_csv(outside / "other/us_census_popest/co-est2010-alldata.csv.gz", encoding="latin1")
    rows.index = rows["STATE"].map("{:02d}".format) + rows["COUNTY"].map("{:03d}".format)
    yearly = pd.DataFrame({year: rows[f"POPESTIMATE{year}"] for year in range(2000, 2011)}).loc[census.index]
    for year, part in ((2000, np.linspace(1, 0, 11)), (2010, np.linspace(0, 1, 11))):
        yearly *= np.power.outer((census[year] / yearly[year]).to_numpy(), part)
    logs = {name: relative_logs(by_year(values, "value")) for name, values in registry.groupby("indicator")}
    past = [(blend.predictors(census[[1990, 2000]], logs, (), 2010), blend.relative_growth(census, 2000, 2010))]
    base, found = census[[1990, 2000]].join(yearly[2001]), {}
    for ahead in (1, 2, 3, 5, 8):
        known, actual = blend.predictors(base, logs, (), 2001 + ahead), yearly[2001 + ahead]
        growth = pd.DataFrame({"recommended": blend.expected_growth(known, past), "trend": known.values["trend", ""]})
        grown = np.exp(growth.set_axis(census.index) * ahead).mul(base[2001], axis=0)
        found[ahead] = error(grown / grown.sum() * actual.sum(), actual)
    return pd.DataFrame(found).T.rename_axis("years ahead")


def household_curves(iran: Dataset) -> pd.DataFrame:
    """The error of each trend of the nation's households per person or adult, at the count after its launch."""
    rows = iran.table("household_ratio_curves").query("curve in ('constant', 'damped', 'un_two_point')")
    wide = rows.pivot(index=["basis", "residence", "launch_year", "year"], columns="curve", values="error")
    return wide.dropna()


def targets(cases: dict[str, tuple[pd.DataFrame, str, float]]) -> pd.DataFrame:
    """For each case, given as its scores by method, the column that counts and the target."""
    rows = {
        name: {
            "best naive": table.loc[BASELINES, column].min(),
            "target": target,
            "recommended": table.loc["recommended", column],
            "coverage": table.loc["recommended", "coverage"],
        }
        for name, (table, column, target) in cases.items()
    }
    return pd.DataFrame(rows).T.rename_axis("case")


def averaged(dataset: Dataset, other: str) -> pd.Series:
    """Errors in shares, to 20 years, of `recommended`, of another method and of the two mixed."""
    rows = dataset.table("hindcasts").query("year - launch_year <= 20")
    wide = rows.pivot(index=[*PAIR, "region"], columns="method", values="population")
    wide = wide[["recommended", other]].dropna().set_axis(["recommended", "other"], axis=1)
    wide = wide.join(dataset.table("population").set_index(["year", "region"])["population"])
    shares = wide / wide.groupby(PAIR).transform("sum")
    shares["half each"] = shares[["recommended", "other"]].mean(axis=1)
    return error(shares.drop(columns="population"), shares["population"])


def iran_with_ages(outside: Path, folder: Path, last_census: int) -> Dataset:
    """The bundled dataset as it stood at a census, with the provinces' ages from 1385 on."""
    shutil.copytree(IRAN, folder)
    shutil.rmtree(folder / "registry")
    for file in (folder / "census").iterdir():
        if int(file.name[:4]) > last_census:
            file.unlink()
    totals = pd.read_csv(folder / "national/totals.csv")
    totals[totals["year"] <= last_census].to_csv(folder / "national/totals.csv", index=False)
    ages = pd.read_csv(outside / "iran_census/ihme_hierarchyutils/province_age5_sex.csv")
    ages = ages[ages["year"].between(1385, last_census)]
    ages.rename(columns={"province": "region", "age_group": "age"}).to_csv(folder / "census/ages.csv", index=False)
    return Dataset(folder)


def ages_1395(until_1390: Dataset, until_1395: Dataset) -> pd.DataFrame:
    """The projection by age from 1385 and 1390, and the age structure of 1390 held, against 1395."""
    cell = ["region", "sex", "age_from"]
    counted = until_1395.table("population_by_age").query("year == 1395").dropna(subset="age_from")
    rows = until_1390.table("projections_by_age")
    wide = rows.pivot(index=cell, columns="year", values="population")
    actual = counted.assign(age_from=counted["age_from"].clip(upper=rows["age_from"].max()))
    actual = actual.groupby(cell)["population"].sum()
    totals = wide.groupby("region").transform("sum")
    both = pd.DataFrame({"Hamilton-Perry": wide[1395], "structure held": wide[1390] * totals[1395] / totals[1390]})
    age = actual.index.get_level_values("age_from")
    bands = {"0-4": age < 5, "5-19": (age >= 5) & (age < 20), "20-64": (age >= 20) & (age < 65), "65+": age >= 65}
    found = {name: error(both, actual[chosen]) for name, chosen in bands.items()} | {"all": error(both, actual)}
    return pd.DataFrame(found).T.rename_axis("ages")


def official_estimates(outside: Path, iran: Dataset) -> pd.DataFrame:
    """The gap between the bundled estimates and the Statistical Centre's, in per cent."""
    rows = pd.read_csv(outside / "iran_registry/sci_provincial_status/indicators_1394_1402.csv")
    rows = rows[rows["province"] != "iran"].rename(columns={"province": "region"})
    official = 1000 * by_year(rows, "population_estimate_thousands")
    estimates, found = iran.table("estimates"), {}
    for year in sorted(estimates["year"].unique()):
        ours = of_year(estimates, year)[["recommended", "ratio_correlation", "straight_line"]]
        gaps = 100 * (ours["recommended"] / official[year] - 1)
        found[year] = error(ours, official[year]).to_dict() | {
            "nation": 100 * (ours["recommended"].sum() / official[year].sum() - 1),
            "widest gap": f"{gaps.abs().idxmax()} {gaps[gaps.abs().idxmax()]:+.1f}",
        }
    return pd.DataFrame.from_dict(found, orient="index").rename_axis("year")


def households_1400(iran: Dataset) -> pd.DataFrame:
    """The sum of the provinces' households in 1400 beside the Statistical Centre's estimate."""
    rows = iran.table("household_projections").query("year == 1400")
    sums = rows.groupby("method")["households"].sum()
    gap = 100 * (sums / OFFICIAL_HOUSEHOLDS_1400 - 1)
    return pd.DataFrame({"households": sums.map("{:,.0f}".format), "gap in per cent": gap})


def main(outside: Path) -> int:
    iran = Dataset(IRAN)
    states, counties = (Dataset(outside / "datasets" / name) for name in ("us_states", "us_counties"))
    cases = {
        "Iran, projections": (by_method(scores(iran, "projection", 1365)), "share_mape", 4.9),
        "US states, projections": (by_method(scores(states, "projection", 1960)), "share_mape", 5.8),
        "US counties, estimate of 2020": (counties_2020(counties, outside), "mape", 4.5),
    }
    summary = targets(cases)
    show("Targets", summary)
    for name, (table, _, _) in cases.items():
        show(name, table)
    for name, dataset, first in (("Iran", iran, 1365), ("US states", states, 1960)):
        rows = scores(dataset, "projection", first).query("method == 'recommended'")
        show(f"{name}, by launch", rows.set_index(PAIR)[["share_mape", "mape", "bias", "coverage"]])
    early = scores(states, "projection", 1920).query("launch_year < 1960")
    show("US states, launches 1920-1950", by_method(early))
    show("US counties, projections from 2000", by_method(scores(counties, "projection", 2000)))
    show("US counties, between censuses", between_censuses(counties, outside))
    show("Iran, estimates", by_method(scores(iran, "estimate", 1375, longest=10)))
    show("Iran, estimate of 1395", by_method(scores(iran, "estimate", 1390)))
    with tempfile.TemporaryDirectory() as folder:
        aged = [iran_with_ages(outside, Path(folder, str(year)), year) for year in (1390, 1395)]
        mixes = {
            "Iran, markov_trend": averaged(iran, "markov_trend"),
            "US states, markov_trend": averaged(states, "markov_trend"),
            "Iran, cohort_change": averaged(aged[1], "cohort_change"),
        }
        show("Combinations", pd.DataFrame(mixes).T.rename_axis("case"))
        show("Iran by age and sex, 1395", ages_1395(*aged))
    show("Households in 1400", households_1400(iran))
    show("Trends of households", household_curves(iran))
    show("Against the Statistical Centre", official_estimates(outside, Dataset(IRAN, boundaries=1395)))
    met = (summary["recommended"] <= summary["target"]) & summary["coverage"].between(70, 90)
    return 0 if met.all() else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT.parent / "shared" / "outside"))
