"""What it takes to build the book. None of it is installed with reservelib."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
