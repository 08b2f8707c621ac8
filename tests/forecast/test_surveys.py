"""The cited surveys and the year of the latest evidence reach saved results."""

import smokecast
from smokecast.datasets.load import load_dataset

SCENARIO = smokecast.Scenario(name="None", end_year=2024, policies=[])


def test_results_keep_the_surveys_of_their_locations(tmp_path):
    results = smokecast.run(SCENARIO, locations=["GBR", "AGO"], draws=0)
    saved = smokecast.load(results.save(tmp_path / "out", report=False))
    assert saved.info["dataset"]["latest_evidence"] == {"GBR": 2024, "AGO": 2019}
    latest = saved.surveys.iloc[0][["location", "year", "ages", "definition", "prevalence"]]
    assert latest.tolist() == ["GBR", 2024, "18+", "current cigarette smoking", 0.106]
    assert smokecast.run(SCENARIO, locations="AGO", draws=0).surveys is None


def test_a_dataset_borrows_turnover_and_errors_but_not_the_year_of_evidence(tmp_path, world):
    (tmp_path / "dataset.yaml").write_text("format: 1\nextends: world\n")
    rows = "".join(f"GBR,{sex},15+,2024,0.12\n" for sex in ("male", "female"))
    (tmp_path / "prevalence.csv").write_text(f"location,sex,age,year,current\n{rows}")
    dataset = load_dataset(tmp_path)
    assert "GBR" not in dataset.latest_evidence and dataset.latest_evidence["FRA"] == 2024
    assert dataset.errors == world.errors
    ours, lent = dataset.strata["GBR", "male"], world.strata["GBR", "male"]
    assert (ours.turnover.quit_rates == lent.turnover.quit_rates).all()
    passing = lent.prevalence.passing
    assert abs(ours.prevalence.passing - (passing - passing[:, :1])).max() < 1e-9
