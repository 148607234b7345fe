"""Trials and comparisons on a real Dask cluster, all of it on 127.0.0.1."""

import json
import logging
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import forecast
from forecast.analysis import cluster
from forecast.core.source_digest import SOURCE_DIGEST, compute_source_digest
from tests.support.simulating import assert_same_digits, mix

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def start(tmp_path_factory):
    folder, started = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments, path=None):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL, "--scheduler-file", "at.json"]
        paths = filter(None, [path and str(path), os.environ.get("PYTHONPATH")])
        env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        started.append(subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.DEVNULL))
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


@contextmanager
def slow_relay(address, bytes_a_second):
    """Yield the address of a relay to a port of 127.0.0.1, and the bytes sent up and down it."""
    carried, sockets = {"up": 0, "down": 0}, [socket.create_server(("127.0.0.1", 0))]

    def carry(source, target, way):
        with suppress(OSError):
            while content := source.recv(2**14):
                time.sleep(len(content) / bytes_a_second)
                carried[way] += len(content)
                target.sendall(content)
            target.shutdown(socket.SHUT_WR)

    def accept():
        with suppress(OSError):
            while True:
                sockets.append(near := sockets[0].accept()[0])
                port = int(address.rpartition(":")[2])
                sockets.append(far := socket.create_connection(("127.0.0.1", port)))
                for ends in [(near, far, "up"), (far, near, "down")]:
                    threading.Thread(target=carry, args=ends, daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield f"tcp://127.0.0.1:{sockets[0].getsockname()[1]}", carried
    finally:
        for one in sockets:
            with suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()


def copy_package(folder, change):
    """Copy the package into a folder, with `change` applied to the bytes of each module."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(forecast.__file__).parent, folder / "forecast", ignore=ignored)
    for module in folder.rglob("*.py"):
        module.write_bytes(change(module.read_bytes()))
    return folder


def as_on_windows(source):
    return source.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")


def echo(content):
    """Return work that is sent `content`, and returns it for the item "content"."""
    return partial(getattr, SimpleNamespace(content=content))


@pytest.fixture
def no_package(tmp_path):
    (folder := tmp_path / "none").mkdir()
    (folder / "forecast.py").write_text("raise ModuleNotFoundError(\"No module named 'forecast'\")")
    return folder


def test_a_slow_link_to_a_scheduler_that_lacks_the_package(start, no_package, tmp_path):
    start("scheduler", "--port", "0", path=no_package)
    start(
        "worker", "--no-nanny", "--nthreads", "1", path=copy_package(tmp_path / "w", as_on_windows)
    )
    address, block = wait_for_address(start.address_file), os.urandom(2**21)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=60)
    # A block takes a second each way, which is five times as long as one poll for it.
    with (
        slow_relay(address, len(block)) as (relay, carried),
        cluster.open_workers(relay) as workers,
    ):
        assert list(workers.map(echo(block), ["content"] * 2)) == [("content", block)] * 2
        # The package's own classes also pass through that scheduler.
        [(_, error)] = workers.map(echo(forecast.InputError("a")), ["content"])
        assert (type(error), error.args) == (forecast.InputError, ("a",))
    # The work went up once, and no download was started again.
    assert {way: round(size / len(block), 1) for way, size in carried.items()} == {
        "up": 1,
        "down": 2,
    }


def test_no_workers_and_unfit_workers(start, no_package, tmp_path):
    from dask import config

    start("scheduler", "--port", "0")
    address = wait_for_address(start.address_file)
    with (
        pytest.raises(forecast.InputError, match="has had no workers for 1 seconds"),
        config.set({"distributed.comm.timeouts.connect": "1s"}),
        cluster.open_workers(address) as workers,
    ):
        list(workers.map(echo(1), ["content"]))
    other = copy_package(tmp_path / "other", lambda source: source + b"# another commit\n")
    for path, words in [(no_package, "No module named 'forecast'"), (other, "another release or")]:
        refusal = f"the worker at tcp://127.0.0.1:.*{words}.*restart the workers"
        with config.set({"distributed.comm.timeouts.connect": "120s"}):
            with cluster.open_workers(address) as workers:
                late = start("worker", "--no-nanny", "--nthreads", "1", path=path)
                with pytest.raises(forecast.InputError, match=refusal):
                    list(workers.map(echo(1), ["content"]))
            with pytest.raises(forecast.InputError, match=refusal), cluster.open_workers(address):
                pytest.fail("a worker that is already there is refused before any work is sent")
        late.kill()
        late.wait()


def test_the_digest_is_of_the_modules_alone(tmp_path):
    package = copy_package(tmp_path, as_on_windows) / "forecast"
    (package / "version (copy).py").write_text("")
    assert compute_source_digest(package) == SOURCE_DIGEST
    (package / "version.py").rename(package / "versions.py")
    assert compute_source_digest(package) != SOURCE_DIGEST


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


def test_a_lost_scheduler_on_a_dask_with_no_error_for_a_closed_client(monkeypatch):
    monkeypatch.delattr("distributed.client.ClosedClientError", raising=False)
    with pytest.raises(forecast.InputError, match="was lost"), cluster._explain_failures("a"):
        raise ConnectionResetError


def test_without_the_extra(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(forecast.InputError, match="needs Dask"):
        forecast.simulate(small.load(portfolio=mix()), scheduler="127.0.0.1:1")
