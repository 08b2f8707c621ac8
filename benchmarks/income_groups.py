"""Set the poorest fifth's share of a price rise's gain beside published ones."""

import argparse
from typing import Any, NamedTuple

import numpy as np

import smokecast
from benchmarks.tables import DOCS, markdown, publish
from smokecast.datasets.world import load_world

PAGE = DOCS / "method/income-groups.md"
YLLS, DEATHS = "cumulative_ylls_averted", "cumulative_attributable_deaths_averted"
START, END = 2027, 2077


class Study(NamedTuple):
    """A published model of men's smoking."""

    name: str
    country: str
    rise: float
    #: The poorest fifth's elasticity over the richest's.
    ratio: float
    measure: str
    poorest_share: float
    #: Its male smokers in each fifth, in millions.
    smokers: tuple[float, ...] = ()


def _quitting(quitters: tuple[float, float], smokers: tuple[float, float]) -> float:
    """Return the ratio of elasticities that the poorest and richest fifths' quitters imply."""
    return quitters[0] / smokers[0] / (quitters[1] / smokers[1])


_GTEC = "Global Tobacco Economics Consortium 2018"
STUDIES = (
    Study("Verguet et al. 2015", "CHN", 0.5, 0.64 / 0.12, YLLS, 1 / 3),
    Study(_GTEC, "IDN", 0.5, _quitting((3255.5, 357.4), (13.6, 7.7)), YLLS, 22.5 / 56.8,
          (13.6, 12.0, 9.8, 9.7, 7.7)),
    Study(_GTEC, "VNM", 0.5, _quitting((785.8, 99.8), (3.7, 2.2)), YLLS, 5.6 / 14.3,
          (3.7, 3.3, 2.6, 2.6, 2.2)),
    Study("Gates Open Research 2020; 3: 1516", "VNM", 0.32, 0.85 / 0.35, DEATHS, 159.7 / 629.6,
          (2.2, 3.0, 3.0, 1.9, 1.9)),
)  # fmt: skip


def price_rise(rise: float, by_income: Any, **keys: Any) -> dict[str, Any]:
    policy = {"type": "price", "increase": rise, "start": START}
    return {"name": "Rise", "by_income": by_income, "policies": [policy], **keys}


def poorest_share(table: Any, measure: str) -> str:
    gains = table.query("sex == 'male' and measure == @measure")["mean"].to_numpy()
    return f"{gains[0] / gains.sum():.0%}"


def study_row(forecaster: smokecast.Forecaster, study: Study) -> list[str]:
    def run(**by_income: Any) -> smokecast.Results:
        keys = by_income | {"elasticity_ratio": study.ratio}
        return forecaster.run(price_rise(study.rise, keys, end_year=END), locations=study.country)

    results, with_theirs = run(), ""
    if study.smokers:
        men = results.summary.query("sex == 'male' and measure == 'crude_prevalence'")["mean"].iloc[
            0
        ]
        shares = np.array(study.smokers) / np.mean(study.smokers) * men
        with_theirs = poorest_share(run(male=shares.tolist()).by_income, study.measure)
    equal = results.by_elasticity_ratio.query("elasticity_ratio == 1")
    place = results.locations["location_name"].iloc[0]
    return [
        f"{place}, price +{study.rise:.0%} ({study.name})",
        f"{study.ratio:.1f}",
        f"{study.poorest_share:.0%}",
        with_theirs,
        *(poorest_share(table, study.measure) for table in (results.by_income, equal)),
    ]


def before_scaling(forecaster: smokecast.Forecaster) -> str:
    world = load_world()
    largest: dict[Any, str] = {}
    for id_ in sorted(
        world.locations, key=lambda id_: world.strata[id_, "male"].population[:, 0].sum()
    ):
        largest[world.locations[id_].region] = id_
    scenarios = [price_rise(0.5, {"elasticity_ratio": r}) | {"name": str(r)} for r in (1, 2)]
    runs = (forecaster.run(scenarios, locations=id_).info["by_income"] for id_ in largest.values())
    gaps = np.array([list(run["groups_over_nation"].values()) for run in runs]) - 1
    rows = [
        [scenario["name"], *(f"{gap:+.1%}" for gap in np.percentile(of, [50, 0, 100]))]
        for scenario, of in zip(scenarios, gaps.T, strict=True)
    ]
    return markdown(["Ratio of elasticities", "Median", "Lowest", "Highest"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="replace the page's tables")
    forecaster = smokecast.Forecaster(draws=48, warm_bytes=0)
    header = ["Study", "Its ratio", "Published", "Ours, with its smokers", "Ours, built in"]
    rows = [study_row(forecaster, study) for study in STUDIES]
    tables = {
        "published": markdown([*header, "The same at ratio 1"], rows),
        "before scaling": before_scaling(forecaster),
    }
    publish(tables, PAGE if parser.parse_args().write else None)


if __name__ == "__main__":
    main()
