"""The notices that tell the user about compiling."""

import logging
from typing import Final

COMPILING: Final = "Compiling the kernels. They are cached for later runs."
CANNOT_CACHE: Final = "The kernels cannot be cached. Set NUMBA_CACHE_DIR to a writable folder."
CANNOT_CACHE_PRIVATELY: Final = "This numba cannot cache the kernels safely, so each run compiles."

_logged: set[str] = set()


def log_once(message: str) -> None:
    """Log a message, unless this process already has."""
    if message not in _logged:
        _logged.add(message)
        logging.getLogger("forecast").info(message)
