"""Abatement technologies as variables: what each treats, what that does, and what it costs.

A technology's variable ``u`` is the amount treated beyond its base share, in 1000 of its source's
unit. The base year's coefficients already hold the base adoption, so ``u = 0`` is the programme
without technologies. With ``s'z`` the source, the adoption is ``base share + u / s'z``.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from agrisector.data.dataset.technologies import AbatementTechnology
from agrisector.numerics.arrays import Matrix, Vector, ratio
from agrisector.numerics.sparse_stack import SparseStack
from agrisector.supply.programme.indicators import Indicators, at_rates, caused
from agrisector.supply.programme.layout import LANDS
from agrisector.supply.programme.regions import Regions, Treatment
from agrisector.supply.programme.rows import Row, nitrogen_row, row

GREATEST = "greatest_adoption"
_TRACE = 1e-9  # of a base source: what the solver's rounding leaves of one that has gone


def with_treatment(regions: Regions) -> Regions:
    """Return the regions with their technologies' effects and costs, at the base year's mix."""
    layout = regions.layout
    if not layout.technology_list:
        return regions
    indicators = Indicators(regions)
    source, cost, cut, displaced = np.zeros((4, *regions.base_adoption.shape))
    effects: dict[str, Matrix] = {}
    weights = []
    for position, technology in enumerate(layout.technology_list):
        treated = indicators.part(technology.treats, technology.through)
        source[:, position] = np.maximum(_base_total(regions, technology, treated), 0.0)
        weights.append(_weights(regions, technology, treated))
        per_source = {
            name: ratio(_base_total(regions, technology, indicators[name]), source[:, position])
            for name in filter(None, (technology.cost_per, *technology.side_effects))
        }
        cost[:, position] = technology.cost * np.maximum(per_source.get(technology.cost_per, 1), 0)
        cut[:, position] = _cut(regions, technology)
        displaced[:, position] = _displaced(regions, technology, treated)
        own = {technology.acts_on: cut[:, position] + displaced[:, position]}
        for name, change in [*own.items(), *_side_effects(regions, position, per_source)]:
            effects.setdefault(name, np.zeros_like(source))[:, position] += change
    treatment = Treatment(source, cost, cut, displaced, effects, tuple(weights))
    regions = replace(regions, treatment=treatment)
    # Without a cost or a saving there is nothing to calibrate a region's adoption to.
    priced = np.maximum(cost, base_saving(regions)) > 0
    return replace(regions, treatment=replace(treatment, source=source * priced))


def _cut(regions: Regions, own: AbatementTechnology) -> Vector:
    """(R,): the change in the source per unit treated.

    An effect refers to an untreated unit, which emits more than the base year's mean one.
    """
    technologies = regions.layout.technology_list
    alternatives = [each.effect * (each.choice == own.choice) for each in technologies]
    left = 1 + regions.base_adoption @ alternatives
    return np.where(left > 0, ratio(own.effect, left), own.effect)


def _side_effects(
    regions: Regions, position: int, per_source: dict[str, Vector]
) -> Iterator[tuple[str, Vector | float]]:
    """Yield the change in other indicators per unit treated, before it flows on from them."""
    own = regions.layout.technology_list[position]
    yield from own.by_products.items()
    for name, change in own.side_effects.items():
        untreated = per_source[name] / (1 + change * regions.base_adoption[:, position])
        yield name, change * untreated
    if own.fertiliser_value and own.acts_on != "nitrogen_need":
        yield "nitrogen_need", own.fertiliser_value * _cut(regions, own)


def _displaced(regions: Regions, technology: AbatementTechnology, treated: Matrix) -> Vector:
    """(R,): the source on a mean hectare of the land that a technology takes.

    The activities that give up a hectare shed this much. It is put back, for the hectare that they
    lose is the treated one, whose cut is counted already.
    """
    if not technology.takes_land:
        return np.zeros(len(regions))
    on_land = regions.plan * regions.layout.occupies[LANDS.index(technology.takes_land)]
    source = _of_activities(regions, technology, treated) * on_land
    return ratio(source.sum(axis=1), on_land.sum(axis=1))


def _of_activities(regions: Regions, technology: AbatementTechnology, per_unit: Matrix) -> Matrix:
    """(R, n): the part of an indicator that is due to a technology's activities.

    Their part of the mineral nitrogen is a share of what is bought, so it falls with that.
    """
    part = per_unit.copy()
    if technology.activities.all():
        return part
    layout = regions.layout
    named = technology.activities[layout.activity_of]
    part[:, layout.mineral] = 0.0
    part = at_rates(regions, part, np.ones_like(regions.level) * named)
    fertilised = (regions.mineral_nitrogen * regions.level) @ named
    mineral_share = ratio(fertilised, regions.plan[:, layout.mineral])
    part[:, layout.mineral] = per_unit[:, layout.mineral] * mineral_share
    return part


def _base_total(regions: Regions, technology: AbatementTechnology, per_unit: Matrix) -> Vector:
    return (_of_activities(regions, technology, per_unit) * regions.plan).sum(axis=1)


def _weights(regions: Regions, technology: AbatementTechnology, treated: Matrix) -> Matrix:
    named = technology.activities[regions.layout.activity_of]
    totals = (np.abs(caused(regions, treated)) * regions.level)[:, named]
    return ratio(totals, totals.sum(axis=1, keepdims=True))


def sources(indicators: Indicators) -> SparseStack:
    """Return each technology's source ``s`` (R, K, n), so that ``s'z`` is what it could treat.

    That is what the technologies before it leave: those upstream, and on the same indicator those
    that come earlier and are no alternatives. So their effects multiply, and no unit is cut twice.
    """
    return SparseStack.joined(
        [
            indicators.holder_of(own.through or [own.treats]).once(_source, number)
            for number, own in enumerate(indicators.regions.layout.technology_list)
        ]
    )


def _source(indicators: Indicators, number: int) -> SparseStack:
    regions = indicators.regions
    layout = regions.layout
    own = layout.technology_list[number]
    treated = indicators.part(own.treats, own.through).copy()
    for position, other in enumerate(layout.technology_list):
        if other.treats == own.treats:
            cut = regions.treatment.cut[:, position] * (other.choice < own.choice)
            treated[:, layout.technologies.start + position] = cut
    source = _of_activities(regions, own, treated)
    source[:, layout.technologies.start + number] = regions.treatment.displaced[:, number]
    return SparseStack.of(source[:, None])


def adoption(indicators: Indicators, plan: Matrix) -> tuple[Matrix, Matrix]:
    """Return the share of each source that is treated, and the source's total (R, K).

    A region without a source keeps the base share, of nothing.
    """
    regions = indicators.regions
    layout = regions.layout
    totals = indicators.once(sources).times(plan)
    totals *= totals > _TRACE * regions.treatment.source
    return regions.base_adoption + ratio(plan[:, layout.technologies], totals), totals


def adoption_rows(
    indicators: Indicators, least: Matrix, most: Matrix, bounded: Collection[str]
) -> list[Row]:
    """Return the rows that keep adoption within the greatest share and a scenario's bounds (R, K).

    The alternatives of a choice share ``sum(u / (greatest - base share)) <= s'z``: the farms that
    suit one suit the others. ``bounded`` names the scenario's rows, which all batches have alike.
    """
    regions = indicators.regions
    layout = regions.layout
    if not layout.technology_list:
        return []
    present = regions.present[:, layout.technologies]
    base = regions.base_adoption
    room = regions.greatest_adoption - base
    amounts = np.eye(layout.size)[layout.technologies]
    choices = np.array([technology.choice for technology in layout.technology_list])
    lowered = most < regions.greatest_adoption
    held = lowered & (least == most)
    bounds = {
        "min_adoption": (least, -1.0, (least > base) & ~held),
        "max_adoption": (most, 1.0, lowered),
    }
    rows = {}
    for position, source in enumerate(indicators.once(sources).dense().swapaxes(0, 1)):
        technology = layout.technology_list[position]
        unit = f"EUR/{layout.unit_of(technology.treats)}"
        offered = present & (choices == technology.choice)
        excess = -source
        excess[:, layout.technologies] += ratio(offered, room)
        name = f"{GREATEST} ({technology.choice})"
        rows[name] = row(name, unit, excess, offered.any(axis=1))

        for target, (share, sign, applies) in bounds.items():
            if (name := f"{target} ({technology.name})") in bounded:
                beyond = amounts[position] - (share - base)[:, position, None] * source
                where = (applies & present)[:, position]
                rows[name] = row(name, unit, sign * beyond, where, equality=held[:, position])
    return list(rows.values())


def base_saving(regions: Regions) -> Matrix:
    """(R, K): the fertiliser that a unit treated saves, less the rent that it loses (EUR)."""
    layout = regions.layout
    need = nitrogen_row(regions)
    fertiliser = need.coefficients[:, layout.technologies] * need.base_dual[:, None]
    return -fertiliser - regions.rent @ layout.withdraws[:, layout.technologies]


def marginal_costs(regions: Regions) -> tuple[Matrix, Matrix]:
    """Return the cost of the first unit beyond the base share, and its rise per 1000 units (R, K).

    Where a technology is in use, the first unit costs what it saves, so that the base share is the
    best one. Where it is not, that unit costs ``1 - cost_spread`` of the mean, and no less than it
    saves. The cost rises in a straight line that meets the mean halfway to the greatest share, and
    at least by the spread.
    """
    spread = np.array([technology.cost_spread for technology in regions.layout.technology_list])
    mean = regions.treatment.cost
    entry = np.where(regions.base_adoption > 0, 0.0, (1 - spread) * mean)
    first = np.maximum(base_saving(regions), entry)
    rise = 2 * np.maximum(mean - first, spread * np.maximum(mean, first))
    room = (regions.greatest_adoption - regions.base_adoption) * regions.treatment.source
    return first, ratio(rise, room)
