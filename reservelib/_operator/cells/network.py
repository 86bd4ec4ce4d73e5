"""The operator of a connectivity matrix on its sites."""

from functools import cached_property

import numpy as np
from scipy import sparse

from reservelib._habitats import Cells, Connectivity
from reservelib._operator.cells.links import Links
from reservelib._operator.cells.operator import CellOperator


class NetworkOperator(CellOperator):
    """If habitat is an amount, each row of M is divided by it: settlers spread over their site."""

    def __init__(self, connectivity: Connectivity, sites: Cells, calibrated: bool) -> None:
        self.connectivity, self.calibrated = connectivity, calibrated
        self.chances = links = connectivity._among(sites)
        if sites._is_amount(calibrated):
            thinning = np.where(sites.habitat > 0, 1 / np.maximum(sites.habitat, 1e-200), 0)
            links = sparse.diags_array(thinning) @ links
        super().__init__(Links(links), sites)

    @property
    def effort(self) -> int:
        return self.size + self.connectivity._link_count // 10

    def unweighted(self) -> CellOperator:
        return self._as_given

    @cached_property
    def _as_given(self) -> CellOperator:
        return CellOperator(Links(self.chances), self.habitat).unweighted()

    def doubts(self) -> dict[str, str]:
        flows = {} if self.calibrated else self.connectivity._doubts()
        if not (flows or self.calibrated) and self.weight.max() > 1:
            most = self.transpose().supply(None)[self.weight > 0].max()
            if most > 1 + 1e-6:
                flows["flows"] = (
                    f"A larva's chances of settling add up to {most:.6g}, more than 1, because "
                    "each is multiplied by its destination's habitat, which is given as a share. "
                    'If it is an area, use habitat_is="amount".'
                )
        return flows | self.habitat._doubts(self.weight, self.calibrated)
