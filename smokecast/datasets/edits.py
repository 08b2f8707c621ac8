"""Noticing that a dataset's files were edited after they were read."""

from pathlib import Path

from smokecast.datasets.inputs.manifest import find_tables, paths_of, read_manifest
from smokecast.errors import InputError
from smokecast.files.tables import Problems


class FolderAsRead:
    """The sizes and times of a dataset's own files. Other files in its folder may come and go."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._stamps = _stamps(self._folder)

    def require_unchanged(self) -> None:
        """Refuse to pass off results from the earlier files as those of the present ones."""
        if _stamps(self._folder) != self._stamps:
            raise InputError(
                f"The dataset in {self._folder} has changed since it was read. To read it again, "
                "make a new Forecaster, or start 'smokecast explore' again."
            )


def _stamps(folder: Path) -> dict[Path, tuple[int, int]]:
    try:
        manifest, document = read_manifest(folder)
        tables, _ = find_tables(folder, manifest, document, Problems())
        stats = {path: path.stat() for path in paths_of(document, tables)}
        return {path: (stat.st_size, stat.st_mtime_ns) for path, stat in stats.items()}
    except (InputError, OSError):
        return {}
