"""Algorithm 1 of Li, Wang, Chen and Zhou (2021). Line numbers are the paper's."""

from vcl import widths
from vcl.checking import checks
from vcl.layered import LayeredPolicy, plays_to_narrow
from vcl.numerics.precision import TIE, Array, Real
from vcl.policy import FOREVER
from vcl.ridge import Ridge
from vcl.sets import ActionSet, Finite, PointSet


class VCLSupLinUCB(LayeredPolicy):
    """VCL-SupLinUCB: layered elimination with the width ϖ = C√d·α·ω.

    Args:
        d: The dimension.
        horizon: T, an integer of any size.
        delta: The confidence parameter δ. The proof needs δ ≤ ½.
        C: The constant in the width. The proof covers C²d > 4/3, and so C = 1 for d ≥ 2.
        level: "varying" for the paper's α = √max{1, ln(Aω²)}; "fixed" for the union bound's
            α = √ln(T(ζ₀+1)/δ).
        hold: η, to repeat an action while line 12 allows it, for at most η/ω*² rounds.
            Here ω* is the ω at which ϖ = 2^(−ζ).
        corners: On a polytope, discard vertices and do not cut. The theorem covers both, and
            this has less regret.
    """

    default_hold = 0.25

    def __init__(
        self, d: int, horizon: int, delta: float = 0.1, C: float = 1.0, level: str = "varying",
        *, hold: float | None = None, corners: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, hold=hold, corners=corners)
        self.delta = checks.probability(delta, "delta")
        self.width = widths.PaperWidth(self.d, self.horizon, self.delta, C, level)  # line 6
        self.last_layer = widths.last_layer(self.d, self.horizon, self.delta)  # line 1
        self.layers = [Ridge(self.d) for _ in range(self.last_layer + 1)]  # line 2

    def choose(self, actions: ActionSet) -> Array:
        surviving = self.resumed([self.as_played(actions)])  # line 4: ζ = 0 and N₀ = Dₜ
        while True:  # line 5
            zeta = len(surviving) - 1
            ridge, survivors = self.layers[zeta], surviving[zeta]
            if zeta == self.last_layer:  # line 7
                x = self._best_capped_index(survivors, ridge)  # line 8
                break
            x = survivors.widest(ridge.inverse)  # line 6: ϖ grows with ω
            if ridge.omega_squared(x) > self.critical(zeta) * (1 + TIE):  # line 9 fails
                break  # line 12: "any" is the widest
            estimate = ridge.estimate
            top = survivors.maximize(estimate).dot(estimate)
            surviving.append(survivors.cut(estimate, top - self.margin(zeta)))  # line 10
        self.surviving = surviving
        return x

    def store(self, x: Array, reward: Real, plays: int) -> None:
        self.layers[len(self.surviving) - 1].add(x, reward, plays)  # line 16: layer ζₜ alone learns

    def critical(self, zeta: int) -> float:
        """ω*²: the ω² at which ϖ = 2^(−ζ)."""
        return widths.omega_at(self.width, 2.0**-zeta) ** 2

    def margin(self, zeta: int) -> float:
        """How far below the best estimate an action may lie and survive line 10."""
        return 2.0 ** (1 - zeta)

    def hold_length(self, x: Array, eta: float) -> int:
        zeta = len(self.surviving) - 1
        if zeta == self.last_layer:  # line 8 must be redone each round, unless it has no choice
            survivors = self.surviving[zeta]
            forced = isinstance(survivors, PointSet) and (survivors.points == x).all()
            return FOREVER if forced else 1
        return plays_to_narrow(self.layers[zeta].omega_squared(x), self.critical(zeta), eta)

    def _widths(self, omegas: Array) -> Array:
        return self.width(omegas)

    def _best_capped_index(self, survivors: ActionSet, ridge: Ridge) -> Array:
        """Line 8. It is exact on a finite set.

        On a continuous set the index is not convex. We take the best of a polytope's vertices,
        or of the greedy and the widest action. The regret bound holds for any choice here.
        """
        if not isinstance(survivors, PointSet):
            greedy, widest = survivors.maximize(ridge.estimate), survivors.widest(ridge.inverse)
            survivors = Finite([greedy, widest])
        return survivors.best_index(ridge.estimate, self.width(survivors.omegas(ridge.inverse)), 1)
