"""Small inputs, in tests/data/faults, that a release once answered wrongly or refused."""

import shutil
from pathlib import Path

from tests.support.helpers import ROOT

FAULTS = ROOT / "tests" / "data" / "faults"


def copy_fault(name, folder):
    """Copy the inputs of one fault into `folder`, and return the path of its scenario."""
    (source,) = FAULTS.glob(f"*/{name}")
    shutil.copytree(source, folder, dirs_exist_ok=True)
    return Path(folder) / "plan.toml"
