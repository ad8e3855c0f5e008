"""The two compiled functions that Python calls, cached on disk where that is possible."""

import hashlib
from pathlib import Path
from typing import Any

from numba import config, njit

from gtexact.solvers.search import bound, kernel, lanes, layout, relax, walk


def _fingerprint() -> str:
    digest = hashlib.sha256(str(config.BOUNDSCHECK).encode())
    for module in (bound, kernel, lanes, layout, relax, walk):
        digest.update(Path(str(module.__file__)).read_bytes())
    return digest.hexdigest()


def define(cache: bool) -> tuple[Any, Any]:
    """Return `advance` and `walk`, which compile or load when they are first called."""
    # Numba keys its cache on this file and on closure variables, but not on callees' files.
    fingerprint = _fingerprint()

    def run_advance(*arguments: Any) -> Any:
        _ = fingerprint
        return kernel.advance(*arguments)

    def run_walk(*arguments: Any) -> Any:
        _ = fingerprint
        return walk.walk(*arguments)

    entry = njit(cache=cache, nogil=True, _nrt=False)
    return entry(run_advance), entry(run_walk)
