"""The package's shape: imports point one way, and the public names are kept and documented."""

import ast
import inspect
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import reservelib as rl

PACKAGE = Path(rl.__file__).parent
ROOT = Path(__file__).parent.parent
LAYERS = {"_files": 3, "datasets": 3, "plots": 3, "_explore": 3, "_models": 2, "_operator": 1}
HEAVY = {"pandas", "matplotlib", "ipywidgets", "sympy", "openpyxl", "pooch", "h5py", "IPython"}


def public(module=rl, prefix=""):
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.ismodule(item):
            yield from public(item, f"{name}.")
            continue
        yield prefix + name, item
        if inspect.isclass(item) and not issubclass(item, Exception):
            for member in dir(item):
                if not member.startswith("_") and callable(getattr(item, member)):
                    yield f"{prefix}{name}.{member}", getattr(item, member)


def arguments(item):
    """Names in order. `*` marks one that is keyword-only, and `=` one that is optional."""
    if inspect.isclass(item) and issubclass(item, Exception):
        return []
    return [
        "*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in inspect.signature(item).parameters.values()
        if p.name != "self"
    ]


def test_the_public_names_are_the_recorded_ones():
    # A line of that file may gain optional arguments at its end. It may lose nothing.
    recorded = (ROOT / "tests/public_api.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(" ".join([name, *arguments(item)]) for name, item in public()) == recorded


def test_every_public_name_is_documented():
    page = (ROOT / "book/api.md").read_text(encoding="utf-8")
    assert [name for name in rl.__all__ if f":: reservelib.{name}\n" not in page] == []
    assert [name for name, item in public() if not inspect.getdoc(item)] == []


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"],
    ids=lambda path: path.relative_to(PACKAGE).as_posix(),
)
def test_imports_point_down(path):
    parts = path.relative_to(PACKAGE).with_suffix("").parts
    if parts == ("_models", "table"):
        parts = ("_files", "table")  # results reach up, on request, to become tables and files
        package = "reservelib._models"
    else:
        package = ".".join(["reservelib", *parts[:-1]])
    imported = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            imported += [f"{base}.{alias.name}" for alias in node.names]

    def layer(name):
        top, second, *_ = [*name.split("."), ""]
        return LAYERS.get(second, 0) if top == "reservelib" else 3 * (top in HEAVY)

    assert [name for name in imported if layer(name) > LAYERS.get(parts[0], 0)] == []


def test_importing_loads_nothing_heavy():
    code = "import sys, reservelib; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "reservelib._operator" in loaded.stdout.split()
    assert set(loaded.stdout.split()) & {*HEAVY, "scipy.stats"} == set()
