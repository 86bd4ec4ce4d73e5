"""A fished coast's verdict, reserve by reserve."""

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import FloatArray
from .._connectivity import Connectivity
from .._habitats import Coast
from .._operator.cells import cell_operator
from .fishery import Fishery
from .replacement import equilibrium
from .table import Table

STATUSES = ("self-sustaining", "network-sustained", "depleted", "empty")


class Runs:
    """The reserves: each run of protected cells on a coast, or each protected site."""

    def __init__(self, reserve: FloatArray, joined: bool, periodic: bool) -> None:
        protected = reserve > 0
        self.cells = np.flatnonzero(protected)
        if periodic and protected[0] and protected[-1] and not protected.all():
            self.cells = np.roll(self.cells, protected[::-1].argmin())  # one spans the join
        opens = np.ones(len(self.cells), dtype=bool)
        if joined:
            opens[1:] = np.diff(self.cells) % len(reserve) != 1
        self.starts = np.flatnonzero(opens)

    def each(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce the values within each reserve, as with np.add or np.maximum."""
        return operation.reduceat(values[self.cells], self.starts)

    def split(self) -> list[np.ndarray]:
        """Each reserve's cells, in order along the coast."""
        return np.split(self.cells, self.starts)[1:]


class ReserveReport(Table):
    """One value for each reserve: a run of protected cells on a coast, or a protected site.

    Attributes
    ----------
    saturated
        The one-step rule: whether DPR_sat reaches f_sat throughout the reserve's habitat.
    persistent
        Whether equilibrium settlement reaches f_sat somewhere in it (Kaplan et al. 2006).
    own_growth_rate
        Its growth rate from rarity on its own larvae alone. Larvae from fished habitat do not
        count, nor do those that go round a periodic coast.
    status
        "self-sustaining" if its own larvae suffice. Otherwise "network-sustained" if it is
        `persistent`, "depleted" if it has recruits all the same, and "empty" if its recruitment
        is below a millionth of the ceiling.
    """

    def __init__(self, fishery: Fishery, saturated: FloatArray, settlement: FloatArray) -> None:
        coast, f_sat = fishery.coast, fishery.curve.f_sat
        self._fishery, self._settlement = fishery, settlement
        self._runs = Runs(
            coast.reserve, isinstance(coast, Coast), getattr(coast, "periodic", False)
        )
        bare = coast.habitat == 0
        self._peak = self._runs.each(np.maximum, np.where(bare, 0, settlement))
        filled = self._runs.each(np.logical_and, bare | (saturated >= f_sat))
        self.saturated = filled & self._runs.each(np.logical_or, ~bare)
        self.persistent = self._peak >= f_sat

    def __len__(self) -> int:
        return len(self._peak)

    def __repr__(self) -> str:
        counts = {name: int((self.status == name).sum()) for name in STATUSES}
        found = "".join(f", {count:,} {name}" for name, count in counts.items() if count)
        return f"<{len(self):,} reserves{found}>"

    @property
    def own_growth_rate(self) -> FloatArray:
        return self._alone[0] * self._fishery.curve.initial_slope

    @cached_property
    def status(self) -> np.ndarray:
        stocked = self._fishery.curve._value(self._peak) > 1e-6
        alone = (self.own_growth_rate > 1) | (stocked & (self._alone[1] > 0))
        return np.select([alone, self.persistent, stocked], STATUSES[:3], STATUSES[3])

    @cached_property
    def _alone(self) -> FloatArray:
        """Two rows: each reserve's own λ, and whether it could hold an established population."""
        fishery = self._fishery
        coast, dispersal, curve = fishery.coast, fishery.dispersal, fishery.curve
        weight = fishery.weight(coast.reserve)
        links = dispersal._among(coast) if isinstance(dispersal, Connectivity) else None
        if not isinstance(coast, Coast):
            assert links is not None
            kept = (links.diagonal() * weight)[self._runs.cells]
            return np.array([kept, kept > curve.f_sat])
        known: dict[bytes, tuple[float, bool]] = {}  # under a kernel, equal reserves fare alike
        rows = []
        for cells in self._runs.split():
            key = (weight[cells] if links is None else cells).tobytes()
            if key not in known:
                if links is not None:
                    dispersal = Connectivity(links[cells][:, cells], rows="destination")
                ring = coast.periodic and len(cells) == len(coast) and coast.reserve.all()
                piece = Coast(coast.habitat[cells], 1, coast.cell_size, bool(ring))
                operator = cell_operator(dispersal, piece, weight[cells])
                holds = not curve._concave and equilibrium(operator, curve)[0].any()
                known[key] = operator.eigenvalue(), bool(holds)
            rows.append(known[key])
        return np.array(rows, dtype=float).reshape(-1, 2).T

    def _columns(self) -> dict[str, Any]:
        coast, runs = self._fishery.coast, self._runs
        if isinstance(coast, Coast):
            first, size = runs.cells[runs.starts], coast.cell_size
            where = {"start": coast.start + first * size}
            where["length"] = runs.each(np.add, coast.reserve) * size
        else:
            where = {"id": np.array(coast.ids or range(len(coast)), dtype=object)[runs.cells]}
        habitat = runs.each(np.add, coast.habitat)
        recruits = runs.each(np.add, coast.habitat * self._fishery.curve._value(self._settlement))
        return where | {
            "own_growth_rate": self.own_growth_rate,
            "mean_recruitment": recruits / np.where(habitat > 0, habitat, 1),
            "saturated": self.saturated,
            "persistent": self.persistent,
            "status": self.status,
        }
