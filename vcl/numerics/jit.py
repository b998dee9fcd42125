"""Machine code from numba, where it is installed. Importing it is slow, so that waits for need."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from vcl.checking import shipped


@cache
def available() -> bool:
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def compiled(function: Any, variant: str = "", **options: Any) -> Callable[..., Any]:
    """`function`, compiled at its first call for one set of types, which `variant` identifies."""
    machine_code = None

    def call(*arguments: Any) -> Any:
        nonlocal machine_code
        if machine_code is None:
            usable = available()
            machine_code = _compile(function, variant, arguments, options) if usable else function
        return machine_code(*arguments)

    return call


def _compile(function: Any, variant: str, arguments: Any, options: dict[str, Any]) -> Any:
    import numba
    from numba.core.registry import cpu_target

    # numba writes the cache index of a name without a lock, and watches only one source file.
    # With a name for each variant, library and processor, an index has a single entry.
    target = shipped.digest(shipped.library(), cpu_target.target_context.codegen().magic_tuple())
    name = f"{function.__name__}_{variant}_{target[:12]}"
    own = FunctionType(function.__code__, function.__globals__, name, None, function.__closure__)
    own.__qualname__ = name
    options = {"error_model": "numpy", "signature": tuple(map(numba.typeof, arguments)), **options}
    types, folder = options.pop("signature"), None
    if not shipped.status().patched:
        try:
            folder = numba.njit(cache=True)(own).stats.cache_path
            return numba.njit(types, cache=True, **options)(own)
        except Exception:  # no folder can be written, or the entry in it is damaged
            for path in Path(folder).glob(f"*{name}*") if folder else ():
                with suppress(OSError):
                    path.unlink()
    return numba.njit(types, **options)(own)
