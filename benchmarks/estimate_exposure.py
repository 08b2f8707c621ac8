"""Check and time `smokecast estimate exposure`. Run from the project's root:

python -m benchmarks.estimate_exposure held-out DATA    (the publishers' files)
python -m benchmarks.estimate_exposure usa DATA
python -m benchmarks.estimate_exposure world
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import gamma

import smokecast
from benchmarks import processes
from smokecast.datasets.exposure import DISTRIBUTIONS
from smokecast.datasets.load import load_dataset
from smokecast.datasets.model import MEASURES, PACK_YEARS, YEARS_SINCE_QUIT
from smokecast.datasets.world.locations import world_locations
from smokecast.domain.age_and_sex import AGES, SEXES, age_index
from smokecast.estimation.exposure.distributions import fit_by_age, ks_statistics, samples_of
from smokecast.estimation.exposure.estimate import estimate_exposure
from smokecast.estimation.exposure.inputs import past, read_surveys
from smokecast.estimation.prevalence.estimate import estimate_prevalence
from smokecast.estimation.survey import kept
from smokecast.estimation.survey.estimate import estimate_survey
from smokecast.estimation.survey.respondents import AGE_STARTED, ANSWERS

CHOSEN = "the best at that age in the other cycles"
YEARS = np.arange(1990, 2020)
SURVEY_YEARS = YEARS[::-5]
#: By name: a made-up source's years and its bias.
SOURCES = {"a": (YEARS[:20], 1.0), "b": (YEARS[8:], 1.2), "c": (YEARS[15:], 0.9)}


def held_out(folder: Path, measure: str) -> pd.DataFrame:
    """Fit weights without each survey in turn. Return its mean statistics, `[year, candidate]`."""
    cells, answers = read_surveys([folder], load_dataset(None))
    cells = cells[cells["measure"] == measure].assign(sample=samples_of(cells, answers))
    rows = []
    for (year, sex), tested in cells.groupby(["year", "sex"]):
        others = cells[(cells["year"] != year) & (cells["sex"] == sex)]
        by_age = fit_by_age(list(others["sample"]), measure)
        alone, sizes = np.eye(len(DISTRIBUTIONS)), others["sample_size"].to_numpy()
        trained = ks_statistics(list(others["sample"]), alone) * sizes[:, None]
        for sample in tested["sample"]:
            is_same_age = (others["age"] <= sample.age) & (others["age_end"] > sample.age)
            chosen = alone[trained[is_same_age].sum(axis=0).argmin()]
            candidates = np.column_stack([by_age[age_index(int(sample.age))], chosen, alone])
            rows.append((year, sample.size, *ks_statistics([sample], candidates)[0]))
    table = pd.DataFrame(rows, columns=["year", "size", "ensemble", CHOSEN, *DISTRIBUTIONS])
    table = table.set_index("year")
    sizes = table.pop("size")
    return table.mul(sizes, axis=0).groupby("year").sum().div(sizes.groupby("year").sum(), axis=0)


def report_held_out(data: Path) -> None:
    with TemporaryDirectory() as folder:
        estimate_survey(data / "surveys", folder)
        for measure in ANSWERS:
            table = held_out(Path(folder), measure)
            means = table.mean().sort_values()
            best = means[list(DISTRIBUTIONS)].idxmin()
            wins = (table["ensemble"] <= table[best]).sum()
            print(
                f"{measure}: the ensemble does as well as {best} in {wins} of {len(table)} cycles"
            )
            print(means.round(4).to_string(), end="\n\n")


def usa_figures(data: Path | None) -> dict[str, object]:
    """Return a dataset's inputs for the United States, and its forecast."""
    results = smokecast.run("elimination2050.yaml", data=data, locations="USA", draws=1000)
    table = results.summary.query("sex == 'both' and location == 'USA'")
    table = table.set_index(["scenario", "measure", "year"])[["mean", "lower", "upper"]]
    exposure = load_dataset(data).strata["USA", "male"].exposure
    shown = {
        "prevalence in 2022, %": ("Reference", "prevalence", 2022, 100),
        "prevalence in 2050, %": ("Reference", "prevalence", 2050, 100),
        "attributable deaths, thousands": ("Reference", "attributable_deaths", 2022, 1e-3),
        "years of life saved, millions": (
            "Elimination-2050",
            "cumulative_ylls_averted",
            2050,
            1e-6,
        ),
    }
    figures = {name: f"{exposure[name].mean[age_index(60)]:.1f}" for name in MEASURES}
    return figures | {
        name: "{:.1f} ({:.1f}-{:.1f})".format(*scale * table.loc[tuple(key)])
        for name, (*key, scale) in shown.items()
    }


def report_usa(data: Path) -> None:
    """Print the worked example of docs/guide/estimate.md. Doses are men's, at 60-64."""
    columns = {"built-in": usa_figures(None)}
    with TemporaryDirectory() as scratch:
        usa, supply = Path(scratch, "usa"), Path(scratch, "sales.csv")
        estimate_survey(data / "surveys", usa)
        columns["survey"] = usa_figures(usa)
        estimate_prevalence(usa / kept.PREVALENCE, usa)
        estimate_exposure(usa, usa)
        columns["fitted"] = usa_figures(usa)
        sales = pd.read_csv(data / "smoking" / "owid_iss_cigarette_sales.csv").iloc[:, :3]
        sales = sales.set_axis(["location", "year", "consumption"], axis=1)
        sales = sales.query("location == 'United States' and year >= 1990")
        sales.assign(consumption=sales["consumption"] * 365.25).to_csv(supply, index=False)
        estimate_exposure(usa, usa, supply=supply)
        columns["with sales"] = usa_figures(usa)
        _widen_pack_years(usa)
        columns["built-in spread of pack-years"] = usa_figures(usa)
    print(pd.DataFrame(columns).to_string())


def _widen_pack_years(folder: Path) -> None:
    built_in = load_dataset(None).strata["USA", "male"].exposure[PACK_YEARS]
    table, weights = (
        pd.read_csv(folder / name) for name in ("exposure.csv", "ensemble_weights.csv")
    )
    wide = table["mean"] * built_in.sd[-1] / built_in.mean[-1]
    table["sd"] = table["sd"].mask(table["measure"] == PACK_YEARS, wide)
    table.to_csv(folder / "exposure.csv", index=False)
    weights[weights["measure"] != PACK_YEARS].to_csv(folder / "ensemble_weights.csv", index=False)


def write_world(folder: Path) -> None:
    """Write made-up survey tables and supply figures for every country."""
    rng, ids = np.random.default_rng(0), list(world_locations())
    names = ["location", "sex", "age", "year", "measure"]
    levels = [ids, SEXES, AGES[(AGES >= 20) & (AGES < 85)], SURVEY_YEARS, list(ANSWERS)]
    cells = pd.MultiIndex.from_product(levels, names=names).to_frame(index=False)
    level = cells["location"].map(dict(zip(ids, rng.lognormal(0, 0.15, len(ids)), strict=True)))
    is_start, is_since = cells["measure"] == AGE_STARTED, cells["measure"] == YEARS_SINCE_QUIT
    mean = np.select([is_start, is_since], [18, (cells["age"] - 15) / 2], 13)
    mean = mean * level * rng.lognormal(0, 0.05, len(cells))
    cv = np.where(is_start, 0.25, 0.8) * rng.lognormal(0, 0.05, len(cells))
    cells["age"] = cells["age"].map(lambda age: f"{age}-{age + 4}" if age < 80 else "80+")
    means = cells.assign(mean=mean, mean_se=0.05 * mean, sd=cv * mean, sample_size=200)
    values = (
        gamma.ppf((np.arange(25) + 0.5) / 25, cv[:, None] ** -2)
        * (mean * cv**2).to_numpy()[:, None]
    )
    answers = cells.loc[cells.index.repeat(25)].assign(value=values.ravel().round(2), share=1 / 25)
    (folder / kept.FOLDER).mkdir()
    means[~is_start].to_csv(folder / kept.EXPOSURE, index=False)
    means[is_start].to_csv(folder / kept.INITIATION, index=False)
    answers.to_csv(folder / kept.ANSWERS, index=False)
    rows = []
    for id_ in ids:
        people, current, _ = past(load_dataset(None), id_, YEARS)
        truth = (
            365 * 16 * (people * current).sum(axis=(0, 1)) / people[:, AGES >= 15].sum(axis=(0, 1))
        )
        for source, (years, bias) in SOURCES.items():
            figures = truth[years - YEARS[0]] * bias * rng.lognormal(0, 0.05, len(years))
            rows += [(id_, source, *pair) for pair in zip(years, figures, strict=True)]
    supply = pd.DataFrame(rows, columns=["location", "source", "year", "consumption"])
    supply.to_csv(folder / "supply.csv", index=False)


def report_world() -> None:
    with TemporaryDirectory() as scratch:
        write_world(folder := Path(scratch))
        flags = "--supply", folder / "supply.csv", "--out", folder / "out"
        cost, _ = processes.python(["-m", "smokecast", "estimate", "exposure", folder, *flags], {})
    print(
        f"{len(world_locations())} countries, {len(YEARS)} years, {len(SURVEY_YEARS)} surveys and "
        f"{len(SOURCES)} supply sources each: {cost.seconds:.0f} s, {cost.gigabytes:.2f} GB at most"
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["held-out", data]:
            report_held_out(Path(data))
        case ["usa", data]:
            report_usa(Path(data))
        case ["world"]:
            report_world()
        case _:
            sys.exit(__doc__)
