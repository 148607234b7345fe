"""The package works once it is installed, away from the checkout."""

import os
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


def test_new_then_run_from_a_wheel_and_from_a_git_url(repository, tmp_path):
    succeed("-m", "build", "--outdir", tmp_path / "dist", repository)
    sources = {
        "wheel": next((tmp_path / "dist").glob("*.whl")),
        "git": f"git+{repository.as_uri()}",
    }
    site = tmp_path / "site"
    away = {"cwd": tmp_path, "PYTHONPATH": site, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    for route, source in sources.items():
        shutil.rmtree(site, ignore_errors=True)
        # The dependencies are this environment's: fetching them again would take minutes.
        succeed("-m", "pip", "install", "--no-deps", "--target", site, source)
        # With the same paths and dates, the second install need not compile again.
        for path in site.rglob("*.py"):
            os.utime(path, (1e9, 1e9))
        where = succeed("-c", "import forecast; print(forecast.__file__)", **away)
        assert where.startswith(str(site))
        script = next((site / "bin").glob("forecast*"))
        succeed(script, "new", route, **away)
        assert "Level rate" in succeed(script, "run", f"{route}/plan.toml", **away)
        assert (tmp_path / "outputs" / route / "forecast.csv").is_file()
