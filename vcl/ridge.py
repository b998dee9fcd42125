"""Online ridge regression with ridge 1."""

import math

import numpy as np
from scipy.linalg.lapack import dposv

from vcl.precision import Array, Real


class Ridge:
    """The regression of one layer: Λ = I + Σ xxᵀ, λ = Σ rx and θ̂ = Λ⁻¹λ.

    Attributes:
        size: The number of rounds stored.
        gram: Λ, shape (d, d).
        inverse: Λ⁻¹.
        moment: λ, shape (d,).
        estimate: θ̂.
        log_det: ln det Λ.
    """

    def __init__(self, d: int) -> None:
        self.size = 0
        self.gram: Array = np.eye(d)
        self.inverse: Array = np.eye(d)
        self.moment: Array = np.zeros(d)
        self.estimate: Array = np.zeros(d)
        self.log_det = 0.0

    def omega_squared(self, x: Array) -> Real:
        """ω² = xᵀΛ⁻¹x for one action."""
        return x.dot(self.inverse).dot(x)

    def add(self, x: Array, reward: Real, plays: int = 1) -> None:
        """Store `plays` plays of x, whose rewards sum to `reward`."""
        weighted = x * plays
        self.size += plays
        self.gram = self.gram + weighted[:, None] * x
        self.moment = self.moment + x * reward
        if self.gram.dtype == object:
            # Sherman–Morrison: extended precision has digits to spare for its cancellation.
            direction = self.inverse.dot(x)
            growth = weighted.dot(direction)
            self.inverse = self.inverse - direction[:, None] * (direction * (plays / (1 + growth)))
            self.estimate = self.inverse.dot(self.moment)
            self.log_det += math.log1p(growth)
        else:
            self.solve()

    def solve(self) -> None:
        """Derive the rest from Λ and λ in doubles, so that rounding never accumulates."""
        d = len(self.moment)
        sides = np.eye(d, d + 1)
        sides[:, d] = self.moment
        factor, solution, failed = dposv(self.gram, sides)
        if failed:
            raise FloatingPointError("Λ is singular in double precision; use fast_forward")
        self.inverse, self.estimate = solution[:, :d], solution[:, d]
        self.log_det = 2 * float(np.log(factor.diagonal()).sum())
