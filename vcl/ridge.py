"""Online ridge regression."""

import math

import numpy as np
from scipy.linalg.blas import ddot, dger
from scipy.linalg.lapack import dposv

from vcl.checking import checks
from vcl.numerics.precision import Array, Real, cholesky
from vcl.numerics.threads import threads_for

REFRESH = 1024  # Sherman–Morrison steps between direct solves, which end its drift


class Ridge:
    """The regression of one layer: Λ = I + Σ xxᵀ, λ = Σ rx and θ̂ = Λ⁻¹λ.

    A `penalty` multiplies that I.

    Attributes:
        size: The number of rounds stored.
        gram: Λ, shape (d, d).
        inverse: Λ⁻¹.
        moment: λ, shape (d,).
        estimate: θ̂.
        log_det: ln det Λ.

    You may set `gram` and `moment` by hand, as for a prior. The rest follows at the next `add`,
    or at once with `solve`.
    """

    penalty = 1.0

    def __init__(self, d: int, penalty: float = 1.0) -> None:
        self.penalty = penalty = checks.positive(penalty, "penalty")
        self.size = 0
        self.gram: Array = np.eye(d) * penalty
        self.inverse: Array = np.eye(d) / penalty
        self.moment: Array = np.zeros(d)
        self.estimate: Array = np.zeros(d)
        self.log_det = d * math.log(penalty)
        self._mark = self._checksum()  # of the Λ that `inverse` belongs to

    def omega_squared(self, x: Array) -> Real:
        """ω² = xᵀΛ⁻¹x for one action."""
        return x.dot(self.inverse).dot(x)

    def root(self) -> Array:
        """The Cholesky factor R of Λ⁻¹ = RRᵀ, in any precision: R·z has the covariance Λ⁻¹."""
        return cholesky(self.inverse)

    def add(self, x: Array, reward: Real, plays: int = 1) -> None:
        """Store `plays` plays of x, whose rewards sum to `reward`."""
        if not 0 <= plays < math.inf:
            raise ValueError(f"plays must be a finite number, 0 or more; got {plays!r}")
        with threads_for(len(x) ** 2):
            if x.dtype.hasobject and self.gram.dtype != object and self.is_edited():
                self.solve()
            self.size += plays
            self.moment = self.moment + x * reward
            gain = self.inverse.dot(x)
            growth = gain.dot(x) * plays
            if gain.dtype.hasobject:
                # Sherman–Morrison: extended precision has digits to spare for its cancellation.
                self.gram = self.gram + (x * plays)[:, None] * x
                self.inverse = self.inverse - gain[:, None] * (gain * (plays / (1 + growth)))
            else:
                # Λ and its inverse are symmetric, so BLAS may take them in its own order.
                edited, self.gram = self.is_edited(), dger(plays, x, x, 1, 1, self.gram.T).T
                if edited or plays != 1 or growth > 2 or self.size % REFRESH < 1:
                    return self.solve()
                self.inverse = dger(-1 / (1 + growth), gain, gain, 1, 1, self.inverse.T).T
                self._mark = self._checksum()
            self.estimate = self.inverse.dot(self.moment)
            self.log_det += math.log1p(growth)

    def is_edited(self) -> bool:
        """Whether `gram` was changed from outside, as for another penalty, since the last step."""
        return self._mark != self._checksum()

    def _checksum(self) -> float:
        flat = self.gram.ravel()
        return ddot(flat, flat)

    def solve(self) -> None:
        """Derive the rest from Λ and λ in doubles, which costs O(d³)."""
        d = len(self.moment)
        sides = np.eye(d, d + 1)
        sides[:, d] = self.moment
        factor, solution, failed = dposv(self.gram, sides)
        if failed:
            raise FloatingPointError("Λ is singular in double precision; use fast_forward")
        self.inverse, self.estimate = solution[:, :d].T, solution[:, d]
        self.log_det = 2 * float(np.log(factor.diagonal()).sum())
        self._mark = self._checksum()
