"""The package works once it is installed, away from the checkout."""

import shutil
import subprocess

import pytest

from forecast.core.disk_cache import cache_folder
from forecast.core.ownership import make_private_folder
from tests.support.helpers import ROOT, python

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
    return ran


@pytest.fixture
def cache(tmp_path):
    """It starts with just the suite's largest kernel, which is too slow to compile again."""
    kernels = tmp_path / "cache" / "kernels"
    make_private_folder(kernels)
    for path in cache_folder("kernels").glob("roll_cells-*"):
        if path.suffix != ".partial":
            shutil.copy(path, kernels)
    return kernels.parent


def test_from_a_wheel_and_a_git_url_and_only_the_first_run_compiles(repository, cache, tmp_path):
    site = tmp_path / "site"
    away = {"cwd": tmp_path, "PYTHONPATH": site, "NUMBA_CACHE_DIR": cache}

    def install(source):
        shutil.rmtree(site, ignore_errors=True)
        # The dependencies are this environment's: fetching them again would take minutes.
        succeed("-m", "pip", "install", "--no-deps", "--target", site, source)
        where = succeed("-c", "import forecast; print(forecast.__file__)", **away).stdout
        assert where.startswith(str(site))

    def forecast(*arguments):
        return succeed(next((site / "bin").glob("forecast*")), *arguments, **away)

    def new_then_run(folder):
        forecast("new", folder)
        ran = forecast("run", f"{folder}/plan.toml")
        assert "Level rate" in ran.stdout
        assert (tmp_path / "outputs" / folder / "forecast.csv").is_file()
        assert "Plotly.newPlot" in (tmp_path / "outputs" / folder / "report.html").read_text(
            "utf-8"
        )
        return ran.stderr

    succeed("-m", "build", "--outdir", tmp_path / "dist", repository)
    install(next((tmp_path / "dist").glob("*.whl")))
    assert new_then_run("wheel").count("Compiling") == 1
    install(f"git+{repository.as_uri()}")
    assert new_then_run("git") == ""
