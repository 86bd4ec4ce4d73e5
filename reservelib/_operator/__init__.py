"""The dispersal operator: a kernel with a habitat, or a connectivity matrix with its sites.

A model asks `dispersal_operator` for K, and may assume only what is in `base.py` and, on cells,
in `cells/operator.py`. On a continuous habitat K comes at several levels of resolution, and
`refine` repeats the model's calculation until the answer stops changing.
"""

from reservelib._operator.base import Operator
from reservelib._operator.build import Dispersal, check_pair, dispersal_operator
from reservelib._operator.cells.operator import CellOperator
from reservelib._operator.refinement import refine

__all__ = ["CellOperator", "Dispersal", "Operator", "check_pair", "dispersal_operator", "refine"]
