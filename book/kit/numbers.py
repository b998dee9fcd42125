"""Numbers with their uncertainty, and how they are printed."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from vcl.numerics.precision import Array

SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def ten_to(exponent: int) -> str:
    """For labels and tables. In mathematics, use `ten`."""
    return "10" + str(exponent).translate(SUPERSCRIPT)


def ten(exponent: int) -> str:
    return f"10^{{{exponent}}}"


def pretty(value: float, digits: int = 3) -> str:
    """Whole counts in full; anything else to a few digits."""
    if not math.isfinite(value):
        return "undefined"
    if value == 0 or (value == int(value) and abs(value) < 1e7):
        return f"{int(value):,}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    places = digits - 1 - int(exponent)
    if -4 < int(exponent) < 6:
        text = f"{round(value, places):,.{max(0, places)}f}"
    else:
        text = ("" if float(mantissa) == 1 else f"{mantissa} × ") + ten_to(int(exponent))
    return text.replace("-", "−")


def power_of_ten(horizon: float) -> str:
    """A horizon in mathematics: as a power of ten, if it is one."""
    exponent = math.log10(horizon)
    is_round = abs(exponent - round(exponent)) < 1e-9
    return ten(round(exponent)) if is_round else f"{int(horizon):,}".replace(",", "{,}")


def rough(value: float) -> str:
    """Two digits, for prose."""
    return pretty(value, 2)


class Number(float):
    """A float that prints with `pretty`."""

    def __str__(self) -> str:
        return pretty(self)


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error. It prints with its 95% t interval.

    If it is `positive` and that interval would not be, the interval is that of its logarithm.
    """

    value: float
    se: float
    dof: int
    positive: bool = False

    @property
    def half(self) -> float:
        return float(stdtrit(self.dof, 0.975) * self.se)

    @property
    def skewed(self) -> bool:
        return self.positive and self.half > self.value > 0

    @property
    def low(self) -> float:
        return self._end(-self.half)

    @property
    def high(self) -> float:
        return self._end(self.half)

    @property
    def rough(self) -> str:
        return rough(self.value)

    def _end(self, reach: float) -> float:
        return (
            self.value * math.exp(min(reach / self.value, 99))
            if self.skewed
            else self.value + reach
        )

    def __str__(self) -> str:
        if self.skewed:
            return f"{self.rough} ({rough(self.low)}–{rough(self.high)})"
        if not self.half > 1e-9 * abs(self.value):
            return f"{pretty(self.value)} ± 0"
        size = math.floor(math.log10(max(abs(self.value), self.half)))
        if not -4 < size < 6:
            mantissa = Estimate(self.value / 10**size, self.se / 10**size, self.dof)
            return f"({mantissa}) × {ten_to(size)}"
        # One digit of the half-width, or two if the first is 1 or 2; at most four of the value.
        places = min(-math.floor(math.log10(self.half / 3)), 3 - size)
        shown = self.value, max(self.half, 10.0**-places)
        value, half = (f"{round(x, places):,.{max(places, 0)}f}" for x in shown)
        return f"{value} ± {half}".replace("-", "−")


class Interval(NamedTuple):
    low: float
    high: float


def exact_interval(hits: ArrayLike, trials: int) -> tuple[Array, Array]:
    """Clopper and Pearson's 95% interval for a frequency."""
    k = np.asarray(hits)
    low = betaincinv(np.maximum(k, 1), trials - k + 1, 0.025)
    high = betaincinv(k + 1, np.maximum(trials - k, 1), 0.975)
    return np.where(k > 0, low, 0.0), np.where(k < trials, high, 1.0)


@dataclass(frozen=True)
class Share:
    """A frequency. It prints with an exact 95% interval."""

    hits: int
    trials: int

    @property
    def value(self) -> float:
        return self.hits / self.trials

    def interval(self) -> Interval:
        return Interval(*map(float, exact_interval(self.hits, self.trials)))

    def __str__(self) -> str:
        low, high = self.interval()
        return f"{self.value:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def mean_of(samples: ArrayLike, positive: bool = False) -> Estimate:
    """`positive` says that the quantity cannot be negative, which no sample can show."""
    values = np.asarray(samples, dtype=float)
    if len(values) < 2:
        raise ValueError("an interval needs at least 2 seeds; raise the number of seeds")
    se = float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(float(values.mean()), se, len(values) - 1, positive and bool(values.min() >= 0))


def ratio_of(top: ArrayLike, bottom: ArrayLike) -> Estimate:
    """mean(top)/mean(bottom) for paired, positive samples, with its error by the delta method."""
    above, below = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    ratio = above.mean() / below.mean()
    found = mean_of(ratio + (above - ratio * below) / below.mean())
    return Estimate(found.value, found.se, found.dof, positive=True)


def ratio_of_means(top: Estimate, bottom: Estimate) -> Estimate:
    """The ratio of two positive means that are not paired."""
    ratio = top.value / bottom.value
    se = ratio * math.hypot(top.se / top.value, bottom.se / bottom.value)
    return Estimate(ratio, se, min(top.dof, bottom.dof), positive=True)
