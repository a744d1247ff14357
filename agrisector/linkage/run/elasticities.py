"""The same sector with a group of its elasticities scaled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from agrisector.linkage.results.kept import once_per_sector
from agrisector.linkage.sector import Sector
from agrisector.market.world.data import market_data
from agrisector.supply.calibration.pmp import calibrate_regions
from agrisector.supply.programme.regions import Regions, read_regions


@dataclass(frozen=True)
class ElasticityGroup:
    """Columns of one table of the dataset that are scaled together."""

    label: str
    table: str
    columns: tuple[str, ...]


GROUPS = {
    "armington": ElasticityGroup(
        "Armington elasticities", "goods", ("armington", "armington_origins")
    ),
    "demand": ElasticityGroup(
        "Demand elasticities",
        "behaviour",
        ("food_elasticity", "feed_elasticity", "other_elasticity"),
    ),
    "regional_supply": ElasticityGroup(
        "Regional supply elasticities", "activities", ("elasticity",)
    ),
}


def why_unused(sector: Sector, group: str) -> str:
    """Return a sentence if the calibration never reads this group, and else an empty text."""
    if group == "regional_supply" and sector.calibration.method == "howitt":
        return "Howitt's calibration does not use the regional supply elasticities."
    return ""


def scaled(sector: Sector, factors: Mapping[str, float]) -> Sector:
    """Return the sector with each named group times its factor. Only that side is calibrated."""
    if not factors:
        return sector
    dataset = sector.dataset
    calibration = sector.calibration
    markets = sector.markets
    for name, factor in factors.items():
        group = GROUPS[name]
        table = dataset[group.table]
        columns = {column: table[column] * factor for column in group.columns}
        dataset = dataset.with_tables(**{group.table: table.assign(**columns)})
    tables = {GROUPS[name].table for name in factors}
    if "activities" in tables:
        regions = _uncalibrated(sector)
        layout = replace(regions.layout, activities=dataset["activities"].reset_index(drop=True))
        calibration = calibrate_regions(replace(regions, layout=layout), calibration.method)
    if tables - {"activities"}:
        markets = market_data(dataset)
    return Sector(dataset, calibration, markets, origin=sector)


@once_per_sector
def _uncalibrated(sector: Sector) -> Regions:
    """Elasticities stand in the layout's table of activities alone, so the rest is read once."""
    return read_regions(sector.dataset)
