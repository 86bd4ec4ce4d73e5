"""All that is known of one student's assignment, kept so that it need not be run again."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from tools.course import files


@dataclass(frozen=True)
class Sender:
    """Who handed a file in, as far as its name tells. ``platform`` is "" for a plain name."""

    platform: str
    id: str
    name: str
    attempt: str = ""  # sorts in the order of handing in, where the platform gives one
    late: bool = False
    prefix: str = ""  # what the platform put before the file's own name


@dataclass(frozen=True)
class Cell:
    """A cell to run or show. ``name`` is its grade_id, if it is one of the assignment's."""

    name: str
    source: str
    is_code: bool
    is_students: bool = True
    attachments: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """What a cell did. It is ``stopped`` if it never finished."""

    text: str = ""
    figures: tuple[str, ...] = ()
    error: str = ""
    stopped: bool = False
    formulas: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    """The marks for one test cell, and all that the student is told of why."""

    part: str
    earned: float
    possible: float
    remark: str


@dataclass
class Run:
    """What came of running a notebook. ``inputs`` is a fingerprint of all that it depends on."""

    inputs: str = ""
    scores: list[Score] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cells: list[tuple[Cell, Outcome]] = field(default_factory=list)
    timeout: float = 0


@dataclass
class Report:
    """A student's work on an assignment, which is "" if there is no telling which it was."""

    sender: Sender
    file: str
    assignment: str = ""
    title: str = "Your submission"
    hand_marked: dict[str, float] = field(default_factory=dict)
    tested: float = 0
    digest: str = ""
    notes: list[str] = field(default_factory=list)
    run: Run = field(default_factory=Run)

    @property
    def key(self) -> str:
        """What ties a row of marks to the student and the assignment."""
        return row_key(self.sender, self.assignment)

    @property
    def out_of(self) -> float:
        """All the marks on offer."""
        return self.tested + sum(self.hand_marked.values())

    def save(self, output: Path) -> None:
        """Keep the report in the output folder."""
        files.replace(_path(output, self.key), json.dumps(asdict(self)))


def row_key(sender: Sender, assignment: str) -> str:
    """A key that no spreadsheet will take for a number, or lose a letter of."""
    return "k" + files.digest(sender.platform, sender.id, assignment)


def stored(output: Path, key: str) -> Report | None:
    """The report last saved under this key. One that is damaged is simply made again."""
    try:
        raw = json.loads(_path(output, key).read_bytes())
        run = raw["run"] | {
            "scores": [Score(**score) for score in raw["run"]["scores"]],
            "cells": [(Cell(**cell), Outcome(**outcome)) for cell, outcome in raw["run"]["cells"]],
        }
        return Report(**raw | {"sender": Sender(**raw["sender"]), "run": Run(**run)})
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return None


def _path(output: Path, key: str) -> Path:
    return output / ".reports" / f"{key}.json"
