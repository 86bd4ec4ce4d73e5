"""Reading a reader's own tables, and the small examples that come with the package."""

from ._examples import example_coast, example_path

__all__ = ["example_coast", "example_path"]
