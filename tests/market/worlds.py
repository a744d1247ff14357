"""Three markets and one good, with invented figures: HOME buys beef from NORTH and SOUTH."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from agrisector import Dataset, Shock
from agrisector.data.dataset.schema import TABLES
from agrisector.data.tables import check_frames
from agrisector.market.opened import open_markets
from agrisector.market.world.data import market_data
from agrisector.market.world.farms import PRODUCTION

MARKETS = ["HOME", "NORTH", "SOUTH"]
PRICES = np.array([3000.0, 2000.0, 1800.0])
PRODUCED = np.array([700.0, 500.0, 900.0])
FLOWS = np.array([100.0, 200.0])  # to HOME
FREIGHT = np.array([100.0, 150.0])
SUPPLY_ELASTICITY, FOOD_ELASTICITY = 1.0, -0.5


_BUILT = {}


def beef_world(*arguments, **options):
    """Return the market data, shared between tests: copy a table before changing it."""
    key = pickle.dumps((arguments, options))
    if key not in _BUILT:
        _BUILT[key] = _beef_world(*arguments, **options)
    return _BUILT[key]


def _beef_world(upper=3.0, lower=6.0, quotas=(), flows=FLOWS, prices=PRICES, **charges):
    """``charges`` are columns of the table ``trade``."""
    cells = {"market": MARKETS, "product": "beef"}
    food = PRODUCED + np.append(np.sum(flows), -np.asarray(flows))
    shares = ["food_substitution", "feed_substitution", "supply_substitution"]
    frames = {
        "markets": {"market": MARKETS, "population": 10.0, "income": 1e5},
        "countries": {"country": ["AA"], "market": "HOME", "latitude": 50, "longitude": 10},
        "regions": {"region": ["AA11"], "country": "AA", "arable_rent": 1, "grassland_rent": 1},
        "goods": {"good": ["beef"], "kind": "product", "group": "meat", "traded": "yes"}
        | {"armington": upper, "armington_origins": lower},
        "parameters": {"parameter": shares, "value": 0.5, "unit": "1"},
        "balances": cells | {"price": prices, "production": PRODUCED, "food": food},
        "behaviour": cells
        | {"supply_elasticity": SUPPLY_ELASTICITY, "food_elasticity": FOOD_ELASTICITY}
        | {"emission_intensity": [0.0, 20.0, 40.0]},
        "trade": {"exporter": MARKETS[1:], "importer": "HOME", "product": "beef"}
        | {"quantity": flows, "transport_cost": FREIGHT, **charges},
    }
    if quotas:
        frames["tariff_quotas"] = [{"importer": "HOME", "product": "beef"} | q for q in quotas]
    needed = {*frames, "tariff_quotas", "processes", "process_levels"}
    frames = {name: pd.DataFrame(rows) for name, rows in frames.items()}
    tables = check_frames(frames, [table for table in TABLES if table.name in needed])
    return market_data(Dataset(tables, name="beef", year=2015, illustrative=True))


def opened(data, *shocks, closure="armington", **options):
    numbered = [(f"shock {i}", Shock(**shock)) for i, shock in enumerate(shocks, 1)]
    return open_markets(closure, data, numbered, **options)


def run(data, *shocks, closure="armington", farms=None, **options):
    """Return the market results, with straight supply curves in place of the regions."""
    markets = opened(data, *shocks, closure=closure, **options)
    return results_of(markets, markets.clear(farms or data.farms()))


def results_of(markets, outcome):
    return xr.Dataset(markets.results(outcome))


def harvest(data, factor, slopes=1.0, products=None):
    """Return farms whose output, and its slopes, are multiples of the base year's."""
    farms = data.farms()
    chosen = np.isin(data.products, products or data.products)
    quantities, new_slopes = farms.quantities.copy(), farms.slopes.copy()
    quantities[:, PRODUCTION, chosen] *= factor
    new_slopes[:, PRODUCTION, chosen] *= slopes
    return replace(farms, quantities=quantities, slopes=new_slopes)


def imports(results, case="scenario"):
    return results["trade"].sel(case=case, importer="HOME", product="beef").values[1:]


def world_welfare(data, results):
    """Add the surplus of the stand-in farms to everyone else's, in million EUR."""
    home = results.isel(market=data.farm_markets)
    output = home["balance"].sel(flow="production").mean("case")
    feed = home["balance"].sel(flow="feed").mean("case")
    surplus = output * home["price"].diff("case") - feed * home["user_price"].diff("case")
    return float(results["welfare_change"].sum() + surplus.sum() / 1000)
