"""What an output folder remembers, so that it need not be told twice."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from tools.course import CourseError, files
from tools.course.platforms.roster import Roster


@dataclass
class Settings:
    """The seed and the bank; and for each assignment its roster, its column and its deadline."""

    seed: str | None = None
    seed_is_known: bool = True
    bank: str = ""
    rosters: dict[str, Roster] = field(default_factory=dict)  # copies, since downloads move
    columns: dict[str, str] = field(default_factory=dict)
    deadlines: dict[str, str] = field(default_factory=dict)

    def save(self, output: Path) -> None:
        """Write them into the output folder."""
        files.replace(output / ".course.json", json.dumps(asdict(self)))


def remembered(output: Path) -> Settings | None:
    """The folder's settings, if it has any."""
    record = files.read_record(path := output / ".course.json")
    try:
        rosters = {name: Roster(**table) for name, table in record.get("rosters", {}).items()}
        return replace(Settings(**record), rosters=rosters) if record else None
    except (TypeError, AttributeError) as error:
        raise CourseError(f"{path} is damaged. Delete it, and give --seed again.") from error
