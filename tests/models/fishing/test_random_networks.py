from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

import reservelib as rl
from reservelib._parallel import run_seeded

KERNEL = rl.kernels.Laplace(10)
assess = partial(rl.assess_random_networks, KERNEL, 200, 0.15, 0.15, cells=100, rng=4)


def test_it_agrees_with_assessing_each_network_in_turn():
    def in_turn(count, rng):
        coasts = [rl.random_network(200, 0.15, cells=100, rng=rng) for _ in range(count)]
        return [rl.dispersal_per_recruit(KERNEL, coast, 0.15).reserves for coast in coasts]

    found, (reports,) = assess(networks=20), run_seeded(in_turn, [20], rng=4)
    assert 0 < found.persistent.mean() < 1
    assert np.array_equal(found.persistent, [report.persistent for report in reports])
    assert np.array_equal(found.saturated, [report.saturated for report in reports])
    assert np.array_equal(found.lengths, [report.to_frame()["length"] for report in reports])


def test_one_seed_gives_one_answer_whatever_the_workers():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert assess(networks=60, executor=pool).to_frame().equals(assess(networks=60).to_frame())


@pytest.mark.parametrize("bad", [{"networks": 0}, {"networks": 10**9}, {"executor": 2}])
def test_bad_input(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        assess(**bad)
