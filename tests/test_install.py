"""The package works once it is installed, away from the checkout."""

import shutil
import subprocess

import pytest
from helpers import ROOT, python

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree's package as a repository of its own, less what git would ignore."""
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(ROOT / "forecast", folder / "forecast")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=test"]):
        subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)
    return folder


def succeed(*arguments, **options):
    ran = python(*arguments, **options)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_new_then_run(route, repository, tmp_path):
    if route == "wheel":
        succeed("-m", "build", "--outdir", tmp_path / "dist", repository)
        source = next((tmp_path / "dist").glob("*.whl"))
    else:
        source = f"git+{repository.as_uri()}"
    # The dependencies are this environment's: fetching them again would take minutes.
    site = tmp_path / "site"
    succeed("-m", "pip", "install", "--no-deps", "--target", site, source)
    away = {"cwd": tmp_path, "PYTHONPATH": site, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert succeed("-c", "import forecast; print(forecast.__file__)", **away).startswith(str(site))
    script = next((site / "bin").glob("forecast*"))
    succeed(script, "new", "mine", **away)
    assert "Level rate" in succeed(script, "run", "mine/plan.toml", **away)
    assert (tmp_path / "outputs" / "mine" / "forecast.csv").is_file()
