"""BLAS shares out even small products, and then waits for any core that is busy."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

_AS_THEY_ARE = nullcontext()
_libraries = cache(lambda: ThreadpoolController().select(user_api="blas").lib_controllers)


def threads_for(products: int) -> AbstractContextManager[None]:
    """One thread for up to about a millisecond of work. Below 4,000 products BLAS needs no help."""
    return _one_thread() if 4000 < products < 2 * 10**7 else _AS_THEY_ARE


@contextmanager
def _one_thread() -> Iterator[None]:
    # Only the caller that lowers a count puts it back, so callers in several threads cannot clash.
    lowered = [(blas, count) for blas in _libraries() if (count := blas.get_num_threads()) > 1]
    for blas, _ in lowered:
        blas.set_num_threads(1)
    try:
        yield
    finally:
        for blas, count in lowered:
            blas.set_num_threads(count)
