"""The releases of numba and llvmlite whose internals the fast path has been tested with."""

import re
from typing import Final

import llvmlite
import numba

TESTED_RELEASES: Final = (("0.68", "0.50"),)
"""Minor releases of numba and llvmlite, in pairs, oldest first."""


def is_tested_release() -> bool:
    """Return whether the installed pair is tested. Patch releases count; prereleases do not."""
    installed = (numba.__version__, llvmlite.__version__)
    return tuple(re.sub(r"\.\d+$", "", version) for version in installed) in TESTED_RELEASES


def describe_untested_release() -> str:
    """Return the warning for an untested release, which says how to get the fast path."""
    numba_release, llvmlite_release = TESTED_RELEASES[-1]
    return (
        f"pension-forecast is not tuned for numba {numba.__version__} with llvmlite "
        f"{llvmlite.__version__}, so it compiles and runs more slowly. For full speed: "
        f'pip install "numba=={numba_release}.*" "llvmlite=={llvmlite_release}.*"'
    )
