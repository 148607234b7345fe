"""Store a release's interface, and the results of its commands, in tests/data/releases/VERSION/.

That folder must already hold `scenarios/` and `commands.txt`. See CONTRIBUTING.md.
"""

import argparse
import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASES = Path(__file__).resolve().parents[1] / "data" / "releases"
# Stored results hold absolute paths. These stand for the two folders that differ by machine.
RELEASE_FOLDER, PACKAGES_FOLDER = "<release>", "<site-packages>"
PRINTED = "stdout.json"  # what a command printed with --json
INTERFACE = "interface.json"
_PRINT_PACKAGES = (
    "import pathlib, pymort; print(pathlib.Path(pymort.__file__).resolve().parents[1])"
)


def read_commands(release):
    """Return each command's arguments, by the folder that it writes."""
    lines = (release / "commands.txt").read_text(encoding="utf-8").splitlines()
    return {words[words.index("--out") + 1]: words for words in map(shlex.split, lines)}


def replace_in_results(folder, old, new):
    """Replace text in the JSON files of the results in a release's folder."""
    old, new = (json.dumps(text)[1:-1].encode() for text in (old, new))
    for path in folder.glob("results/**/*.json"):
        path.write_bytes(path.read_bytes().replace(old, new))


def run_python(python, folder, *arguments):
    """Return what `python` prints. `-I` keeps any checkout off its import path."""
    command = [python, "-I", *arguments]
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def format_interface(interface):
    """Return an interface as JSON, with a line for each signature and each table of the schema."""

    def layout(value, depth):
        if not isinstance(value, dict) or depth == 0:
            return json.dumps(value)
        lines = (
            f"{json.dumps(key)}: {layout(one, depth - (key != '$defs'))}"
            for key, one in value.items()
        )
        return "{\n" + ",\n".join(lines) + "\n}"

    return layout(interface, 2) + "\n"


def freeze_release(python):
    """Run the release that `python` has installed, and store its output if all of it succeeds."""
    release = RELEASES / run_python(python, RELEASES, "-m", "forecast", "--version").split()[-1]
    if not (release / "commands.txt").is_file():
        sys.exit(f"There is no commands.txt in {release}. Copy the last release's, and add to it.")
    if (release / "results").exists():
        sys.exit(f"{release} is already frozen, and a release's files are never made again.")
    interface = json.loads(run_python(python, release, Path(__file__).with_name("interface.py")))
    with tempfile.TemporaryDirectory() as temporary:
        folder = shutil.copytree(release, Path(temporary).resolve() / release.name)
        for out, words in read_commands(release).items():
            # No report: each holds a copy of Plotly.js, and nothing reads its figures back.
            printed = run_python(python, folder, "-m", "forecast", *words, "--format", "csv")
            if "--json" in words:
                (folder / out / PRINTED).write_bytes(printed.encode())
        packages = run_python(python, folder, "-c", _PRINT_PACKAGES).strip()
        replace_in_results(folder, str(folder), RELEASE_FOLDER)
        replace_in_results(folder, packages, PACKAGES_FOLDER)
        shutil.copytree(folder / "results", release / "results")
    (release / INTERFACE).write_bytes(format_interface(interface).encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="a Python that has the release installed")
    freeze_release(parser.parse_args().python.absolute())
