"""A dataset's techniques: the ways in which each activity is run, and their base shares."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from agrisector.data.tables.arrays import to_array
from agrisector.errors import suggest
from agrisector.numerics.arrays import Matrix

STANDARD = "standard"
LOW_INTENSITY = "low_intensity"
ORGANIC = "organic"
MULTIPLIERS = ("yield", "young_animals", "cost", "nitrogen_need", "feed")

# The columns of activities that declare the technique LOW_INTENSITY, by those of techniques.
_LOW_COLUMNS = {
    "share": "low_share",
    "yield": "low_yield",
    "young_animals": "low_yield",
    "cost": "low_input",
    "nitrogen_need": "low_input",
}
_ABOUT_TECHNIQUES = ("technique_shares", "technique_indicators", "technique_inputs")
_LEAST_STANDARD_SHARE = 1e-9  # anything less is the rounding of shares that add up to 1


def techniques_of(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each technique, beginning with each activity's standard one, in order."""
    activities = tables["activities"]
    plain = {"label": "", "share": 0.0} | dict.fromkeys(MULTIPLIERS, 1.0)
    plain |= {"mineral_nitrogen": "yes", "price_premium": 0.0, "share_response": 0.0}
    rows = [plain | {"activity": name, "technique": STANDARD} for name in activities["activity"]]
    low = {column: activities[source].to_numpy() for column, source in _LOW_COLUMNS.items()}
    rows += [
        rows[position]
        | {"technique": LOW_INTENSITY}
        | {column: values[position] for column, values in low.items()}
        for position in np.flatnonzero(low["share"] > 0)
    ]
    if len(tables["techniques"]):
        rows += [plain | row for row in tables["techniques"].to_dict("records")]
    return pd.DataFrame(rows, columns=["activity", "technique", *plain])


def national(tables: Mapping[str, pd.DataFrame], techniques: pd.DataFrame, column: str) -> Matrix:
    """Return a column of the techniques (countries, T), with each country's own figures in it."""
    activities = pd.Index(tables["activities"]["activity"])
    names = pd.Index(techniques["technique"].unique())
    axes = {
        "country": pd.Index(tables["countries"]["country"]),
        "activity": activities,
        "technique": names,
    }
    activity_of = activities.get_indexer(techniques["activity"])
    own = to_array(tables["technique_shares"], axes, column, np.nan)
    own = own[:, activity_of, names.get_indexer(techniques["technique"])]
    return np.where(np.isnan(own), techniques[column].to_numpy(float), own)


def base_shares(tables: Mapping[str, pd.DataFrame], techniques: pd.DataFrame) -> Matrix:
    """Return each technique's share of its activity (countries, T). The standard has the rest."""
    activities = pd.Index(tables["activities"]["activity"])
    activity_of = activities.get_indexer(techniques["activity"])
    shares = national(tables, techniques, "share")
    shares[:, : len(activities)] = 1 - shares @ np.eye(len(activities))[activity_of]
    return shares


def technique_problems(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """Return the faults of the tables on techniques."""
    if all(tables[name].empty for name in ("techniques", *_ABOUT_TECHNIQUES)):
        return []
    techniques = techniques_of(tables)
    return [*_name_problems(tables, techniques)] or [*_share_problems(tables, techniques)]


def _name_problems(tables: Mapping[str, pd.DataFrame], techniques: pd.DataFrame) -> Iterator[str]:
    key = ["activity", "technique"]
    for activity, name in techniques.loc[techniques.duplicated(key), key].to_numpy():
        cause = "every activity has it" if name == STANDARD else "low_share in activities gives it"
        yield f'techniques, {activity}: "{name}" is taken, as {cause}. Choose another name.'
    inputs = ["other", *tables["cost_shares"]["input"], *tables["country_cost_shares"]["input"]]
    for name in sorted(set(tables["technique_inputs"]["input"]) - set(inputs)):
        hint = suggest(name, dict.fromkeys(inputs))
        yield f'technique_inputs, input: "{name}" is no input of cost_shares. {hint}'
    further: dict[str, list[str]] = {}
    for activity, name in techniques[key].to_numpy():
        if name != STANDARD:
            further.setdefault(activity, []).append(name)
    for table in _ABOUT_TECHNIQUES:
        for activity, name in tables[table][key].drop_duplicates().to_numpy():
            known = further.get(activity, [])
            if name not in known:
                yield (
                    f'{table}, {activity}: "{name}" is none of its further techniques. Declare it '
                    f"in techniques. {suggest(name, known)}"
                )


def _share_problems(tables: Mapping[str, pd.DataFrame], techniques: pd.DataFrame) -> Iterator[str]:
    rest = base_shares(tables, techniques)[:, : len(tables["activities"])]
    for activity, left in zip(tables["activities"]["activity"], rest.T, strict=True):
        countries = tables["countries"]["country"][left < _LEAST_STANDARD_SHARE]
        if len(countries):
            yield (
                f"techniques, {activity}: the shares add up to {1 - left.min():.6g} in "
                f"{', '.join(countries)}. Keep their sum, with low_share, below 1: the technique "
                f"{STANDARD} takes the rest."
            )
