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
    """Return the notice for an untested release, which says how to get the fast path."""
    numba_release, llvmlite_release = TESTED_RELEASES[-1]
    return (
        f"numba {numba.__version__} with llvmlite {llvmlite.__version__} compiles and runs the "
        f'kernels more slowly. For full speed: pip install "numba=={numba_release}.*" '
        f'"llvmlite=={llvmlite_release}.*"'
    )
