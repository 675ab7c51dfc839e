"""A version of the package, run from its own source with its own cache."""

import io
import os
import shutil
import subprocess
import tarfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common.data import ROOT


@dataclass(frozen=True)
class Version:
    source: Path
    folder: Path
    """Its working folder, which holds its cache and its outputs."""

    @classmethod
    def of_commit(cls, commit: str, folder: Path) -> "Version":
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "source", filter="data")
        return cls(folder / "source", folder)

    @classmethod
    def of_checkout(cls, folder: Path) -> "Version":
        folder.mkdir()
        return cls(ROOT, folder)

    def process_options(self) -> dict[str, Any]:
        own = {"PYTHONPATH": str(self.source), "BAYESFISH_CACHE": str(self.folder / "cache")}
        return {"env": os.environ | own, "cwd": str(self.folder)}

    def cleared(self, name: str) -> Path:
        """A path in its folder, at which there is nothing."""
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name
