"""An uprating, however it is typed."""

import pytest

from smokecast.domain.uprating import uprating_text


@pytest.mark.parametrize(
    ("typed", "usual"),
    [
        ("None", "none"),
        (0, "none"),
        (0.05, "5%"),
        ("2,5 %", "2.5%"),
        ("10 per cent", "10%"),
        ("Inflation", "inflation"),
        ("inflation plus 2%", "inflation + 2%"),
        ("inflation − 0.01", "inflation - 1%"),
    ],
)
def test_each_spelling_has_a_usual_one_that_reads_the_same(typed, usual):
    assert uprating_text(typed) == uprating_text(usual) == usual


@pytest.mark.parametrize("typed", ["", "inflation 2%", "inflation + 2", 5, True, "nan", [0.05]])
def test_anything_else_is_refused(typed):
    with pytest.raises(ValueError, match=r"5%"):
        uprating_text(typed)
