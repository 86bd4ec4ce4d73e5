"""The grader's memo in each row of marks.csv: whose row it is, and what was computed in it.

It lives in the row, so that no interruption and no stale copy saved from a spreadsheet can part
the two. Tables from the first release kept it in .computed.json, by the name of the file.
"""

import hashlib
import re
from dataclasses import astuple, dataclass
from pathlib import Path, PurePosixPath

from tools.course import files
from tools.course.platforms import names
from tools.course.records.report import row_key
from tools.course.records.tables import is_spoilt

Row = dict[str, str]


@dataclass
class Memo:
    """``work`` is the notebook's fingerprint; ``marked`` is that of the one marked by hand."""

    key: str
    automatic: str = ""
    total: str = ""
    work: str = ""
    marked: str = ""
    typed: str = ""  # a fingerprint of the hand marks, to tell when they are revised

    def __str__(self) -> str:
        return ":".join(astuple(self))


def parse(text: str) -> Memo | None:
    """The memo in a cell, if it is whole."""
    found = re.fullmatch(r"k[0-9a-f]{12}(:[\w.+-]*){5}", text.strip())
    return found and Memo(*found[0].split(":"))


def recover(rows: list[Row], folder: Path, written: dict[str, Row]) -> list[Memo]:
    """Memos for rows that have none: of an older table, or added by hand, or with it cleared."""
    computed = files.read_record(folder / ".computed.json")
    # A page's name ends in a hash, which outlives a file name that an encoding has spoilt.
    by_page = {hashlib.sha256(file.encode()).hexdigest()[:8]: file for file in computed}
    by_name = {row["feedback"]: row for row in written.values() if row["feedback"]}
    for row in rows:
        row["file"] = by_page.get(row["feedback"].removesuffix(".html")[-8:], row["file"])
    paths = [tuple(row["file"].split("/")) for row in rows]
    senders = names.senders(dict.fromkeys([*paths, *(tuple(f.split("/")) for f in computed)], ""))
    memos = []
    for row, parts in zip(rows, paths, strict=True):
        if memo := parse(by_name.get(row["feedback"], {}).get("record", "")):
            memos.append(memo)
            continue
        sender = senders[parts] if row["file"] else names.plain(row["student"].strip())
        old = computed.get(row["file"], {})
        work = (old["digest"][:8] or "none") if old else ""
        memo = Memo(
            row_key(sender, row["assignment"].strip()),
            old.get("automatic", ""),
            old.get("total", ""),
            work,
        )
        memo.marked = "earlier" if "stale" in old else ""
        # The first release named a student by the file, whatever the platform had added to it.
        named_as = {parts[0], PurePosixPath(parts[0]).stem}
        if any(row["student"] == n or is_spoilt(row["student"], n) for n in named_as - {""}):
            row["student"] = sender.name
        row["id"] = sender.id if sender.platform else row["id"]
        memos.append(memo)
    return memos
