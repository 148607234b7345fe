"""The notices that tell the user about compiling."""

import logging
from typing import Final

from forecast.core.disk_cache import cache_folder
from forecast.core.ownership import find_exposure

COMPILING: Final = "Compiling the kernels. They are cached for later runs."
CANNOT_CACHE: Final = "The kernels cannot be cached. Set NUMBA_CACHE_DIR to a writable folder."
CANNOT_CACHE_PRIVATELY: Final = "This numba cannot cache the kernels safely, so each run compiles."
EXPOSED_TEMPORARY_FOLDER: Final = (
    "The cache is not used, so every run compiles the kernels: {}. Set TMPDIR to a folder of your "
    "own, such as one in your home folder."
)

_logged: set[str] = set()


def log_once(message: str) -> None:
    """Log a message, unless this process already has."""
    if message not in _logged:
        _logged.add(message)
        # The cache has said why it is not used, and these two would contradict that.
        if message in (COMPILING, CANNOT_CACHE) and find_exposure(cache_folder("kernels")):
            return
        logging.getLogger("forecast").info(message)
