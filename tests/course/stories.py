"""The quantities on which each story turns, for every choice of numbers at once.

These are worked out here by other routes than those of the model solutions.
"""

import itertools

import numpy as np
from scipy.special import ndtr

import reservelib as rl


def every(choices, *names):
    """One array for each name, which together list every combination of their choices."""
    return np.array(list(itertools.product(*(choices[name] for name in names)))).T


def breakwater(choices):
    """The mean density at 1.2 and at 8 critical lengths. Lengths scale with the distance."""
    found = []
    for r, returned in every(choices, "GROWTH", "RETURNED").T:
        g = np.sqrt(r - 1)
        critical = (np.pi - np.arctan(g) - np.arctan(g * (1 + returned) / (1 - returned))) / g
        for length in (1.2 * critical, 8 * critical):
            x, n = (np.arange(150) + 0.5) * length / 150, np.ones(150)
            kernel = np.exp(-abs(x[:, None] - x)) + returned * np.exp(-(x[:, None] + x))
            for _ in range(300):
                n = kernel @ (r * n / (1 + (r - 1) * n)) * length / 300
            found.append(n.mean())
    return np.reshape(found, (-1, 2)).T


def annex(choices):
    """The old reserve's growth rate, the annex needed, and 2s/S, below 1 where S dips."""
    r, a, old, gap = every(choices, "GROWTH", "DISTANCE", "OLD_LENGTH", "GAP")
    g = np.sqrt(r - 1)
    slope = g * np.tan(np.arctan(1 / g) - g * old / a)
    slope = (slope + np.tanh(gap / a)) / (1 + slope * np.tanh(gap / a))
    needed = a * (np.arctan(slope / g) + np.arctan(1 / g)) / g
    kept = 1 - np.exp(-old / a)
    dip = kept * np.exp(-gap / a) / (1 - a * kept / old)
    return old / (2 * a * np.arctan(1 / g) / g), needed, dip


def lobster(choices, length):
    """The least walk that holds it, and its lifetime replacement in a reserve of that length."""
    f, j, u = every(choices, "FECUNDITY", "MATURING", "SURVIVAL")[:, :, None]
    drift, b, walk, c = journeys = every(choices, "DRIFT", "DRIFT_SD", "WALK", "WALK_SD")
    edges = np.linspace(0, length, 41)
    steps = edges[:, None] - (edges[1:] + edges[:-1]) / 2
    kept = []
    for down, down_sd, up, up_sd in journeys.T:
        one, two = (
            np.diff(ndtr(z), axis=0) for z in ((steps - down) / down_sd, (steps + up) / up_sd)
        )
        kept.append(np.linalg.eigvals(two @ one).real.max())
    lifetime = f * j / (1 - u)
    alone = drift - np.sqrt(2 * b**2 * np.log(lifetime))
    return alone, drift - np.sqrt(2 * (b**2 + c**2) * np.log(lifetime)), lifetime * kept


def clams(choices, heatwaves=1.0):
    """The long-run growth factor, the founders needed, and how near the risk comes to RISK."""
    names = "GOOD_MEAN", "BAD_MEAN", "HEATWAVE", "RETENTION", "RISK"
    good, bad, chance, kept, risk = every(choices, *names)[:, :, None]
    chance = heatwaves * chance
    hot = np.array(list(itertools.product([False, True], repeat=10)))
    weights = chance ** hot.sum(axis=1) * (1 - chance) ** (~hot).sum(axis=1)
    lost = 0
    for kind in hot.T:
        lost = 1 / (1 + kept * np.where(kind, bad, good) * (1 - lost))

    def excess(founders):
        return (weights * lost**founders).sum(axis=1, keepdims=True) / risk - 1

    few, enough = np.zeros(risk.shape), np.full(risk.shape, 2.0**14)
    for _ in range(14):
        middle = (few + enough) / 2
        safe = excess(middle) <= 0
        few, enough = np.where(safe, few, middle), np.where(safe, middle, enough)
    growth = kept * good ** (1 - chance) * bad**chance
    return growth, enough, np.minimum(excess(few), -excess(enough))


def tankers(choices):
    """Of the spacings that earn the mark, the least above the width and the greatest."""
    larvae, rate, size = every(choices, "LARVAE", "SPILL_RATE", "SPILL_SIZE")[:, :, None]
    found = []
    for width, distance, fnepr in every(choices, "WIDTH", "DISTANCE", "FNEPR").T:
        d = np.arange(int(width), 181)
        coast = rl.Coast(np.ones(401), 2 * abs(np.arange(-200, 201)) < width, 1)
        settled = rl.dispersal_per_recruit(rl.kernels.Laplace(distance), coast, fnepr).settlement
        rescue, each = 1 - np.exp(-larvae * settled[200 + d]), rate * size * np.exp(-width / size)
        both, two, one = each * np.exp(-d / size), 1, 0
        for _ in range(50):
            alone = 2 * (each - both) * two + (1 - each) * one
            two, one = (1 - 2 * each + both) * two + rescue * alone, (1 - rescue) * alone
        risk = 1 - two - one
        near = risk <= 1.005 * risk.min(axis=1, keepdims=True)
        found += [(d[row].min() - width, d[row].max()) for row in near]
    return np.array(found).T


def project(choices, givens):
    """How far a climb from the best random plan gets ahead of it, stopping at 4%."""
    found, single = [], np.eye(30, dtype=bool)
    for budget, slipway in every(choices, "BUDGET", "SLIPWAY").T:
        code = givens.replace("\nBUDGET = ", f"\nBUDGET = {budget}  # ").replace(
            "plots.style()", ""
        )
        exec(code.replace("\nSLIPWAY = ", f"\nSLIPWAY = {slipway:.0f}  # "), given := {})
        for fnepr in choices["FNEPR"]:
            plans, level = given["RANDOM_PLANS"], 0
            to_beat = (scores := _worst(plans, fnepr, given)).max()
            while level < scores.max() and (level := scores.max()) <= 1.04 * to_beat:
                plan = plans[scores.argmax()]
                plans = np.vstack(
                    [kept | single[~plan] for kept in [plan, *(plan & ~single[plan])]]
                )
                plans = plans[(plans @ given["COST"] <= budget) & ~plans[:, int(slipway)]]
                scores = _worst(plans, fnepr, given)
            found.append(level / to_beat)
    return found


def _worst(plans, fnepr, given):
    matrix, habitat, place = np.zeros((30, 30)), given["HABITAT"], given["NAMES"].index
    for start, end, chance in given["LINKS"]:
        matrix[place(start), place(end)] = chance / given["F_SAT"]
    which, dropped = plans.nonzero()
    eggs = habitat * np.where(plans[which] & (np.arange(30) != dropped[:, None]), 1, fnepr)
    before, recruits = np.inf, np.ones(eggs.shape)
    while np.max(before - recruits) > 1e-6:
        before, recruits = recruits, np.clip((recruits * eggs) @ matrix, 1e-30, 1)
    worst = np.full(len(plans), np.inf)
    np.minimum.at(worst, which, recruits @ habitat)
    return worst
