"""Intervals that understate the uncertainty are not passed off as whole."""

from pathlib import Path

import smokecast


def test_inputs_without_uncertainty_give_no_intervals(cli, reference_case, unpainted):
    data = reference_case / "dataset"
    done = cli("run", "elimination2050.yaml", "--data", data, "--draws", 3, "--out", "o")
    assert "95% interval" not in done.out and "all draws are alike" in done.out
    page = Path("o/report.html").read_text("utf-8")
    assert "all draws are alike" in page and "Bands are 95%" not in page


def test_a_sweep_on_such_inputs_has_none_either(cli, reference_case):
    options = "--data", reference_case / "dataset", "--draws", 3, "--no-report"
    done = cli("sweep", "how_fast_how_far.yaml", *options)
    assert "95% interval" not in done.out and "all draws are alike" in done.out


def test_intervals_from_policy_effects_alone_are_called_so(cli, reference_case):
    options = "--data", reference_case / "dataset", "--draws", 3, "--no-report"
    done = cli("run", "price_rise.yaml", *options)
    assert "95% interval" in done.out and "only the effects of the policies" in done.out


def test_few_draws_are_called_rough_and_one_is_no_estimate(harmful):
    assert harmful._run_view.interval_limits == [
        "With only 8 draws, the intervals are rough and tend to be too narrow."
    ]
    single = smokecast.run("price_rise.yaml", locations="ESP", draws=1)
    assert "one random draw" in single._repr_html_()
