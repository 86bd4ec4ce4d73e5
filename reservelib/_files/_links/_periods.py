"""An edge list that holds several years, seasons or species, and which of them are wanted."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from reservelib import _limits
from reservelib._checks import describe

from .._cells import Row, bare_key, quote, to_ids
from .._table import Column, Table, listed

_HEADING = re.compile(
    "(release|spawn|spawning|model|sim|simulation|start)?"
    "(year|yr|season|month|quarter|period|cohort|scenario|species)(id|no|name|ofrelease)?"
)
_LABEL = re.compile(
    r"(?i)(19[5-9]|20[0-9])\d([-/_ ]\w{2,6})?|spring|summer|autumn|fall|winter|djf|mam|jja|son"
)


class Periods:
    """The columns that tell periods apart. `keyword` is the argument that named `headings`."""

    def __init__(self, where: Any, keyword: str, headings: Any) -> None:
        if where is not None and not (
            isinstance(where, Mapping) and all(isinstance(name, str) for name in where)
        ):
            raise TypeError(
                f'where must be a dict such as {{"year": 2019}}, not {describe(where)}.'
            )
        given = [] if headings is None else [headings] if isinstance(headings, str) else headings
        if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
            raise TypeError(
                f'{keyword} must be a heading such as "year", not {describe(headings)}.'
            )
        self.where, self.headings = dict(where or {}), list(given)
        self.asked = {k: names for k, names in ((keyword, given), ("where", where)) if names}
        self.columns: list[Column] = []
        self._named: dict[str, Column] = {}
        self._header: list[str] = []
        self._codes: dict[tuple[str, ...], int] = defaultdict(count().__next__)
        self._coded = array("i")

    def find(self, table: Table, header: Row, taken: set[int]) -> None:
        """Note the columns that were asked for, and any that seem to hold periods."""
        self._header = header[1]
        for keyword, names in self.asked.items():
            self._named |= {name: table.column(header, keyword, name) for name in names}
        self.columns = list(dict.fromkeys(self._named.values()))
        rows = [cells for number, cells in table.head if number > header[0]]
        for column in (
            Column(*each) for each in enumerate(header[1][:100]) if each[0] not in taken
        ):
            cells = ["".join(row[column.place : column.place + 1]).strip() for row in rows]
            alike = len(header[1]) > 3 and all(map(_LABEL.fullmatch, cells))
            if column not in self.columns and (_HEADING.fullmatch(bare_key(column.name)) or alike):
                self.columns.append(column)

    def add(self, rows: list[list[str]]) -> None:
        if self.columns:
            places = [column.place for column in self.columns]
            self._coded.extend([self._codes[tuple(row[p] for p in places)] for row in rows])

    def split(self, table: Table, rows: array, kept: np.ndarray) -> Iterator[tuple[Any, Any]]:
        """The label of each period that is wanted, and which of the `kept` rows belong to it."""
        if not self.columns:
            yield None, slice(None) if kept.all() else kept
            return
        coded, spelt = np.asarray(self._coded), list(self._codes)
        codes = np.unique(coded[kept]).tolist()
        labels = {}
        for i, column in enumerate(self.columns):
            first: dict[str, str] = {}  # Spring and spring are one season
            texts = [first.setdefault(spelt[c][i].strip().casefold(), spelt[c][i]) for c in codes]
            labels[column] = found = dict(zip(codes, to_ids(texts), strict=True))
            for code in (c for c in codes if found[c] == "" and any(found.values())):
                row = rows[int(np.argmax(coded == code))]
                raise table.error(row, column, "the label is missing. Give one in every row.")
        for name, wanted in self.where.items():
            found = labels[self._named[name]]
            present = dict.fromkeys(str(found[code]).casefold() for code in codes)
            several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
            asked = {
                str(w).casefold() for w in to_ids(list(map(str, wanted if several else [wanted])))
            }
            if not asked or not asked <= set(present):
                raise ValueError(
                    f"where asks for {describe(wanted)}, but {self._named[name]} of {table.name} "
                    f"has {listed(list(present))}."
                )
            codes = [code for code in codes if str(found[code]).casefold() in asked]
        apart = [self._named[name] for name in self.headings]
        for column in (column for column in self.columns if column not in apart):
            if len(held := list(dict.fromkeys(labels[column][code] for code in codes))) > 1:
                raise ValueError(
                    f"{table.name} has links for more than one {quote(column.name)}: "
                    f"{listed(list(map(str, held)))}. {self._cure(column.name, held[0])}"
                )
        groups = defaultdict(list)
        for code in codes:
            groups[tuple(labels[column][code] for column in apart)].append(code)
        if len(groups) > _limits.KINDS_OF_YEAR:
            raise ValueError(
                f"{table.name} has over the limit of {_limits.KINDS_OF_YEAR:,} periods."
            )
        numbered = all(isinstance(part, int) for label in groups for part in label)
        for label in sorted(groups) if numbered else groups:
            yield label[0] if len(label) == 1 else label, kept & np.isin(coded, groups[label])

    def advice(self, table: Table, pair: Sequence[int], used: Iterable[Column]) -> str:
        """What to do about two rows for one link, if another column tells them apart."""
        both = (cells for number, cells in table.rows(pair[0] - 1) if number in pair)
        places = {column.place for column in used}
        for place, cells in enumerate(zip(self._header, next(both), next(both), strict=False)):
            if cells[0].strip() and place not in places and cells[1] != cells[2]:
                cure = self._cure(cells[0], to_ids([cells[1]])[0])
                return f"Or, if {quote(cells[0])} tells years or the like apart: {cure}"
        return ""

    def _cure(self, name: str, label: Any) -> str:
        names = [*self.headings, name] if self.headings else name
        return (
            f"Pick one with where={self.where | {name: label}!r}, take their mean with "
            f"average={names!r}, or have them all from read_connectivities(path, by={names!r})."
        )
