"""Each indicator as coefficients ``e`` on a region's variables, so that its total is ``e'z``.

``e = sum(factor * per)``, where ``per`` is a quantity that the programme knows or another
indicator. Coefficients are in the indicator's unit per unit of ``z``, so totals are in thousands.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from agrisector.data.dataset.indicators import LAND_QUANTITIES, NITROGEN_IN_PROTEIN
from agrisector.numerics.arrays import Mask, Matrix, Vector, ratio
from agrisector.numerics.memo import Memo
from agrisector.supply.programme.regions import Regions


class Indicators(Memo):
    """``Indicators(regions)[name]`` is ``e`` (R, n). Only what is asked for is worked out.

    With an ``origin``, all that does not follow from the ``changed`` quantities is taken from that.
    """

    def __init__(
        self, regions: Regions, origin: "Indicators | None" = None, changed: Iterable[str] = ()
    ) -> None:
        self.regions = regions
        self._origin = origin
        changed = self._changed = set(changed)
        factors = regions.layout.factors
        while more := {name for name in factors if changed & factors[name].keys()} - changed:
            changed |= more
        self._known: dict[str, Matrix] = {}

    def holder_of(self, names: Iterable[str]) -> "Indicators":
        """Return the first indicators in which these were as they are here."""
        if self._origin and self._changed.isdisjoint(names):
            return self._origin
        return self

    def __getitem__(self, name: str) -> Matrix:
        if self._origin and name not in self._changed:
            return self._origin[name]
        if name not in self._known:
            declared = name in self.regions.layout.indicators
            found = self._declared(name) if declared else quantity(self.regions, name)
            if (effect := self.regions.treatment.effects.get(name)) is not None:
                found[:, self.regions.layout.technologies] += effect
            found.flags.writeable = False  # runs share it
            self._known[name] = found
        return self._known[name]

    def part(self, name: str, terms: Collection[str]) -> Matrix:
        """Return the part of an indicator that is due to some of its ``per``; without any, all."""
        return self._declared(name, terms) if terms else self[name]

    def total(self, names: Iterable[str]) -> Matrix:
        """Return the sum (R, n) of the named indicators."""
        return sum((self[name] for name in names), np.zeros_like(self.regions.plan))

    def with_effects(self, effects: dict[str, Matrix]) -> "Indicators":
        """Return the indicators with other ``effects`` of the technologies, sharing the rest."""
        regions = self.regions
        other = replace(regions, treatment=replace(regions.treatment, effects=effects))
        return Indicators(other, self, _differing(effects, regions.treatment.effects))

    def after_harvest(self, regions: Regions) -> "Indicators":
        """Return the indicators of the same regions with a scenario's yields, sharing the rest."""
        before = self.regions
        changed = _differing(regions.coefficients, before.coefficients)
        outputs = regions.output_entries
        differs = (outputs.values != before.output_entries.values).any(axis=0)
        changed |= {regions.layout.outputs[column] for column in outputs.columns[differs]}
        return Indicators(regions, self, changed) if changed else self

    def _declared(self, name: str, terms: Collection[str] = ()) -> Matrix:
        regions = self.regions
        layout = regions.layout
        total = np.zeros_like(regions.plan)
        for per, factor in layout.factors[name].items():
            if terms and per not in terms:
                continue
            own = regions.own_factors.get((name, per))
            if own is None:
                total += factor * self[per]
            elif own.shape[1] == 1:
                total += own * self[per]
            else:
                rate = own[:, layout.activity_of]
                total += _scaled(regions, self[per], rate, own[:, -1], _herd_mean(regions, rate))
        if name in layout.multipliers:
            return _by_technique(regions, total, layout.multipliers[name])
        return total


def _differing(after: dict[str, Matrix], before: dict[str, Matrix]) -> set[str]:
    return {name for name in after if not np.array_equal(after[name], before[name])}


def quantity(regions: Regions, name: str) -> Matrix:
    """Return, per unit of each variable (R, n), a quantity that factors can refer to."""
    layout = regions.layout
    if name in regions.coefficients:
        return layout.padded(regions.coefficients[name])
    if name == "level":
        return layout.padded(regions.level > 0)
    if name == "land":
        return layout.occupies.sum(axis=0) * regions.present
    if name in LAND_QUANTITIES:
        return layout.occupies[LAND_QUANTITIES.index(name)] * regions.present
    if name == "ration_nitrogen":
        return layout.padded(_ration_nitrogen(regions))
    if name == "feed_nitrogen_change":
        change = layout.padded(-_ration_nitrogen(regions))
        change[:, layout.feed_uses] = NITROGEN_IN_PROTEIN * layout.protein[layout.use_feed]
        return change * regions.present
    if name == "grazed_nitrogen":
        return layout.padded(regions.manure_nitrogen * regions.grazing_share)
    if name == "mineral_nitrogen":
        mineral = np.zeros_like(regions.plan)
        mineral[:, layout.mineral] = 1.0
        return mineral
    return layout.padded(np.maximum(regions.output_entries.column(layout.outputs.index(name)), 0))


def _ration_nitrogen(regions: Regions) -> Matrix:
    """(R, T): kg N in the base ration of a head."""
    return NITROGEN_IN_PROTEIN * regions.ration_protein


def at_rates(regions: Regions, per_unit: Matrix, rate: Matrix) -> Matrix:
    """Return ``per_unit`` (R, n) times a ``rate`` (R, T) that may differ between activities.

    Mineral nitrogen and idle land belong to no activity. They bear the tax or subsidy that all
    fertilised crops have in common; in a region without any, that of all that takes land.
    A change of ration bears what all animals of its feed group have in common.
    """
    layout = regions.layout
    grown = regions.level > 0
    first = np.take_along_axis(rate, grown.argmax(axis=1)[:, None], axis=1)
    if ((rate == first) | ~grown).all():
        return per_unit * first
    fertilised = regions.nitrogen_need > 0
    on_land = grown & layout.occupies[:, layout.techniques].any(axis=0)
    crops = np.where(fertilised.any(axis=1, keepdims=True), fertilised, on_land)
    on_feed = np.zeros((len(regions), len(layout.feed_groups)))
    for group, herd in enumerate(regions.layout.herds):
        on_feed[:, group] = _in_common(rate, herd & grown)
    return _scaled(regions, per_unit, rate, _in_common(rate, crops), on_feed[:, layout.use_group])


def _in_common(rate: Matrix, among: Mask) -> Vector:
    """(R,): the rate nearest to zero within the range of those ``among`` the techniques."""
    least = np.min(rate, axis=1, where=among, initial=np.inf)
    most = np.max(rate, axis=1, where=among, initial=-np.inf)
    return np.where(among.any(axis=1), np.clip(0.0, least, most), 0.0)


def _herd_mean(regions: Regions, rate: Matrix) -> Matrix:
    """(R, U): the mean of a ``rate`` (R, T) over each use's feed group, by the nitrogen eaten."""
    eaten = _ration_nitrogen(regions) * regions.level
    herds = regions.layout.herds.T
    return ratio((rate * eaten) @ herds, eaten @ herds)[:, regions.layout.use_group]


def _scaled(
    regions: Regions, per_unit: Matrix, rate: Matrix, common: Vector, on_feed: Matrix
) -> Matrix:
    """Scale the techniques by ``rate`` (R, T), feed by ``on_feed`` (R, U), the rest by ``common``.

    Each crop bears the difference from ``common`` (R,) on its own part of the mineral nitrogen,
    and each animal that from ``on_feed`` on its base ration. A technology takes the mean rate of
    what it treats.
    """
    techniques = regions.layout.techniques
    uses = regions.layout.feed_uses
    scaled = per_unit * common[:, None]
    scaled[:, techniques] = rate * per_unit[:, techniques]
    scaled[:, techniques] += (rate - common[:, None]) * _through_fertiliser(regions, per_unit)
    treated = regions.layout.technologies
    if per_unit[:, treated].any():
        scaled[:, treated] = regions.per_technology(rate) * per_unit[:, treated]
    if per_unit[:, uses].any():
        scaled[:, uses] = on_feed * per_unit[:, uses]
        scaled[:, techniques] += rate * _through_feed(regions, per_unit)
        scaled[:, techniques] -= _through_feed(regions, scaled)
    return scaled


def _through_feed(regions: Regions, per_unit: Matrix) -> Matrix:
    """(R, T): what a head causes through the feed of its base ration."""
    return regions.base_ration.transposed_times(per_unit[:, regions.layout.feed_uses])


def _through_fertiliser(regions: Regions, per_unit: Matrix) -> Matrix:
    """(R, T): what a hectare causes through the mineral share that its need has in the base."""
    return regions.mineral_nitrogen * per_unit[:, regions.layout.mineral, None]


def caused(regions: Regions, per_unit: Matrix) -> Matrix:
    """(R, T): what a hectare or a head causes, its base fertiliser and feed included."""
    indirect = _through_fertiliser(regions, per_unit) + _through_feed(regions, per_unit)
    return per_unit[:, regions.layout.techniques] + indirect


def _by_technique(regions: Regions, per_unit: Matrix, multiplier: Vector) -> Matrix:
    """Apply multipliers (T,), scaled so that each activity keeps its total of the base year."""
    layout = regions.layout
    size = np.abs(caused(regions, per_unit))
    before = regions.per_activity(size)
    after = regions.per_activity(size * multiplier)
    rate = multiplier * ratio(before, after, 1.0)[:, layout.activity_of]
    return _scaled(regions, per_unit, rate, np.ones(len(regions)), _herd_mean(regions, rate))
