"""A digest of the package's source, which tells two commits of one version apart."""

import hashlib
from pathlib import Path
from typing import Final


def compute_source_digest(folder: Path) -> str:
    """Return the SHA-256 of the modules in a folder, whatever their line endings."""
    digest = hashlib.sha256()
    for parts in sorted(path.relative_to(folder).parts for path in folder.rglob("*.py")):
        # An editor's backup or checkpoint is not a module.
        if all(part.removesuffix(".py").isidentifier() for part in parts):
            lines = folder.joinpath(*parts).read_bytes().splitlines()
            digest.update(b"\n".join(["/".join(parts).encode(), *lines, b"\0"]))
    return digest.hexdigest()


# Fixed on import, since a process goes on running the old code after its files are updated.
SOURCE_DIGEST: Final = compute_source_digest(Path(__file__).parents[1])
