"""Trials and comparisons on a real Dask cluster, all of it on 127.0.0.1."""

import json
import logging
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import forecast
from forecast.analysis import cluster
from tests.support.simulating import assert_same_digits, mix

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", "at.json"]
        started.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return started[-1]

    start.address_file = folder / "at.json"
    yield start
    for process in started:
        process.kill()
        process.wait()


def wait_for_address(file):
    for _ in range(600):
        if file.exists() and file.read_text().endswith("}"):
            return json.loads(file.read_text())["address"]
        time.sleep(0.1)
    pytest.fail("the scheduler did not start")


def test_a_cluster_gives_the_same_digits_without_the_files_or_one_of_its_workers(
    small, start, caplog
):
    keys = {"assumptions__inflation": 0.02, "experience__pay_follows_inflation": True}
    keys |= {"simulation__inflation": {"volatility": 0.02, "persistence": 0.5}}
    keys |= {"funding__rate": small.file("rates.csv", "year,rate\n2026,0.1\n2027,0.2")}
    scenario = small.load(portfolio=mix(), years=2, **keys)
    logging.getLogger("distributed").addHandler(caplog.handler)
    scheduler = start("scheduler", "--port", "0")
    workers = [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    on_threads, address = forecast.simulate(scenario, 30), wait_for_address(start.address_file)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)

    def lose_the_scheduler(done, total):
        scheduler.kill()

    def lose_a_worker(done, total):
        for file in Path().glob("*.csv"):
            saved[file] = file.read_bytes()
            file.unlink()
        if done == 10:
            workers[0].kill()

    saved = {}
    on_cluster = forecast.simulate(scenario, 30, scheduler=address, progress=lose_a_worker)
    assert workers[0].wait() != 0
    assert_same_digits(on_cluster, on_threads)
    for file, content in saved.items():
        file.write_bytes(content)
    grid = {"assumptions.interest": [0.0, 0.05], "funding.method": ["fixed_rate", "aggregate"]}
    there, here = (forecast.compare(scenario, grid, scheduler=at) for at in (address, None))
    assert (there.table.equals(here.table), there.notes) == (True, here.notes)
    with pytest.raises(forecast.InputError, match="the scheduler was lost"):
        forecast.simulate(scenario, 30, scheduler=address, progress=lose_the_scheduler)
    assert "Traceback" not in caplog.text


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(small, monkeypatch, listens):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(forecast.InputError, match=f"--scheduler {address}: nothing answered"):
            forecast.simulate(small.load(portfolio=mix()), scheduler=address)


@pytest.mark.parametrize("address", ["", "127.0.0.1:port", "what://127.0.0.1:1"])
def test_an_invalid_address(small, address):
    with pytest.raises(forecast.InputError, match="Give the address that the scheduler prints"):
        forecast.simulate(small.load(portfolio=mix()), scheduler=address)


def test_without_the_extra(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(forecast.InputError, match="needs Dask"):
        forecast.simulate(small.load(portfolio=mix()), scheduler="127.0.0.1:1")
