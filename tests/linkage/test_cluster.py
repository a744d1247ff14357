"""A real scheduler and worker processes on loopback."""

import os
import signal
import socket
from importlib import import_module

import numpy as np
import pytest

import agrisector as ag
from agrisector.data.example import example_dataset
from agrisector.linkage.execution.cluster import local_client
from agrisector.market import registry
from tests.linkage.test_loop import assert_same


@pytest.fixture(scope="module")
def client():
    with local_client(2) as client:
        yield client


def test_workers_keep_the_memory_that_a_draw_frees(client):
    thresholds = client.run(lambda: int(os.environ["MALLOC_TRIM_THRESHOLD_"]))
    assert min(thresholds.values()) > 50e6


def test_a_sweep_on_a_client_equals_a_serial_one(client, small_model):
    sweep = {"scenario": "carbon-price", "draws": 4}
    spread = small_model.sweep(**sweep, scheduler=client).dataset
    assert spread.identical(small_model.sweep(**sweep).dataset)


def test_an_error_on_a_worker_arrives_as_itself(client, small_model):
    impossible = ag.Scenario(shocks=[ag.Shock(target="min_level", items="crops", multiply=3)])
    with pytest.raises(ag.InfeasibleError, match=r"(?s)region AA11.*region BB11"):
        small_model.run(impossible, scheduler=client)


def test_a_closure_that_the_workers_lack_is_named_and_harms_no_other_sweep(
    client, small_model, tmp_path, monkeypatch
):
    source = "from agrisector.market.closures.fixed import Fixed\nclass Own(Fixed): pass\n"
    (tmp_path / "only_here.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(registry._BUILT_IN, "own", "only_here:Own")
    small_model.run("base", "own")
    sweep = {"scenario": "base", "vary": {"carbon_price": [10]}, "scheduler": client}
    with pytest.raises(ag.InputError, match="only_here"):
        small_model.sweep(**sweep, closure=import_module("only_here").Own())
    assert small_model.sweep(**sweep).converged


def test_workers_with_another_release_are_refused(client, small_model, monkeypatch):
    monkeypatch.setattr("agrisector.linkage.execution.cluster.__version__", "99.0")
    with pytest.raises(ag.InputError, match=r"99\.0 is missing on tcp"):
        small_model.run("base", scheduler=client)


def test_a_run_survives_the_death_of_a_worker(client):
    model, killed = ag.calibrate(example_dataset(regions=40)), []

    def kill_one(step):
        if step.number == 1:
            holders = [worker for worker, keys in client.has_what().items() if keys]
            assert len(holders) == 2  # the regions are resident on both
            killed.append(client.run(os.getpid)[holders[0]])
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    address = client.scheduler.address
    result = model.run("carbon-price", tolerance=1e-9, scheduler=address, progress=kill_one)
    serial = model.run("carbon-price", tolerance=1e-9)
    assert killed and result.iterations == serial.iterations > 2
    assert_same(result.dataset, serial.dataset, rtol=1e-9)
    np.testing.assert_allclose(result.dataset["residual"][:2], serial.dataset["residual"][:2])


def test_an_address_where_nothing_listens_is_bad_input(small_model, monkeypatch):
    monkeypatch.setattr("agrisector.linkage.execution.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(ag.InputError, match="no dask scheduler answers"):
            small_model.run("base", scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")
