import pytest

from smokecast.forecast import plan

_fitted = {}


@pytest.fixture(autouse=True)
def one_fit_for_each_dataset(monkeypatch):
    """These tests make a hundred plans, and the fit is most of a small one's time."""
    fit = plan.fit_ensemble

    def remembered(dataset):
        if dataset.hash not in _fitted:
            _fitted[dataset.hash] = fit(dataset)
        return _fitted[dataset.hash]

    monkeypatch.setattr(plan, "fit_ensemble", remembered)
