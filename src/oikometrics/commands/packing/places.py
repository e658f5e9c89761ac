"""Where files go in a replication package, whose names must tell nothing of this machine."""

import os
from collections.abc import Iterable
from pathlib import Path


class Places:
    """Files keep their layout below the folder that they share.

    If that is the disk's root or holds the users' homes, each tree gets a number in its place.
    """

    def __init__(self, files: Iterable[Path]) -> None:
        folders = [file.parent for file in files]
        trees: dict[tuple[str, ...], list[Path]] = {}
        for folder in folders:
            is_personal = folder.is_relative_to(Path.home())
            trees.setdefault(("~",) if is_personal else folder.parts[:2], []).append(folder)
        self._roots = [Path(os.path.commonpath(tree)) for tree in trees.values()]

    def of(self, path: Path) -> str:
        deepest_first = sorted(self._roots, key=lambda root: -len(root.parts))
        root = next((root for root in deepest_first if path.is_relative_to(root)), None)
        if root is None:
            return path.name
        inside = path.relative_to(root).as_posix()
        return f"{self._roots.index(root) + 1}/{inside}" if len(self._roots) > 1 else inside
