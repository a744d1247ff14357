"""A calibrated sector: all that does not depend on the scenario."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agrisector.data.dataset import Dataset
from agrisector.data.dataset.provenance import BASES, country_shares
from agrisector.errors import InputError, suggest
from agrisector.linkage.execution.batches import BATCH_SIZE, base_batches
from agrisector.market.world.data import MarketData, market_data
from agrisector.numerics.arrays import Array, Indices, Matrix
from agrisector.numerics.threads import one_thread
from agrisector.supply.calibration.pmp import METHODS, Calibration, calibrate_regions
from agrisector.supply.policy.scope import FarmScope
from agrisector.supply.programme.columns import columns_of, net_outputs
from agrisector.supply.programme.policy import Policy, base_policy
from agrisector.supply.programme.regions import read_regions


@dataclass(frozen=True, eq=False)
class Sector:
    dataset: Dataset
    calibration: Calibration
    markets: MarketData
    origin: "Sector | None" = None  # the sector that this one varies

    @cached_property
    def scope(self) -> FarmScope:
        return FarmScope(self.dataset, self.calibration.regions)

    @cached_property
    def dataset_hash(self) -> str:
        return self.origin.dataset_hash if self.origin else self.dataset.hash

    @cached_property
    def provenance(self) -> dict[str, Indices]:
        """How many rows of each table have each of the BASES."""
        if self.origin:
            return self.origin.provenance
        return {
            name: table["basis"].value_counts().reindex(BASES, fill_value=0).to_numpy()
            for name, table in self.dataset.tables.items()
            if "basis" in table and len(table)
        }

    @cached_property
    def country_provenance(self) -> Array:
        return self.origin.country_provenance if self.origin else country_shares(self.dataset)

    @cached_property
    def outlines(self) -> list[str]:
        """Each region's GeoJSON geometry, or an empty text; no entries without boundaries."""
        if self.origin:
            return self.origin.outlines
        if not self.dataset.boundaries:
            return []
        known = {
            feature.get("id"): json.dumps(feature.get("geometry"), separators=(",", ":"))
            for feature in self.dataset.boundaries["features"]
        }
        return [known.get(name, "") for name in self.calibration.regions.name]

    @cached_property
    def base_totals(self) -> tuple[Matrix, Matrix]:
        """Each country's net and gross quantity of the goods in the base year."""
        policy = base_policy(self.calibration.regions)
        goods = columns_of(policy).goods
        net, gross = totals_at_base_levels(policy, len(self.dataset["countries"]))
        return net[:, goods], gross[:, goods]

    @cached_property
    def base_slopes(self) -> Array:
        """Each country's slopes among the goods in the base year."""
        countries, goods = self.base_totals[0].shape
        total = np.zeros((countries, goods, goods))
        for base in base_batches(self.calibration):
            total[base.countries] += base.slopes
        return total


def calibrate_sector(dataset: Dataset, method: str = "elasticities") -> Sector:
    """Calibrate the regions and read the markets."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f'calibration: "{method}" is no method. {suggest(str(method), METHODS)}')
    with one_thread():
        return Sector(
            dataset, calibrate_regions(read_regions(dataset), method), market_data(dataset)
        )


def totals_at_base_levels(policy: Policy, countries: int) -> tuple[Matrix, Matrix]:
    """Return the net and the gross quantity of each column (countries, columns).

    The gross quantity of a young animal is the larger of what is born and what is used.
    """
    made, used = np.zeros((2, countries, columns_of(policy).size))
    for start in range(0, len(policy.regions), BATCH_SIZE):
        part = policy.take(slice(start, start + BATCH_SIZE))
        net = net_outputs(part)
        plan = part.regions.plan
        sold = net.positive()
        bought = replace(net, values=sold.values - net.values)
        np.add.at(made, part.regions.country, sold.transposed_times(plan))
        np.add.at(used, part.regions.country, bought.transposed_times(plan))
    return made - used, np.maximum(made, used)
