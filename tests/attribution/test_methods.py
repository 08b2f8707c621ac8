"""Both methods against cases worked by hand."""

import numpy as np
import pytest

from smokecast.attribution.run import ylls_per_death
from smokecast.domain.age_and_sex import AGES, YLLS_PER_DEATH, age_index
from smokecast.errors import InputError


def pafs(results):
    return results.attributable.set_index(["age", "cause"])["paf"].to_dict()


def test_prevalence_method(run):
    results = run(
        """A,male,55-59,Lung cancer,200
        A,male,55-59,Ischemic heart disease,100
        A,male,75+,Diabetes mellitus,50""",
        prevalence="A,male,55-64,0.3,0.4\nA,male,65+,0.1,0.5",
    )
    # 0.3 + 0.3 * 19.03 + 0.4 * 4.57; 0.3 + 0.3 * 2.99 + 0.4 * 1.52; 0.4 + 0.1 * 1 + 0.5 * 1.06
    expected = [200 * 6.837 / 7.837, 100 * 0.805 / 1.805, 50 * 0.03 / 1.03]
    assert results.attributable["attributable"].tolist() == pytest.approx(expected)
    assert results.totals["attributable"][0] == pytest.approx(sum(expected))
    assert results.totals["paf"][0] == pytest.approx(sum(expected) / 350)
    assert results.comparison is None


def test_lung_cancer_method(run):
    results = run(
        "A,female,65-69,C34,116\nA,female,65-69,J44,40", population="A,female,65-69,100000"
    )
    # The ratio is (116 - 19) / (310 - 19) = 1/3, and smokers' risk of COPD is 38.89.
    assert pafs(results) == pytest.approx(
        {("65-69", "Lung cancer"): 97 / 116, ("65-69", "COPD"): 12.63 / 13.63}
    )
    ratios = results.impact_ratios
    assert ratios[["rate", "never_smokers_rate", "smokers_rate"]].values.tolist() == [
        [116, 19, 310]
    ]


@pytest.mark.parametrize(
    ("age", "lung_deaths", "lung_paf", "heart_paf", "limit"),
    [
        ("50-54", 5, 0, 0, "rate below never smokers'"),
        ("50-54", 0, 0, 0, "rate below never smokers'"),
        ("50-54", 221, 214 / 221, 2.88 / 3.88, "rate above smokers'"),
        # The formula as printed would give (1 - 2) / (0 - 2) = 0.5, and then -3.
        ("35-39", 1, 0, 0, "no excess in reference smokers"),
        ("35-39", 8, 6 / 8, 0, "no excess in reference smokers"),
    ],
)
def test_edges_of_the_ratio(run, age, lung_deaths, lung_paf, heart_paf, limit):
    results = run(
        f"A,male,{age},C34,{lung_deaths}\nA,male,{age},I21,10", population=f"A,male,{age},100000"
    )
    assert results.attributable["paf"].tolist() == pytest.approx([lung_paf, heart_paf])
    assert results.impact_ratios["limit"].tolist() == [limit]
    assert any("In 1 of 1 groups" in warning for warning in results.info["warnings"])


def test_five_year_groups_have_their_own_ratio_and_their_bands_risk(run):
    results = run(
        "A,male,45-49,C34,20\nA,male,45-49,I21,9\nA,male,50-54,C34,114\nA,male,50-54,I21,9",
        population="A,male,45-49,100000\nA,male,50-54,100000",
    )
    heart = [pafs(results)[age, "Ischemic heart disease"] for age in ("45-49", "50-54")]
    assert heart == pytest.approx([1.44 / 2.44, 2.88 / 3.88])


def test_deaths_in_a_wide_band_meet_reference_rates_weighted_by_population(run):
    results = run(
        "A,male,55-64,C34,299\nA,male,55-64,I21,10",
        population="A,male,55-59,200000\nA,male,60-64,100000",
    )
    # Never smokers would have 20 + 14 deaths, and smokers 454 + 375: the ratio is 265 / 795.
    assert results.attributable["paf"].tolist() == pytest.approx([265 / 299, 1.99 / 4.99])


def test_finer_ages_are_pooled_to_the_references_groups(run):
    results = run(
        "A,male,85-89,C34,275\nA,male,90+,I21,10",
        population="A,male,85-89,60000\nA,male,90+,40000",
    )
    assert results.impact_ratios[["age", "ratio"]].values.tolist() == [["85+", pytest.approx(0.2)]]
    assert pafs(results)["90+", "Ischemic heart disease"] == pytest.approx(0.196 / 1.196)


def test_a_population_may_end_at_80_since_the_reference_rates_do(run):
    results = run("A,male,80-84,C34,200\nA,male,85+,C34,75", population="A,male,80+,100000")
    assert results.impact_ratios["ratio"].tolist() == pytest.approx([0.2])


def test_finer_prevalence_is_averaged_by_population(run):
    tables = {"prevalence": "A,male,55-59,0.4,0\nA,male,60-64,0.1,0", "method": "prevalence"}
    people = "A,male,55-59,2000\nA,male,60-64,1000"
    results = run("A,male,55-64,I21,10", population=people, **tables)
    assert results.attributable["paf"].tolist() == pytest.approx([0.597 / 1.597])
    with pytest.raises(InputError, match=r"row 2: ages 55-64 do not nest.*55-59, 60-64"):
        run("A,male,55-64,I21,10", **tables)


def test_female_former_smokers_risks_of_copd_are_the_corrected_ones(run):
    results = run("A,female,35-54,COPD,1\nA,female,55-64,COPD,1", prevalence="A,female,35+,0,1")
    assert results.attributable["paf"].tolist() == pytest.approx([0.85 / 1.85, 3.84 / 4.84])


def test_own_risks_replace_only_what_they_give(run):
    results = run(
        "A,male,55-64,COPD,1\nA,male,55-64,I21,1",
        prevalence="A,male,35+,0.5,0.25",
        risks="COPD,both,35+,5,3",
    )
    assert results.attributable["paf"].tolist() == pytest.approx([1.125 / 2.125, 2.5 / 3.5])
    assert any("2 of the 18 pairs" in note for note in results.info["notes"])


def test_own_reference_rates_and_risks_allow_any_bands(run):
    results = run(
        "A,male,35-69,C34,60\nA,male,35-69,I21,10",
        population="A,male,35-69,100000",
        reference_rates="male,35-69,20,100",
        risks="Lung cancer,male,35+,9,2\nIschemic heart disease,male,35+,3,1",
    )
    assert results.attributable["paf"].tolist() == pytest.approx([40 / 60, 0.5])
    assert set(results.totals["age"]) == {
        "35+",
        "35-74",
    }


def test_ylls_are_the_forecasts(run):
    results = run("A,male,60-64,I21,100", prevalence="A,male,60-64,1,0")
    expected = 100 * 1.99 / 2.99 * YLLS_PER_DEATH[age_index(60)]
    assert results.totals["attributable_ylls"][0] == pytest.approx(expected)
    groups = zip(AGES[8:], [*AGES[9:], np.inf], strict=True)
    assert [ylls_per_death(*group) for group in groups] == pytest.approx(YLLS_PER_DEATH[8:])
    # Those who die in a wide group are mostly in its older half.
    assert ylls_per_death(50, 55) < ylls_per_death(35, 55) < ylls_per_death(40, 50)
    assert ylls_per_death(100, np.inf) == pytest.approx(YLLS_PER_DEATH[-1])
