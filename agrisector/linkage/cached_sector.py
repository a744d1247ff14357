"""Calibrate a dataset once, and find the calibration in the cache from then on."""

from agrisector.data.cache.folder import cached
from agrisector.data.cache.keys import key_of
from agrisector.data.dataset import Dataset
from agrisector.linkage.execution.batches import MOST_KEPT, base_batches
from agrisector.linkage.sector import Sector, calibrate_sector
from agrisector.numerics.threads import one_thread

# What nearly every run asks for, and is otherwise worked out when it is first asked for.
_OF_SECTOR = ("dataset_hash", "provenance", "country_provenance", "base_totals", "outlines")
_OF_BASE_BATCH = ("hessians", "constraints", "binding")

Attributes = dict[str, object]


def cached_sector(dataset: Dataset, method: str, dataset_key: str | None) -> Sector:
    """Return the calibrated sector of a dataset that is as it was loaded under this key."""
    if dataset_key is None:
        return calibrate_sector(dataset, method)

    def calibrated() -> tuple[Sector, list[Attributes]]:
        sector = calibrate_sector(dataset, method)
        with one_thread():
            return sector, [{n: getattr(part, n) for n in names} for part, names in _parts(sector)]

    key = key_of("sector", dataset_key, repr(method))
    sector, derived = cached(key, calibrated, given=[dataset, *dataset.tables.values()])
    for (part, _), attributes in zip(_parts(sector), derived, strict=True):
        vars(part).update(attributes)
    return sector


def _parts(sector: Sector) -> list[tuple[object, tuple[str, ...]]]:
    """Return the objects that last as long as the model, each with the attributes to keep."""
    calibration = sector.calibration
    bases = base_batches(calibration) if len(calibration.regions) <= MOST_KEPT else ()
    return [(sector, _OF_SECTOR), *((base, _OF_BASE_BATCH) for base in bases)]
