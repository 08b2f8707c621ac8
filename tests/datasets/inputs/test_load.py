"""Datasets that stand alone."""

import numpy as np
import pandas as pd
import pytest

from smokecast.datasets.load import check_dataset, load_dataset
from smokecast.datasets.world import load_world
from smokecast.datasets.world.editions import GBD_2019
from smokecast.domain.age_and_sex import AGES, age_label
from smokecast.errors import InputError
from smokecast.support.sampling import Z95

KEY = "Testland", "male"


@pytest.fixture(scope="module")
def case(reference_case):
    return load_dataset(reference_case / "dataset")


def arrays(dataset):
    stratum = dataset.strata[KEY]
    mortality, prevalence = stratum.mortality, stratum.prevalence
    return [
        stratum.population, mortality.all_causes, mortality.causes, prevalence.current,
        prevalence.former, *(stratum.exposure[name].mean for name in sorted(stratum.exposure)),
        *(curve.rr for curve in dataset.curves), *(curve.excess_left for curve in dataset.curves),
    ]  # fmt: skip


def assert_same(one, other):
    for ours, theirs in zip(arrays(one), arrays(other), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)


def with_cell(row, column, value):
    """Set a cell by its row number in the file."""

    def edit(table):
        table[column] = table[column].astype(object)
        table.loc[row - 2, column] = value
        return table

    return edit


def test_the_reference_case_is_read_as_given(case, reference_case):
    stratum = case.strata[KEY]
    tables = {path.stem: pd.read_csv(path) for path in reference_case.glob("dataset/*.csv")}
    for row in tables["mortality"].itertuples():
        rates = stratum.mortality.all_causes
        if row.cause in case.causes:
            rates = stratum.mortality.causes[case.causes.index(row.cause)]
        assert rates[list(AGES).index(row.age), row.year - 2022] == pytest.approx(row.rate, 1e-12)
    given = tables["prevalence"].pivot(index="age", columns="year", values="former")
    np.testing.assert_allclose(stratum.prevalence.former[3:], given, rtol=1e-12)
    assert stratum.population.shape == (21, 31)
    assert case.curves[0].rr[-1].tolist() == [1, 3.5, 6.5, 12, 16, 20]
    assert case.curves[0].excess_left[[0, 1, 2, 60]] == pytest.approx([1, 0.94125, 0.8825, 0])
    assert (case.aggregates, case.locations["Testland"].sexes) == ({}, ("male",))
    assert all("left out for Testland" in note.text for note in case.notes)


def test_resaved_tables_give_the_same_dataset(case, edited_case):
    folder = edited_case()
    tables = {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}
    for name in ("population", "mortality", "prevalence", "exposure"):
        (folder / f"{name}.csv").unlink()
        table = tables[name].sample(frac=1, random_state=1)
        tables[name] = table.assign(age=table["age"].map(age_label), sex="Men")
    tables["population"].to_excel(folder / "Population.XLSX", startrow=2, index=False)
    tables["mortality"].to_parquet(folder / "mortality.parquet")
    percent = tables["prevalence"].assign(
        current=lambda t: t.current * 100, former=lambda t: t.former * 100
    )
    percent.to_csv(folder / "prevalence.csv.gz", sep=";", decimal=",", index=False)
    tables["exposure"].to_csv(folder / "exposure.txt", sep="\t", encoding="utf-16", index=False)
    resaved = load_dataset(folder)
    assert_same(resaved, case)
    assert resaved.hash != case.hash


def test_deaths_may_stand_for_rates(case, edited_case, reference_case):
    people = pd.read_csv(reference_case / "dataset" / "population.csv")

    def as_deaths(table):
        table = table.merge(people)
        return table.assign(deaths=table.pop("rate") * table.pop("population"))

    assert_same(load_dataset(edited_case(mortality=as_deaths)), case)


def test_single_years_of_age_are_gathered(case, edited_case):
    def single(table):
        width = table["age"].map({0: 1, 1: 4}).fillna(5).astype(int)
        table = table.assign(population=table["population"] / width)
        table = table.loc[table.index.repeat(width)]
        return table.assign(age=table["age"] + table.groupby(level=0).cumcount())

    assert_same(load_dataset(edited_case(population=single)), case)


def test_years_between_are_interpolated(edited_case):
    def doubling(table):
        return table.assign(population=table["population"] * (1 + (table["year"] == 2052)))

    population = load_dataset(edited_case(population=doubling)).strata[KEY].population
    np.testing.assert_allclose(population[:, 15], 1.5 * population[:, 0])


def test_an_open_group_is_extended_and_keeps_its_people_and_deaths(case, edited_case):
    full = case.strata[KEY]
    people, old = full.population[-3:, 0], slice(-3, None)
    deaths = people @ full.mortality.all_causes[old, 0]

    def population(table):
        table.loc[table["age"] == 85, "population"] = people.sum()
        return table[table["age"] <= 85]

    def mortality(table):
        table.loc[table.eval("age == 85 and cause == 'All causes'"), "rate"] = deaths / people.sum()
        return table[table["age"] <= 85]

    dataset = load_dataset(edited_case(population=population, mortality=mortality))
    stratum = dataset.strata[KEY]
    rates = stratum.mortality.all_causes[old, 0]
    assert stratum.population[old, 0].sum() == pytest.approx(people.sum())
    assert stratum.population[old, 0] @ rates == pytest.approx(deaths)
    assert (np.diff(rates) > 0).all()
    assert any("85+ group of population in Testland was extended" in n.text for n in dataset.notes)


def test_bounds_errors_and_draws(edited_case):
    def shifted(table, by):
        odds = table["current"] / (1 - table["current"]) * np.exp(by)
        return odds / (1 + odds)

    def load(edit):
        return load_dataset(edited_case(prevalence=edit)).strata[KEY].prevalence

    bounded = load(lambda t: t.assign(lower=shifted(t, -Z95 / 10), upper=shifted(t, Z95 / 10), n=9))
    np.testing.assert_allclose(bounded.current_sd[3:], 0.1)
    assert not bounded.former_sd.any()
    with_se = load(lambda t: t.assign(current_se=0.1 * t["current"] * (1 - t["current"])))
    np.testing.assert_allclose(with_se.current_sd[3:], 0.1)

    def scaled(table):
        return [table["current"] * factor for factor in (0.9, 1.0, 1.1)]

    wide = load(
        lambda t: t.assign(**{f"draw_{n}": draw for n, draw in enumerate(scaled(t))}).drop(
            columns="current"
        )
    )
    long = load(lambda t: pd.concat(t.assign(draw=n, current=d) for n, d in enumerate(scaled(t))))
    for given in (wide, long):
        np.testing.assert_allclose(given.current, bounded.current)
        np.testing.assert_allclose(given.current_draws[..., 2], 1.1 * given.current, rtol=1e-6)


def test_optional_tables(edited_case):
    def table(**columns):
        return lambda _: pd.DataFrame(columns)

    keys = {"location": "Testland", "sex": "male"}
    dataset = load_dataset(
        edited_case(
            locations=table(location=["Testland"], name="Test Land", region="North"),
            cause_trends=table(
                **keys, cause=["COPD", "other causes"], trend=[-0.02, 0.01], damping=0.9
            ),
            affected_shares=table(**keys, cause=["IHD"], age="80+", share=0.5),
            top_doses=table(sex=["male"], measure="pack years", dose=70),
            ensemble_weights=table(
                **keys, measure="pack_years", distribution=["Gamma", "weibull"], weight=[0.25, 0.75]
            ),
            covariates=table(location="Testland", year=[2020, 2060], covariate=[0.5, 0.9]),
        )
    )
    stratum = dataset.strata[KEY]
    assert dataset.aggregates == {"North": ("Testland",)}
    assert stratum.mortality.trends[:, 9] == pytest.approx([0, -0.02, 0, 0, 0.01])
    assert stratum.mortality.damping == 0.9
    assert stratum.affected[2, -5:] == pytest.approx([1, 0.5, 0.5, 0.5, 0.5])
    np.testing.assert_allclose(dataset.top_doses["male", "pack_years"], 70)
    np.testing.assert_allclose(stratum.exposure["pack_years"].ensemble["gamma"], 0.25)
    assert stratum.prevalence.covariate[[0, -1]] == pytest.approx([0.52, 0.9])


def test_built_in_curves_serve_when_absent_and_other_causes_join_the_remainder(edited_case):
    world = load_world(GBD_2019)  # a dataset that extends no edition is not moved by a new one

    def renamed(table):
        return table.replace("Lower respiratory infections", "Road injuries")

    dataset = load_dataset(edited_case(risk_curves=None, cessation_curves=None, mortality=renamed))
    assert len(dataset.causes) == 3
    assert all(any(curve.rr is own.rr for own in world.curves) for curve in dataset.curves)
    assert any("Road injuries" in note.text for note in dataset.notes)


def test_a_check_lists_every_problem_at_once(edited_case, cli):
    folder = edited_case(
        population=lambda t: with_cell(4, "population", -5)(t).drop([20, 21]),
        mortality=with_cell(171, "rate", 0.9),
        prevalence=with_cell(9, "current", 1.2),
        exposure=lambda t: pd.concat([t, t.head(1)]),
    )
    outcome = cli("data", "check", folder)
    assert outcome.code == 2
    assert "has 5 problems" in outcome.err
    for words in (
        "population.csv, row 4: population '-5' is negative",
        "no row for 45-49",
        "mortality.csv, row 171: a cause is above All causes",
        "prevalence.csv, row 9: current '1.2' is a share over 1",
        "exposure.csv, row 50: duplicate",
    ):
        assert words in outcome.err


@pytest.mark.parametrize(
    ("table", "edit", "words"),
    [
        ("mortality", lambda t: t.assign(rate=t.rate * 1e5), "rate_per: 100000"),
        ("mortality", lambda t: t.assign(rate=t.rate / 1e5), "almost nobody dies"),
        ("mortality", lambda t: t.assign(deaths=t.pop("rate") * 1e8), "more deaths than people"),
        (
            "mortality",
            lambda t: t.assign(rate=t.rate.mask(t.cause != "All causes", t.rate * 2.5)),
            "sum to more",
        ),
        ("mortality", lambda t: t[t.cause == "All causes"], "no cause here has a risk curve"),
        ("mortality", lambda t: t[t.cause != "All causes"], "no 'All causes' rows"),
        ("mortality", lambda t: t.rename(columns={"rate": "value"}), "needs a column 'rate'"),
        (
            "mortality",
            with_cell(171, "cause", "Ischemic hart disease"),
            "Did you mean 'Ischemic heart",
        ),
        ("population", lambda t: t[t.age > 0], r"ages 0 are missing"),
        ("population", lambda t: t[t.age < 60], r"ages 60\+ are missing"),
        ("population", lambda t: t[t.year > 2022], "starts in 2052, but base_year is 2022"),
        ("population", with_cell(2, "location", "Tesland"), r"no rows for Tesland \(male\)"),
        ("prevalence", lambda t: t[t.year > 2022], "starts in 2023"),
        ("prevalence", lambda t: t.drop(columns="former"), "no values of 'former'"),
        ("prevalence", lambda t: t.assign(former=0.9), "sum to more than 1"),
        ("prevalence", lambda t: t.assign(sex="both"), "both sexes together"),
        ("prevalence", lambda t: t.assign(lower=0.9, upper=0.1), "swapped"),
        ("prevalence", None, "there is no prevalence.csv"),
        ("exposure", lambda t: t[t.measure != "pack_years"], "no 'pack_years' rows"),
        ("risk_curves", lambda t: t[t.age > 40], "every age from 30 up"),
        ("cessation_curves", lambda t: t.assign(excess_left=1 - t.excess_left), "must be 1 at 0"),
    ],
)
def test_real_mistakes(edited_case, table, edit, words):
    with pytest.raises(InputError, match=words):
        load_dataset(edited_case(**{table: edit}))


def test_options_in_dataset_yaml_settle_units(case, edited_case):
    folder = edited_case(mortality=lambda t: t.assign(rate=t.rate * 1e5))
    (folder / "mortality.csv").rename(folder / "registry.csv")
    with (folder / "dataset.yaml").open("a") as file:
        file.write("tables: {mortality: {rate_per: 100000, file: registry.csv}}\n")
    assert_same(load_dataset(folder), case)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format: 2\nnew_key: 1", "format 1, not 2. Upgrade"),
        ("format: 1\nname: x", "add base_year"),
        ("base_year: 2022\nextend: world", "Did you mean 'extends'"),
        ("base_year: 2022\ntables: {mortality: {decimal: dot}}", "line 2.*point or comma"),
        ("base_year: 2022\ntables: {mortality: {file: ../x.csv}}", "inside the folder"),
        ("base_year: 2010\nextends: world", "starts in 2022"),
    ],
)
def test_mistakes_in_dataset_yaml(edited_case, text, words):
    folder = edited_case()
    (folder / "dataset.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_dataset(folder)


def test_a_missing_folder_or_manifest(tmp_path):
    assert "is missing" in check_dataset(tmp_path / "nowhere").problems[0]
    assert "has no dataset.yaml" in check_dataset(tmp_path).problems[0]
