"""Numbers with their uncertainty, and how they are printed."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def ten_to(exponent: int) -> str:
    return "10" + str(exponent).translate(SUPERSCRIPT)


def pretty(value: float) -> str:
    """Whole counts in full; anything else to three digits."""
    if value == 0 or (value == int(value) and abs(value) < 1e7):
        return f"{int(value):,}".replace("-", "−")
    mantissa, exponent = f"{value:.2e}".split("e")
    if -4 < int(exponent) < 6:
        text = f"{round(value, 2 - int(exponent)):,.{max(0, 2 - int(exponent))}f}"
    else:
        text = f"{mantissa} × {ten_to(int(exponent))}".removeprefix("1.00 × ")
    return text.replace("-", "−")


class Number(float):
    """A float that prints with `pretty`."""

    def __str__(self) -> str:
        return pretty(self)


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error. It prints with the half-width of a 95% t interval."""

    value: float
    se: float
    dof: int

    @property
    def half(self) -> float:
        return float(stats.t.ppf(0.975, self.dof) * self.se)

    @property
    def low(self) -> float:
        return self.value - self.half

    @property
    def high(self) -> float:
        return self.value + self.half

    def __str__(self) -> str:
        if self.half <= 1e-9 * abs(self.value):
            return f"{pretty(self.value)} ± 0"
        size = math.floor(math.log10(max(abs(self.value), self.half)))
        if not -4 < size < 6:
            mantissa = Estimate(self.value / 10**size, self.se / 10**size, self.dof)
            return f"({mantissa}) × {ten_to(size)}"
        places = min(1 - math.floor(math.log10(self.half)), 4 - size)
        shown = self.value, max(self.half, 10.0**-places)
        value, half = (f"{round(x, places):,.{max(places, 0)}f}" for x in shown)
        return f"{value} ± {half}".replace("-", "−")


@dataclass(frozen=True)
class Share:
    """A frequency. It prints with an exact (Clopper–Pearson) 95% interval."""

    hits: int
    trials: int

    @property
    def value(self) -> float:
        return self.hits / self.trials

    def interval(self, confidence: float = 0.95) -> Any:
        return stats.binomtest(self.hits, self.trials).proportion_ci(confidence)

    def __str__(self) -> str:
        low, high = self.interval()
        return f"{self.value:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def mean_of(samples: ArrayLike) -> Estimate:
    values = np.asarray(samples, dtype=float)
    if len(values) < 2:
        raise ValueError("an interval needs at least 2 seeds; raise the number of seeds")
    return Estimate(float(values.mean()), float(stats.sem(values)), len(values) - 1)


def ratio_of(top: ArrayLike, bottom: ArrayLike) -> Estimate:
    """mean(top)/mean(bottom) for paired samples, by the delta method."""
    above, below = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    ratio = above.mean() / below.mean()
    return mean_of(ratio + (above - ratio * below) / below.mean())


def power_of(x: ArrayLike, runs: ArrayLike) -> Estimate:
    """The p in mean(runs) ∝ xᵖ, for runs of shape (seeds, len(x)).

    The error adds the spread over seeds (a jackknife, as one seed serves every x) to the scatter
    about the line, which also holds the misfit of a pure power. It errs on the wide side.
    """
    log_x, values = np.log(np.asarray(x, dtype=float)), np.asarray(runs, dtype=float)
    fit = stats.linregress(log_x, np.log(values.mean(axis=0)))
    left_out = (values.sum(axis=0) - values) / (len(values) - 1)
    jackknife = (len(values) - 1) * np.var(np.polyfit(log_x, np.log(left_out).T, 1)[0])
    dof = max(1, min(len(log_x) - 2, len(values) - 1))
    return Estimate(float(fit.slope), math.sqrt(fit.stderr**2 + jackknife), dof)
