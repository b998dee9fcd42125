"""A chapter's parameters: how they are typed, their limits, and its sizes on a hosted machine."""

import ast
import numbers
import os
import re
import sys
from collections.abc import Collection, Mapping, MutableMapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

HOSTS = ("BINDER_LAUNCH_HOST", "BINDER_REPO_URL", "COLAB_RELEASE_TAG")
FULL_SIZE = "VCL_FULL_SIZE"
# By chapter, the parameters that a release had. They are still accepted, with a warning.
RETIRED = {
    "table1": ["BALL_DIMS"],
    "logarithms": ["FLOOR_SEEDS", "FLOOR_EXPONENTS", "CURVE_SEEDS", "SHORT_HORIZON", "GAP"],
    "levels": ["TUNING"],
    "guard": ["LADDER_EXPONENT", "TUNED_EXPONENTS", "ARMS_HORIZON"],
    "ordinary": ["EXPONENTS", "WORST_SEEDS", "WORST_TUNING"],
}
MOVED = {"logarithms": " It now belongs to the chapter lower_bound."}
DECIMAL = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
NUMBER = re.compile(rf"([-+]?)(?:({DECIMAL})\*)?({DECIMAL})(?:\^([-+]?\d{{1,3}}))?")
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


class Limit(NamedTuple):
    """The range of a parameter. It is whole if `least` is, and a list if it needs a `length`."""

    least: float
    most: float = float("inf")
    length: int = 0
    hosted: int | None = None  # the most on Binder or Colab

    def allows(self, value: Any) -> bool:
        if self.length:
            return (
                isinstance(value, list | tuple)
                and len(value) >= self.length
                and all(self._replace(length=0).allows(entry) for entry in value)
                and list(value) == sorted(set(value))
            )
        kind = numbers.Integral if isinstance(self.least, int) else numbers.Real
        return isinstance(value, kind) and self.least <= float(value) <= self.most

    def __str__(self) -> str:
        kind = "whole number" if isinstance(self.least, int) else "number"
        what = f"a rising list of at least {self.length} {kind}s" if self.length else f"a {kind}"
        end = "up" if self.most == float("inf") else f"to {self.most:g}"
        return f"{what} from {self.least:g} {end}"


SEEDS = Limit(2)  # an interval needs two
DELTA = Limit(1e-12, 0.5)  # the proof needs δ ≤ ½
CONSTANT = Limit(0.5, 10)
GAP = Limit(0.1, 1e6)


def warn_of_retired(chapter: str, given: Collection[str]) -> None:
    for name in RETIRED.get(chapter, []):
        if name in given:
            news = f"{chapter} has retired {name}, and ignores it.{MOVED.get(chapter, '')}"
            print(f"warning: {news}", file=sys.stderr)


def require(values: MutableMapping[str, Any], limits: Mapping[str, Limit]) -> None:
    """Check each value. One of the wrong type, such as papermill's 4e3, is read as in PARAMS."""
    for name, limit in {"SEED": Limit(0), **limits}.items():
        value = values[name]
        if not limit.allows(value):
            with suppress(ValueError):
                value = read(str(value), [limit.least] if limit.length else limit.least)
        if not limit.allows(value):
            raise ValueError(f"{name} must be {limit} in this chapter; got {values[name]!r}")
        values[name] = value


def shrink_if_hosted(values: MutableMapping[str, Any], limits: Mapping[str, Limit]) -> str:
    """Lower the costly sizes on Binder and Colab, and return what to tell the reader."""
    if os.environ.get(FULL_SIZE) or not any(map(os.environ.get, HOSTS)):
        return ""
    lower = {n: most for n, limit in limits.items() if (most := limit.hosted) and most < values[n]}
    if not lower:
        return "At its full sizes, this chapter takes a few minutes at most on one core."
    changes = ", ".join(f"`{n} = {most}` in place of {values[n]}" for n, most in lower.items())
    values.update(lower)
    return (
        f"**This hosted machine runs smaller sizes than the book**, so that one core and 2 GB "
        f"finish in minutes: {changes}. Its intervals will be wider. For the sizes in the "
        f"parameters cell, run `%env {FULL_SIZE}=1` and then all cells again."
    )


def read(text: str, usual: Any) -> Any:
    """The value that `text` spells, with the type of `usual`."""
    if not text:
        raise ValueError(f"the value is missing; the notebook has {usual!r}")
    # So that a space or a * is left only where it means something.
    powers = re.sub(r"\s*([*^])\s*", r"\1", text.replace("**", "^"))
    if type(usual) in (int, float):
        return _number(powers, [usual])
    if isinstance(usual, list | tuple) and usual and {*map(type, usual)} <= {int, float}:
        return [_number(item, usual) for item in _items(powers)]
    if isinstance(usual, str):
        return text
    with suppress(ValueError, SyntaxError, TypeError):
        value = ast.literal_eval(text.capitalize() if isinstance(usual, bool) else text)
        if usual is None or isinstance(value, type(usual)):
            return value
    raise ValueError(f"write a value like the notebook's, {usual!r}")


def _items(text: str) -> list[str]:
    bracketed = text[0] + text[-1] in ("[]", "()")
    inner = (text[1:-1] if bracketed else text).strip().removesuffix(",")
    if not inner or re.search(r"[][()]", inner):
        raise ValueError("write a list of one or more numbers, such as [2, 4]")
    words = [word.rstrip(",") for word in inner.split()]
    # In [50,100] the comma parts two numbers. In 50,100 or [1,500, 2,500] it may not.
    doubtful = (not bracketed or len(words) > 1) and any(map(THOUSANDS.fullmatch, words))
    if doubtful or re.search(r"\d[, ]0\d", inner):
        raise ValueError("write a list in brackets, with no separator in a number: [50, 1000]")
    return re.split(r"\s*,\s*|\s+", inner.strip())


def _number(text: str, usual: Any) -> int | float:
    whole = all(isinstance(x, int) for x in usual)
    if whole and THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    elif whole and THOUSANDS.fullmatch(text.replace(".", ",")):
        raise ValueError(f"write a whole number with no point, such as {text.replace('.', '')}")
    found = NUMBER.fullmatch(text)
    if not found:
        kind = "whole number, such as 4, 1e6 or 10**6" if whole else "number, such as 0.1 or 1e-3"
        raise ValueError(f"in place of {text!r}, write one {kind}")
    sign, factor, base, power = found.groups()
    try:  # in fractions, because the double 1e23 is not 10**23
        value = Fraction(sign + (factor or "1")) * Fraction(base) ** int(power or 1)
        if not whole:
            return float(value)
    except ArithmeticError:
        raise ValueError("write a finite number") from None
    least = min(1, *usual)
    if value.denominator != 1:
        raise ValueError(f"in place of {text!r}, write a whole number")
    if value < least and least >= 0:
        raise ValueError(f"in place of {text!r}, write {least} or more")
    return int(value)
