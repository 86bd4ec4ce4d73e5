"""Pick the numbers for a seed, and stamp a handout with where they came from.

A cell's metadata lists `choices` for some of its names. An edition is one such set of lists.
When they change, the old ones move to `earlier_choices`, oldest first, so that a handout can
still be graded on the numbers that it went out with.
"""

import contextlib
import hashlib
import json
import re
from dataclasses import dataclass

from nbformat import NotebookNode

from tools.course import CourseError
from tools.course.files import digest

Choices = dict[str, list[float]]
_STAMP = re.compile(
    r'^# Edition ([0-9a-f]{6})-[0-9a-f]{3}(?:, for ("(?:[^"\\\n]|\\.)*"))?', re.MULTILINE
)


@dataclass(frozen=True)
class Stamp:
    """The edition that a handout's numbers came from, and the student, if they are personal."""

    edition: str
    student: str = ""

    def __str__(self) -> str:
        student = f", for {json.dumps(self.student)}" if self.student else ""
        check = digest(self.edition, self.student, length=3)  # an edited stamp is no stamp
        return f"# Edition {self.edition}-{check}{student}"


def find_stamp(source: str) -> Stamp | None:
    """The stamp in a cell, if it has one that is whole."""
    for found in _STAMP.finditer(source):
        with contextlib.suppress(ValueError):
            if str(stamp := Stamp(found[1], json.loads(found[2] or '""'))) == found[0]:
                return stamp
    return None


def without_stamp(source: str) -> str:
    """The cell's source, less its stamp."""
    return _STAMP.sub("", source)


def editions(notebook: NotebookNode) -> dict[str, Choices]:
    """Each edition's choices by its fingerprint, ending with the present one."""
    lists = [cell.metadata.get("earlier_choices", []) for cell in notebook.cells]
    found: dict[str, Choices] = {}
    for age in range(max(map(len, lists), default=0) + 1):
        choices: Choices = {}
        for cell, earlier in zip(notebook.cells, lists, strict=True):
            choices |= earlier[age] if age < len(earlier) else cell.metadata.get("choices", {})
        found.pop(name := digest(choices, length=6), None)
        found[name] = choices
    return found


def choose(choices: list[float], key: str) -> float:
    """One of the choices, always the same one for the same key."""
    # A hash, because a random generator's stream may change between handing out and grading.
    hashed = hashlib.sha256(key.encode(errors="backslashreplace")).digest()
    return choices[int.from_bytes(hashed) % len(choices)]


def assign(source: str, name: str, value: str) -> str:
    """The source, with another value on the line that sets ``name``."""
    source, count = _line(name).subn(lambda _: f"{name} = {value}", source)
    if count != 1:
        raise CourseError(f"{name} has choices, so its cell needs one line `{name} = number`.")
    return source


def stated(source: str, names: list[str]) -> dict[str, str]:
    """The values, as written, that the source gives to any of these names."""
    return {name: found[1] for name in names if (found := _line(name).search(source))}


def _line(name: str) -> re.Pattern[str]:
    return re.compile(rf"^{re.escape(name)} = (\S+)", re.MULTILINE)
