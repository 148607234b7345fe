"""What the user is told about compiling."""

import logging
from typing import Final

COMPILING: Final = "Compiling the kernels. They are cached for later runs."
CANNOT_CACHE: Final = "The kernels cannot be cached. Set NUMBA_CACHE_DIR to a writable folder."

_logged: set[str] = set()


def log_once(message: str, level: int = logging.INFO) -> None:
    """Log a message, unless this process already has."""
    if message not in _logged:
        _logged.add(message)
        logging.getLogger("forecast").log(level, message)
