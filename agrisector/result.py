"""The result of a run."""

import os
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from agrisector.data.atomic import atomic_folder
from agrisector.linkage.results.storage import FILE_NAME, read_results, write_results


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The base year and a scenario side by side, in ``dataset``."""

    dataset: xr.Dataset

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read ``results.nc``, or the one in a folder."""
        return cls(read_results(path))

    @property
    def converged(self) -> bool:
        """Whether the scenario's figures are an equilibrium."""
        return bool(self.dataset.attrs["converged"])

    @property
    def iterations(self) -> int:
        """How often the regions were solved."""
        return int(self.dataset.attrs["iterations"])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``results.nc`` and ``report.html`` into a folder, both or neither."""
        with atomic_folder(folder) as draft:
            write_results(self.dataset, draft / FILE_NAME)
        return Path(folder)
