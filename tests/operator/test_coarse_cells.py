"""When coarse cells earn a warning, judged against the continuous reserve that they stand for."""

import warnings

import numpy as np
import pytest

import reservelib as rl

KERNEL = rl.kernels.Laplace(1)


def is_doubted(model, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model(KERNEL, *arguments)
    return any("too coarse" in str(each.message) for each in caught)


@pytest.mark.parametrize("model", [rl.retention, rl.dominant_mode, rl.dispersal_success])
@pytest.mark.parametrize(("length", "cells"), [(0.1, 1), (1, 1), (1, 4), (3, 1), (4, 8), (60, 60)])
def test_retention_is_doubted_when_it_is_out_by_several_percent(model, length, cells):
    row = -np.diff(np.exp(-(np.arange(cells) + 0.5) * length / cells)) / 2
    row = np.append(-np.expm1(-length / cells / 2), row)
    matrix = row[np.abs(np.subtract.outer(np.arange(cells), np.arange(cells)))]
    error = np.linalg.eigvalsh(matrix)[-1] / rl.retention(KERNEL, rl.Patch(length)) - 1
    assert not 0.015 < error < 0.04  # no case is borderline
    assert is_doubted(model, rl.Coast(np.ones(cells), 1, length / cells)) == (error > 0.03)


def test_a_coast_too_long_to_refine_is_doubted_only_near_the_threshold():
    coast = rl.Coast(1, np.arange(30_000) < 16, 0.25)
    exact = rl.retention(KERNEL, rl.Patch(4))
    rough = rl.retention(KERNEL, rl.Coast(np.ones(16), 1, 0.25))
    assert is_doubted(rl.growth_rate, coast, 2 / (rough + exact))
    assert not is_doubted(rl.growth_rate, coast, 1.1 / exact)
