"""The files that a reader sees in JupyterLab."""

from typing import Any

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

UNLISTED = {"notebooks/assignments", "notebooks/ruff.toml"}


class ReadersFiles(AsyncLargeFileManager):
    """Leaves the instructor's answers out of the file list. It is a courtesy, not a lock."""

    async def get(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        """The file or folder, as Jupyter describes it."""
        model = await super().get(*arguments, **options)
        if model["type"] == "directory" and model["content"]:
            model["content"] = [item for item in model["content"] if item["path"] not in UNLISTED]
        return model
