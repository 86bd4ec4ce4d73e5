"""The arguments that the chance models have in common. Nothing here does any modelling."""

from typing import Any

import numpy as np

from .. import _checks
from .._connectivity import Connectivity
from .._habitats import Patch, PeriodicNetwork
from .._offspring import Environments, Offspring
from .._operator import Dispersal, Habitat, check_pair
from .._sites import Sites, some

MOST_GENERATIONS = 100_000
MOST_PLACED = 100_000

Founders = int | np.ndarray  # a number placed at random, or a list of positions or ids


def check_years(offspring: Any) -> Environments:
    """The kinds of year that can occur. A single offspring law is a single kind."""
    if isinstance(offspring, Offspring):
        return Environments([offspring], [1])
    if not isinstance(offspring, Environments):
        raise TypeError(
            "offspring must be Offspring or Environments, such as rl.Offspring([0.1, 0.3, 0.6]) "
            f"or rl.Offspring.poisson(1.5), not {_checks.describe(offspring)}."
        )
    possible = np.flatnonzero(offspring.probabilities)
    laws = [offspring.offspring[kind] for kind in possible]
    return Environments(laws, offspring.probabilities[possible])


def check_chances(kernel: Dispersal, habitat: Habitat) -> None:
    """Refuse dispersal that cannot be read as the chances of one larva."""
    check_pair(kernel, habitat)
    if not isinstance(kernel, Connectivity):
        if isinstance(habitat, Sites):
            raise TypeError("Sites have no positions, so they need a Connectivity, not a kernel.")
        return
    if excess := kernel._excess():
        raise ValueError(f"The chance models need probabilities. {excess}")
    if isinstance(habitat, Sites) and (weight := habitat.habitat * habitat.reserve).max() > 1:
        most = (weight @ kernel._among(habitat))[weight > 0].max()
        if most > 1 + 1e-9:
            raise ValueError(
                f"A larva's chances of settling add up to {most:.10g}, more than 1, because each "
                "is multiplied by its destination's protected habitat. Give habitat as the chance "
                "of surviving settlement, from 0 to 1: for example, divide it by its largest value."
            )


def check_founders(founders: Any, habitat: Habitat) -> Founders:
    """A number of founders, or a list of their places, all of them in protected habitat."""
    if not hasattr(founders, "__len__") or getattr(founders, "ndim", 1) == 0:
        try:
            number = _checks.count("founders", founders)
        except TypeError as error:
            raise TypeError(f"{error} To say where they are, give a list.") from None
        continuous = isinstance(habitat, Patch | PeriodicNetwork)
        if not continuous and not (habitat.habitat * habitat.reserve).any():  # type: ignore[union-attr]
            raise ValueError("No habitat is protected, so there is nowhere to put the founders.")
        return number
    if isinstance(founders, str | bytes | set | dict):
        raise TypeError(
            f"founders must be a whole number or a list, not {_checks.describe(founders)}."
        )
    _checks.count("The number of places in founders", len(founders), 1, MOST_PLACED)
    if isinstance(habitat, Sites):
        places = np.asarray(founders, dtype=object)
        if places.ndim != 1:
            raise ValueError(f"founders must be a flat list of ids, not shape {places.shape}.")
    else:
        places = _checks.array("founders", founders, ndim=1)
    outside, where = _outside(places, habitat)
    if outside.any():
        raise ValueError(
            f"founders must be in protected habitat, {where}. "
            f"These are outside it: {some(places[outside].tolist())}."
        )
    return places


def _outside(places: np.ndarray, habitat: Habitat) -> tuple[np.ndarray, str]:
    """Which places are not protected habitat, and a phrase for those that are."""
    if isinstance(habitat, Patch):
        half = habitat.length / 2
        return np.abs(places) > half * (1 + 1e-12), f"from {-half:g} to {half:g}"
    if isinstance(habitat, PeriodicNetwork):
        half, period = habitat.width / 2, habitat.period
        offsets = np.abs(places - period * np.round(places / period))
        return offsets > half * (1 + 1e-9), f"within {half:g} of a multiple of {period:g}"
    cells = habitat._locate("founders", places)
    return (habitat.habitat * habitat.reserve)[cells] == 0, "where habitat × reserve is above 0"


def head_count(founders: Founders) -> int:
    """How many founders there are."""
    return founders if isinstance(founders, int) else len(founders)
