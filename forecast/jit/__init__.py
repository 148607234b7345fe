"""Compiles and caches the kernels. Nothing outside this package imports numba.

`decorators.py` chooses how kernels run:

- `fast_path.py`, on a tested numba release. It alone uses numba's internals, with `linking.py` and
  `cache.py`, and none of the three is imported otherwise.
- `fallback.py`, on any other release.
- `interpreted.py`, as plain Python, when NUMBA_DISABLE_JIT=1.
"""
