"""Links a region's files from an earlier brief when nothing that they are made from has changed.

A brief lists, for each region, a key to what its files were made from and each file's SHA-256. So a
list or a file that is missing, damaged or edited only costs the time to render again.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surveillance.reuse import fingerprint

CONTENTS = "regions/.contents.json"


@dataclass(frozen=True)
class Reuse:
    """The folder of all briefs, that of the one to link from, and the version of tonight's code."""

    briefs: Path | None = None
    folder: Path | None = None
    code: str = ""


class RegionFiles:
    """Puts regions' files into a brief's folder, and lists them for the next brief."""

    def __init__(self, folder: Path, reuse: Reuse) -> None:
        self.folder, self.reuse = folder, reuse
        self.contents: dict[str, dict[str, str]] = {}
        self.present = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
        self.earlier: Any = {}
        if reuse.folder:
            with suppress(OSError, ValueError):
                self.earlier = json.loads((reuse.folder / CONTENTS).read_bytes())

    def key(self, *made_from: object) -> str:
        """The key to files that this code makes from those values."""
        return fingerprint([self.reuse.code, *made_from])

    def link(self, key: str, names: list[str]) -> bool:
        """Take those files from the earlier brief. False if it does not have them all, intact."""
        try:
            sums, source = self.earlier[key], self.reuse.folder
            if not source or any(_sha256((source / n).read_bytes()) != sums[n] for n in names):
                return False
        except (OSError, LookupError, TypeError):
            return False
        for name in names:
            link_or_copy(source / name, self.folder / name)
        self.contents[key] = {name: sums[name] for name in names}
        return True

    def write(self, key: str, files: Mapping[str, bytes]) -> None:
        """Store files that were just rendered, by their names within the brief."""
        for name, content in files.items():
            path = self.folder / name
            # The name may be a link that an earlier brief shares.
            if name in self.present:
                path.unlink()
            path.write_bytes(content)
        self.contents[key] = {name: _sha256(content) for name, content in files.items()}

    def finish(self) -> None:
        """Write the list."""
        self.write("", {CONTENTS: json.dumps(self.contents, sort_keys=True).encode()})


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Give a file a second name, or copy it on a disk that has no hard links."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
