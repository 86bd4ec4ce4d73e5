"""Make a source stand alone, with checks that no name of a student's can break."""

import re
import textwrap
from functools import cache
from pathlib import Path

from nbformat import NotebookNode

from tools.course.handouts import names

_IMPORT = re.compile(r"^from tools\.course\.checks import (\([^)]*\)|.*)\n?", re.MULTILINE)
_TOOLS = Path(__file__).parents[1] / "checks.py"


def uses_tools(source: str) -> bool:
    """Whether the code imports the checking tools."""
    return bool(_IMPORT.search(source))


def with_tools(source: str) -> str:
    """The code, with the checking tools written out in place of its import of them."""
    if not uses_tools(source):
        return source
    own = _IMPORT.sub("", source).rstrip()
    tools = [line for line in _tools().splitlines() if not line or line not in own.splitlines()]
    return re.sub(r"\n{4,}", "\n\n", f"{own}\n\n# What the checks need.\n" + "\n".join(tools))


def seal(givens: list[NotebookNode], tests: list[NotebookNode]) -> None:
    """Rewrite the cells so that each check runs on the given names as they were given."""
    for cell in givens:
        cell.source = with_tools(cell.source)
        public = [n for n in names.bound(cell.source) if n[0] != "_" or n in ("_keep", "_check")]
        lines = textwrap.wrap(" ".join(public), 76)
        listed = "".join(f'\n    "{line} "' for line in lines)
        keep = f'_keep("{lines[0]}")' if len(lines) == 1 else f"_keep({listed}\n)"
        cell.source += f"\n\n{keep}" if lines else ""
    for cell in tests:
        cell.source = "@_check\ndef _visible():\n" + textwrap.indent(cell.source, "    ")


@cache
def _tools() -> str:
    code = _TOOLS.read_text(encoding="utf-8").split('"""', 2)[2]
    return re.sub(r"  # noqa.*", "", code).strip()
