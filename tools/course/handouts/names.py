"""Which names a piece of notebook code binds and reads, found without running it."""

import ast
import symtable
from functools import lru_cache

from IPython.core.inputtransformer2 import TransformerManager


@lru_cache(maxsize=256)
def plain(source: str) -> str:
    """The cell as Python, with its IPython magics spelt out as calls."""
    return TransformerManager().transform_cell(source)


def bound(source: str, *, imports: bool = True) -> list[str]:
    """The names that the code binds at its top level, in order."""
    symbols = symtable.symtable(plain(source), "cell", "exec").get_symbols()
    return [s.get_name() for s in symbols if s.is_assigned() or (imports and s.is_imported())]


def read(source: str) -> set[str]:
    """The names that the code reads, anywhere in it."""
    nodes = ast.walk(ast.parse(plain(source)))
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}


def functions(source: str) -> list[str]:
    """The functions that the code defines at its top level."""
    return [s.name for s in ast.parse(plain(source)).body if isinstance(s, ast.FunctionDef)]
