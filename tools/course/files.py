"""Write files whole or not at all, under names that any system accepts."""

import hashlib
import json
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from tools.course import CourseError


def printable(text: str | Path) -> str:
    """The text, with anything that UTF-8 cannot hold spelt out."""
    return os.fspath(text).encode(errors="backslashreplace").decode().replace("\0", r"\0")


def digest(*things: Any, length: int = 12) -> str:
    """A short fingerprint of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(things, sort_keys=True).encode()).hexdigest()[:length]


def slug(text: str) -> str:
    """The text's words in ASCII, joined by hyphens."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall(r"\w+", plain))[:60]


def private_folder(folder: Path) -> None:
    """Make a folder that git ignores, since marks and answers are never published."""
    if not folder.exists():
        folder.mkdir(parents=True)
        replace(folder / ".gitignore", "*\n")


def replace(path: Path, content: str | bytes) -> None:
    """Write the file by way of a draft, so that an interruption leaves the old one whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".draft-{os.getpid()}")
    try:
        draft.write_bytes(printable(content).encode() if isinstance(content, str) else content)
        draft.replace(path)
    except PermissionError as error:
        raise CourseError(f"{path} cannot be written. If it is open, close it.") from error
    finally:
        draft.unlink(missing_ok=True)


def read_record(path: Path) -> dict[str, Any]:
    """One of the grader's own JSON files, or nothing if it has not been written."""
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError) as error:
        raise CourseError(f"{path} is damaged. Put back a copy of it, or delete it.") from error
