"""The policies that VCL-SupLinUCB is compared with. A `scale` multiplies the published radius."""

import math
from abc import abstractmethod

from vcl import widths
from vcl.checking import checks
from vcl.layered import LayeredPolicy
from vcl.numerics.precision import TIE, Array, Real
from vcl.numerics.threads import threads_for
from vcl.policy import RidgePolicy
from vcl.ridge import Ridge
from vcl.sets import ActionSet, Finite, PointSet


class Optimistic(RidgePolicy):
    """Plays the action that maximises ⟨x, θ̂⟩ + radius·ω."""

    @abstractmethod
    def radius(self) -> float:
        """The radius for the coming round."""

    def choose(self, actions: ActionSet) -> Array:
        radius = checks.finite(self.radius(), "the result of radius()")
        return actions.optimistic(self.ridge.estimate, self.ridge.inverse, radius)

    def _widths(self, omegas: Array) -> Array:
        return self.radius() * omegas


class _Calibrated(Optimistic):
    default_hold = 0.1

    def __init__(
        self, d: int, horizon: int | None = None, delta: float = 0.1,
        *, scale: float = 1.0, hold: float | None = None, penalty: float = 1.0,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, hold=hold, penalty=penalty)
        self.delta = checks.probability(delta, "delta")
        self.scale = checks.positive(scale, "scale")


class OFUL(_Calibrated):
    """Optimism with the radius `widths.oful_radius`; `hold=0.1` is rarely switching.

    Source: Abbasi-Yadkori, Pál and Szepesvári (2011).
    """

    def radius(self) -> float:
        ridge = self.ridge
        return self.scale * widths.oful_radius(ridge.log_det, self.delta, ridge.penalty, self.d)


class ConfidenceBall(_Calibrated):
    """ConfidenceBall₂: optimism with radius² = max{128·d·ln t·ln(t²/δ), ((8/3)·ln(t²/δ))²}.

    Source: Dani, Hayes and Kakade (2008), with Λ started at I in place of their barycentric
    spanner. `hold=0.1` is rarely switching.
    """

    def radius(self) -> float:
        return self.scale * widths.confidence_ball_radius(self.d, self.t + 1, self.delta)


class LinUCB(Optimistic):
    """Maximises ⟨x, θ̂⟩ + alpha·ω; `hold=0.1` is rarely switching.

    Source: Li, Chu, Langford and Schapire (2010).
    """

    default_hold = 0.1

    def __init__(
        self, d: int, horizon: int | None = None, alpha: float = 1.0,
        *, hold: float | None = None, penalty: float = 1.0,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, hold=hold, penalty=penalty)
        self.alpha = checks.non_negative(alpha, "alpha")

    def radius(self) -> float:
        return self.alpha


class Greedy(RidgePolicy):
    """Maximises ⟨x, θ̂⟩: LinUCB with alpha = 0. It has no guarantee."""

    def __init__(self, d: int, horizon: int | None = None, *, penalty: float = 1.0) -> None:
        super().__init__(d, horizon, penalty=penalty)

    def choose(self, actions: ActionSet) -> Array:
        return actions.maximize(self.ridge.estimate)


class LinTS(RidgePolicy):
    """Thompson sampling: maximises ⟨x, θ̃⟩ for θ̃ ~ N(θ̂, v²Λ⁻¹), v = √(9d ln(t/δ)).

    Source: Agrawal and Goyal (2013). This v is that of the arXiv version, which needs no
    horizon; the proceedings have √((24/ε)·d·ln(1/δ)).
    """

    def __init__(
        self, d: int, horizon: int | None = None, delta: float = 0.1,
        *, scale: float = 1.0, seed: int = 0, penalty: float = 1.0,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, seed=seed, penalty=penalty)
        self.delta = checks.probability(delta, "delta")
        self.scale = checks.positive(scale, "scale")

    def choose(self, actions: ActionSet) -> Array:
        with threads_for(self.d**3 // 6):
            noise = self.ridge.root().dot(self.rng.standard_normal(self.d))
        return actions.maximize(self.ridge.estimate + self._widths(noise))

    def _widths(self, omegas: Array) -> Array:
        return self.scale * widths.thompson_radius(self.d, self.t + 1, self.delta) * omegas


class VCLLinUCB(RidgePolicy):
    """Maximises ⟨x, θ̂⟩ + ϖ: the width of Algorithm 1 (Li et al. 2021) without its layers.

    On sets that are fixed before play, `bounds.proved` bounds its expected regret. It plays finite
    sets and the vertices of a polytope, and `hold=0.1` makes it rarely switching.
    """

    default_hold = 0.1

    def __init__(
        self, d: int, horizon: int, delta: float = 0.1, C: float = 1.0, level: str = "varying",
        *, hold: float | None = None, penalty: float = 1.0,
    ) -> None:  # fmt: skip
        horizon = checks.whole(horizon, "horizon")
        super().__init__(d, horizon, hold=hold, penalty=penalty)
        self.delta = checks.probability(delta, "delta")
        self.width = widths.PaperWidth(self.d, horizon, self.delta, C, level)

    def choose(self, actions: ActionSet) -> Array:
        if not isinstance(actions, PointSet):
            raise ValueError("actions: VCLLinUCB needs a Finite set or a Polytope; else use OFUL")
        bonus = self.width(actions.omegas(self.ridge.inverse))
        return actions.best_index(self.ridge.estimate, bonus)

    def _widths(self, omegas: Array) -> Array:
        return self.width(omegas)


class SupLinUCB(LayeredPolicy):
    """Layered elimination on finite sets, with the width √(½ ln(2TK/δ))·ω.

    Source: Chu, Li, Reyzin and Schapire (2011); their level s is `layer + 1`, and K is the
    number of arms on offer. If every width is at most 1/√T it plays the best upper bound and
    stores nothing. Else if every width is at most 2^(−s) it keeps the arms whose upper bound is
    within 2^(1−s) of the best, and descends. Else it plays the widest arm.
    """

    def __init__(self, d: int, horizon: int, delta: float = 0.1, *, scale: float = 1.0) -> None:
        super().__init__(d, horizon)
        self.delta = checks.probability(delta, "delta")
        self.scale = checks.positive(scale, "scale")
        self.layers = [Ridge(self.d) for _ in range(self.horizon.bit_length() // 2 + 1)]
        self.floor = math.exp(-math.log(self.horizon) / 2)  # 1/√T, for T of any size
        self._exploiting = False

    def radius(self, arms: int) -> float:
        """The radius when K = `arms`."""
        return self.scale * widths.suplinucb_radius(arms, self.horizon, self.delta)

    def choose(self, actions: ActionSet) -> Array:
        if not isinstance(actions, Finite):
            raise ValueError("actions: SupLinUCB needs a Finite set; else use VCLSupLinUCB")
        radius, survivors = self.radius(len(actions.points)), actions
        self.surviving = []
        for s, ridge in enumerate(self.layers, start=1):
            self.surviving.append(survivors)
            bonus = radius * survivors.omegas(ridge.inverse)
            self._exploiting = bool(bonus.max() <= self.floor * (1 + TIE))
            if self._exploiting or bonus.max() > math.ldexp(1 + TIE, -s):
                break
            upper = survivors.points @ ridge.estimate + bonus
            survivors = Finite(survivors.points[upper >= upper.max() - 2.0 ** (1 - s)])
        if self._exploiting:
            return survivors.best_index(ridge.estimate, bonus)
        return survivors.widest(ridge.inverse)

    def store(self, x: Array, reward: Real, plays: int) -> None:
        if not self._exploiting:
            super().store(x, reward, plays)

    def _widths(self, omegas: Array) -> Array:
        return self.radius(len(omegas)) * omegas
