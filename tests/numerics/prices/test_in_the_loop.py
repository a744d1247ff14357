from numpy.testing import assert_allclose

from agrisector.market.closures import net_trade


def test_the_elasticity_procedure_ends_at_the_default_equilibrium(example_model, monkeypatch):
    solve_prices, solvers = net_trade.solve_prices, set()

    def watched(model, prices, solver, **options):
        solvers.add(solver)
        return solve_prices(model, prices, solver, **options)

    monkeypatch.setattr(net_trade, "solve_prices", watched)
    default = example_model.run("carbon-price", "net-trade", tolerance=1e-9).dataset
    assert not solvers
    found = example_model.run(
        "carbon-price", "net-trade", tolerance=1e-9, solver="elasticity"
    ).dataset
    assert solvers == {"elasticity"}
    for name in ("price", "production", "level", "welfare_change"):
        assert_allclose(found[name], default[name], rtol=1e-7, atol=1e-4)
