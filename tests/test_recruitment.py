import numpy as np
import pytest

from reservelib.recruitment import BevertonHolt, Custom, HockeyStick


@pytest.mark.parametrize("curve", [HockeyStick(0.35), BevertonHolt(0.35)])
def test_slope_and_ceiling_and_a_copy_made_from_values_alone(curve):
    assert curve(1e-10) / 1e-10 == pytest.approx(1 / 0.35)
    assert curve(1e9) == pytest.approx(1)
    copy, points = Custom(curve), np.array([0.01, 0.2, 0.7])
    assert copy._concave
    assert copy.initial_slope == pytest.approx(curve.initial_slope, rel=1e-10)
    assert copy.f_sat == pytest.approx(0.35, rel=1e-10)
    assert copy._slope(points) == pytest.approx(curve._slope(points), rel=1e-6)


def test_a_sigmoid_curve_is_recognised():
    curve = Custom(lambda s: s**2 / (0.01 + s**2))
    assert not curve._concave
    assert (curve.initial_slope, curve.f_sat) == (0, pytest.approx(0.2, rel=1e-5))


@pytest.mark.parametrize("f_sat", [0, -1, 35, np.nan, True, "0.35"])
def test_bad_thresholds(f_sat):
    with pytest.raises((ValueError, TypeError), match="f_sat"):
        HockeyStick(f_sat)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: s * np.exp(-s), "falls"),
        (lambda s: s, "between 0 and 1"),
        (lambda s: 0 * s + 0.5, "must be 0"),
        (lambda s: s * np.nan, "nan"),
        (lambda s: min(s, 1), "np.vectorize"),
        (lambda s: 0.5, "one value"),
        (HockeyStick, "HockeyStick"),
        (0.35, "HockeyStick"),
    ],
)
def test_bad_functions(function, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Custom(function)
