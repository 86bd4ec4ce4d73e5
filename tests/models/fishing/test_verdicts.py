"""Verdicts at their thresholds, on habitats small enough to solve by hand."""

import numpy as np
import pytest

import reservelib as rl
from reservelib.recruitment import BevertonHolt, HockeyStick


def sigmoid(settlement):
    return settlement**2 / (0.04 + settlement**2)


def assess(matrix, curve, names=None, **options):
    sites = rl.Sites(np.ones(len(matrix)), 1, names=names)
    return rl.dispersal_per_recruit(rl.Connectivity(matrix, "source"), sites, 0, curve, **options)


@pytest.mark.parametrize("curve", [HockeyStick(0.25), BevertonHolt(0.25)])
@pytest.mark.parametrize("sent", [0.249, 0.25])
def test_a_supply_of_exactly_f_sat_is_enough(curve, sent):
    result, enough = assess([[0.5, sent], [0, 0]], curve), sent == 0.25
    report = result.reserves
    assert result.outcome == ("everywhere" if enough else "in places")
    assert list(report.saturated) == list(report.persistent) == [True, enough]
    assert list(report.status) == ["self-sustaining", "network-sustained" if enough else "depleted"]


@pytest.mark.parametrize("pieces", [1, 2])
@pytest.mark.parametrize(("kept", "status"), [(0.39, "network"), (0.41, "self")])
def test_under_a_sigmoid_curve_a_reserve_sustains_itself_beyond_the_fold(pieces, kept, status):
    """σ = kσ²/(0.04 + σ²) has a positive root if k² ≥ 0.16. A source feeds the reserve too."""
    matrix = np.zeros((pieces + 1, pieces + 1))
    matrix[0], matrix[1:, 1:] = 0.2, kept / pieces
    matrix[0, 0] = 0.6
    report = assess(matrix, sigmoid, ["Source", *["Fed"] * pieces]).reserves
    assert report.status[0] == "self-sustaining" and report.status[1].startswith(status)


@pytest.mark.parametrize("kept", [0.4002, 0.41, 0.9])
@pytest.mark.parametrize("margin", [-0.01, -1e-4, 1e-4, 0.01])
def test_the_lower_root_divides_the_starts_that_last_from_those_that_fail(kept, margin):
    lower, upper = sorted(np.roots([1, -kept, 0.04]))
    result = assess([[kept]], sigmoid, initial=lower / kept + margin)
    assert result.converged
    assert result.settlement == pytest.approx([upper if margin > 0 else 0], abs=1e-8)
