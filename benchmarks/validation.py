"""The model's side of docs/validation.md: python benchmarks/validation.py DATASET"""

from measure import heading, real_data, row

import agrisector as ag


def change(results, products, kind):
    """Return the change in per cent of the products' output or price, weighted by base values."""
    output, price = (
        results["headline"].sel(indicator=[f"{what}_{name}" for name in products]).values
        for what in ("production", "price")
    )
    after = output[1] @ price[0] if kind == "output" else output[0] @ price[1]
    return 100 * (after / (output[0] @ price[0]) - 1)


def figures(results):
    made = results["production"].sel(case="base").sum("country") > 0
    cereals, oilseeds = (
        results["product"].values[made & (results["product_group"] == group)]
        for group in ("cereals", "oilseeds")
    )
    named = {"Cereals": cereals, "Oilseeds": oilseeds, "Beef": ["beef"], "Milk": ["milk"]}
    named["Pork"] = ["pork"]
    base, after = results["headline"].sel(indicator="emissions").values
    return {
        f"{label}, {kind}": change(results, products, kind)
        for kind in ("output", "price")
        for label, products in named.items()
    } | {"Emissions": 100 * (after / base - 1), "Leakage": 100 * results["leakage"].item()}


if __name__ == "__main__":
    model = ag.calibrate(ag.load(real_data() or "example"))
    base = model.run("base").dataset.sel(case="base")
    heading("Base year", "Total")
    for name in ("farm_income", "budget", "emissions", "mineral_nitrogen", "nitrogen_surplus"):
        total = base["headline"].sel(indicator=name)
        row(f"{total['indicator_label'].item()}, {total['indicator_unit'].item()}", f"{total:,.0f}")
    for source, total in base["emissions"].sum("region").to_series().items():
        row(f"Emissions: {source}, Mt CO2e", f"{total / 1000:.0f}")

    whole = ag.Scenario.load("farm-to-fork")
    others = tuple(shock for shock in whole.shocks if shock.target != "nitrogen_surplus")
    runs = {
        "farm-to-fork": whole,
        "without its nitrogen limit": ag.Scenario(shocks=others),
        "no-coupled-support": "no-coupled-support",
        "milk-quota": "milk-quota",
    }
    columns = [figures(model.run(scenario).dataset) for scenario in runs.values()]
    heading("Per cent", *runs)
    for label in columns[0]:
        row(label, *(f"{column[label]:+.1f}" for column in columns))
