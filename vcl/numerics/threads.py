"""BLAS shares out even small products, and then waits for any core that is busy."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_AS_THEY_ARE = nullcontext()
_blas = cache(lambda: ThreadpoolController().select(user_api="blas"))


def threads_for(products: int) -> AbstractContextManager[Any]:
    """One thread for up to about a millisecond of work. Below 4,000 products BLAS needs no help."""
    # Only a caller that finds several threads limits them, so none can put back another's limit.
    if 4000 < products < 2 * 10**7 and any(b.num_threads > 1 for b in _blas().lib_controllers):
        return _blas().limit(limits=1)
    return _AS_THEY_ARE
