"""Tell who handed in each file, from the names that the platforms give them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from tools.course.records.report import Sender

Parts = tuple[str, ...]
CANVAS, MOODLE, BLACKBOARD = "Canvas", "Moodle", "Blackboard"
_MOODLE = re.compile(r"(?P<prefix>(?P<name>.*?)_(?P<id>\d+))_assignsubmission_")
_BLACKBOARD = re.compile(r"(?P<who>.+?)_attempt_(?P<when>\d{4}(-\d\d){5})(?P<rest>.*)", re.DOTALL)
_CANVAS = re.compile(
    r"(?P<prefix>(?:(?P<name>[\w-]*?)_)??(?:(?P<late>LATE|late)_)?(?P<id>\d+|anon_[^\W_]+)"
    r"(?:_(?P<attempt>\d+)(?=_.)|(?=_(?:text|link)\.html$)))"
)
_DATE = re.compile(r"20\d\d_\d\d?|\d\d?_\d\d?_(20)?\d\d(\D.*)?|20\d\d[01]\d[0-3]\d_\d{4}(\d\d)?")


def is_a_students(name: str) -> bool:
    """Whether a platform has given this name to one student's file or folder."""
    return any(pattern.match(name) for pattern in (_MOODLE, _BLACKBOARD, _CANVAS))


def is_receipt(parts: Parts) -> bool:
    """Whether this is the text file that Blackboard adds to each attempt."""
    found = _BLACKBOARD.match(parts[-1])
    return found is not None and found["rest"] == ".txt"


def senders(texts: Mapping[Parts, str], usernames: Iterable[str] = ()) -> dict[Parts, Sender]:
    """The sender of each path. ``texts`` holds each receipt's text, and "" for other files."""
    blackboard = _Blackboard(texts, usernames)
    canvas = _canvas_files(texts)
    found = {}
    for parts in texts:
        # The outermost name is the platform's. Those inside it are the student's own.
        for depth, name in enumerate(parts, start=1):
            here = parts[:depth]
            if sender := _moodle(name) or blackboard.sender(here) or canvas.get(here):
                break
        else:
            student = PurePosixPath(parts[0])
            is_file = len(parts) == 1 or student.suffix.lower() == ".zip"
            sender = plain(student.stem if is_file else parts[0])
        found[parts] = sender
    return found


def plain(name: str) -> Sender:
    """A student who is named by a file or a folder."""
    return Sender("", name, name)


def _moodle(name: str) -> Sender | None:
    found = _MOODLE.match(name)
    return found and Sender(MOODLE, found["id"], found["name"], prefix=found["prefix"])


def _canvas_files(paths: Iterable[Parts]) -> dict[Parts, Sender]:
    """Canvas's names are only words and numbers, as a student's own may be, so look around."""
    folders: dict[Parts, dict[str, re.Match[str]]] = defaultdict(dict)
    for parts in paths:
        for depth, name in enumerate(parts):
            if (found := _CANVAS.match(name)) and not _is_dated(found):
                folders[parts[:depth]][name] = found
    files = {}
    for folder, matches in folders.items():
        names = defaultdict(set)
        for found in matches.values():
            names[found["id"]].add(found["name"])
        is_class = len(names) > 1 and len({found["name"] for found in matches.values()}) > 1
        is_class |= not folder or "submissions" in folder[-1].lower()
        for file, found in matches.items():
            name, attempt = found["name"] or "", found["attempt"] or ""
            is_clear = len(attempt) > 2 and len(found["id"]) > 2 and name.isalpha()
            if found["late"] or is_clear or (is_class and len(names[found["id"]]) == 1):
                late, prefix = bool(found["late"]), found["prefix"]
                sender = Sender(
                    CANVAS, found["id"], name or found["id"], attempt.zfill(20), late, prefix
                )
                files[*folder, file] = sender
    return files


def _is_dated(found: re.Match[str]) -> bool:
    numbers = f"{found['id']}_{found['attempt']}", found.string[found.start("id") :]
    return not found["late"] and any(map(_DATE.fullmatch, numbers))


class _Blackboard:
    """Both a title and a username may hold underscores, so the receipts say where each ends."""

    def __init__(self, texts: Mapping[Parts, str], usernames: Iterable[str]) -> None:
        self._known = {name.casefold() for name in usernames}
        self._people: dict[str, tuple[str, str]] = {}
        self._renamed: dict[Parts, str] = {}
        matches = [_BLACKBOARD.match(name) for parts in texts for name in parts]
        whos = {found["who"] for found in matches if found}
        shared = os.path.commonprefix([*whos]) if len(whos) > 1 else ""
        self._titles = {shared[: shared.rfind("_") + 1]} - {""}
        for parts, text in texts.items():
            if is_receipt(parts):
                self._read_receipt(parts, text)

    def _read_receipt(self, parts: Parts, text: str) -> None:
        who = parts[-1].rpartition("_attempt_")[0]
        person = re.match(r"[^:\n]*: *(.*?) *\(([^()\n]+)\)\s*$", text.partition("\n")[0])
        if person and who.casefold().endswith(f"_{person[2]}".casefold()):
            self._people[who] = person[2], person[1]
            self._titles.add(who[: -len(person[2])])
        # A file whose name Blackboard cannot use is given another, which only the receipt has.
        for name in re.findall(r"^\s+Filename: (.*?)\s*$", text.rpartition("\nFiles:")[2], re.M):
            self._renamed[*parts[:-1], name] = parts[-1]

    def sender(self, parts: Parts) -> Sender | None:
        """The sender, if the last of these names is one of Blackboard's."""
        found = _BLACKBOARD.match(parts[-1]) or _BLACKBOARD.match(self._renamed.get(parts, ""))
        if not found:
            return None
        who = found["who"]
        endings = [who[cut.end() :] for cut in re.finditer("_", who)] or [who]
        titled = [ending for ending in endings if who.removesuffix(ending) in self._titles]
        listed = [ending for ending in endings if ending.casefold() in self._known]
        guess = [*listed, *titled, endings[-1]][0]
        username, name = self._people.get(who, (guess, guess))
        prefix = f"{who}_attempt_{found['when']}"
        return Sender(
            BLACKBOARD, username.casefold(), name or username, found["when"], False, prefix
        )
