from math import inf, nan

import pytest

from leadline.core.formatting import exact, interval, number, percent, plus_minus, to_error


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234.5, "1,230"),
        (0.27, "0.27"),
        (100.0, "100"),
        (0.99999, "1"),
        (-0.0, "0"),
        (-0.001234, "−0.00123"),
        (1e-9, "1e−09"),
        (inf, "∞"),
        (nan, "–"),
    ],
)
def test_numbers_have_three_significant_digits(value, text):
    assert number(value) == text


def test_a_level_is_shown_in_full():
    assert [exact(12345.5), exact(0.1 + 0.2)] == ["12,345.5", "0.3"]


@pytest.mark.parametrize(
    ("error", "text"),
    [(0.4, "196.4"), (4, "196"), (10, "200"), (1e-9, "196.4"), (0, "196"), (nan, "196")],
)
def test_digits_stop_where_the_error_starts(error, text):
    assert to_error(196.437, error) == text


def test_an_error_is_given_to_one_digit():
    assert plus_minus(196.437, 3.8) == "196 ± 4"
    assert plus_minus(nan, nan) == "–"


def test_a_probability_is_never_rounded_to_certainty():
    shown = [percent(p) for p in (0, 0.004, 0.567, 0.996, 1)]
    assert shown == ["0%", "<1%", "57%", ">99%", "100%"]
    assert [percent(p, 0.12) for p in (0.04, 0.567)] == ["<10%", "60%"]


def test_intervals_round_with_their_width():
    assert interval(0.3941, 0.2381, 0.4792) == "0.39 (0.24–0.48)"
    assert interval(4321, 3456, 6789) == "4,300 (3,500–6,800)"
    assert interval(0.3941, nan, nan) == "0.394"
    assert interval(1.0, 1.0, 1.0) == "1 (1–1)"


def test_a_wide_interval_does_not_round_its_lower_end_to_zero():
    assert interval(800, 640, 90_000) == "800 (600–90,000)"
