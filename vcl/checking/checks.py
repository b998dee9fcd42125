"""Conversion of user input, with errors that name the argument and the cure."""

import inspect
import math
import numbers
from collections.abc import Callable, Collection, Iterable, Mapping, Sized
from contextlib import suppress
from decimal import Decimal
from functools import wraps
from itertools import islice
from typing import Any, TypeVar, cast

import gmpy2
import numpy as np
from scipy.linalg.blas import ddot
from scipy.linalg.lapack import dpotrf

from vcl.numerics.precision import Array, Real, is_extended

NORM_SLACK = 1e-6  # admits unit vectors that were rounded to float32
MOST = 10**7  # seeds or checkpoints
Formula = TypeVar("Formula", bound=Callable[..., Any])


def _plain(value: Any) -> Any:
    """What PyTorch, SciPy or a masked array holds, in a form that NumPy reads correctly."""
    if hasattr(value, "detach"):
        return value.tolist()
    if hasattr(value, "toarray"):
        return value.toarray()
    return value.astype(float).filled(np.nan) if np.ma.is_masked(value) else value


def _single(value: Any) -> Any:
    """The entry of a container that has just one, or else `value`."""
    entries = np.asarray(_plain(value), dtype=object)
    return entries.item() if entries.size == 1 else value


def whole(value: Any, name: str, least: int = 1) -> int:
    if type(value) is int and value >= least:
        return value
    value = _single(value)
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(Decimal(repr(float(value))))  # 1e100 means 10**100, not the nearest double
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}")
    return int(value)


def finite(value: Any, name: str) -> Real:
    if isinstance(value, float | gmpy2.mpfr) and math.isfinite(value):
        return value
    number = _single(value)
    if isinstance(number, numbers.Real | Decimal | np.bool_) and math.isfinite(number):
        return number if isinstance(number, gmpy2.mpfr) else float(number)
    cure = "Pass them one at a time" if isinstance(number, Sized) else "Drop or replace it"
    cure = "Convert the text with float()" if isinstance(number, str) else cure
    raise ValueError(f"{name} must be one finite number; got {value!r}. {cure}")


def non_negative(value: Any, name: str) -> float:
    if (number := float(finite(value, name))) < 0:
        raise ValueError(f"{name} must be 0 or more; got {value!r}")
    return number


def positive(value: Any, name: str) -> float:
    if (number := float(finite(value, name))) <= 0:
        raise ValueError(f"{name} must be greater than 0; got {value!r}")
    return number


def probability(value: Any, name: str) -> float:
    if not 0 < (number := float(finite(value, name))) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, such as 0.1; got {value!r}")
    return number


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def seeds(value: Any, first: int = 0) -> list[int]:
    """The seeds given, or for a count that many from `first` on."""
    if not isinstance(value, Iterable):
        value = range(first, first + whole(value, "seeds"))
    found = _listed(value, "seeds", least=0)
    if not found or len(set(found)) < len(found):
        raise ValueError(f"seeds must be distinct, and at least one; got {found}")
    return found


def checkpoints(value: Any) -> tuple[int, ...]:
    if not isinstance(value, Iterable):
        raise ValueError(f"checkpoints must list the rounds to report, as in [{value}], or be None")
    return tuple(_listed(value, "checkpoints", least=1))


def _listed(values: Iterable[Any], name: str, least: int) -> list[int]:
    found = values if type(values) is range else [*islice(values, MOST + 1)]
    if found[MOST:]:
        raise ValueError(f"{name}: give at most {MOST:,}, as each becomes a row in memory")
    return [whole(value, name, least) for value in found]


def reads_settings(formula: Formula) -> Formula:
    """Let a formula take d, the horizon, δ and the like in any form that a policy takes."""
    signature = inspect.signature(formula)

    def plain(value: Any, name: str) -> Any:
        with suppress(ValueError):
            return whole(value, name, least=0)
        return finite(value, name) if np.size(value) == 1 else value

    @wraps(formula)
    def read(*arguments: Any, **named: Any) -> Any:
        given = signature.bind(*arguments, **named).arguments.items()
        return formula(**{name: plain(value, name) for name, value in given})

    return cast(Formula, read)


def named(value: Any, name: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping) or not value:
        raise ValueError(f"{name} must be a non-empty dict that gives each one a name")
    return value


def one_of(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def array(value: Any, name: str, *shape: int | str) -> Array:
    """A finite, non-empty copy of `value`. A named axis of `shape` may have any length."""
    if is_extended(value) and value.shape == shape:
        return value
    try:
        value = _plain(value)
        if np.iscomplexobj(value):
            raise TypeError("complex entries")
        result = np.array(value, dtype=object if is_extended(value) else float, order="C")
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(
            f"{name} must be a rectangular array of real numbers ({error}); "
            "encode or drop any text, and drop or impute what is missing"
        ) from None
    if len(shape) == 1 and result.ndim == 2 and 1 in result.shape:  # a row or a column
        result = result.ravel()
    if result.size == 0:
        raise ValueError(f"{name} is empty; give at least one action with at least one feature")
    differ = (isinstance(want, int) and want != got for want, got in zip(shape, result.shape))
    if result.ndim != len(shape) or any(differ):
        wanted = f"({', '.join(map(str, shape))}{',' * (len(shape) == 1)})"
        raise ValueError(f"{name} has the wrong dimension: give shape {wanted}, not {result.shape}")
    if result.dtype != object and not np.isfinite(result).all():
        raise ValueError(f"{name} contains NaN or infinity; drop or impute those entries")
    return result


def in_unit_ball(value: Any, name: str, *shape: int | str) -> Array:
    """Like `array`, for vectors (along the last axis) of norm at most 1."""
    result = array(value, name, *shape)
    if result.dtype != object:
        norm = math.sqrt(np.einsum("...i,...i", result, result).max())
        if norm > 1 + NORM_SLACK:
            cure = "rescale by dividing by the largest norm"
            if result.ndim > 1:
                cure = (
                    f"standardise each feature, and then {cure}. Dividing alone lets the ridge "
                    "penalty drown the small features, unless the policy has penalty=1/norm**2"
                )
            raise ValueError(f"{name} must lie in the unit ball, but a norm is {norm:.7g}; {cure}")
    return result


def operand(value: Any, name: str, *shape: int) -> Array:
    """Like `array`, but quick and with no copy for what a policy passes to an oracle."""
    if type(value) is np.ndarray and value.shape == shape and value.dtype == float:
        flat = value.ravel()
        if math.isfinite(ddot(flat, flat)):
            return value
    return array(value, name, *shape)


def positive_definite(value: Any, name: str, d: int) -> Array:
    result = operand(value, name, d, d)
    if result.dtype == object:
        return result
    result = (result + result.T) * 0.5  # x'Mx depends on the symmetric part alone
    if dpotrf(result)[1]:  # Cholesky fails also on what is singular to rounding, which may pass
        least, most = np.linalg.eigvalsh(result)[[0, -1]]
        if least <= -1e-10 * most:
            raise ValueError(f"{name} must be positive definite; it has eigenvalue {least:.3g}")
    return result
