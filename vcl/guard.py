"""A guard of layers around any policy. It is this project's, and not in the paper."""

import copy
from collections.abc import Iterable
from typing import Any

from vcl import widths
from vcl.baselines import LinUCB
from vcl.checking import checks, shipped
from vcl.checking.intake import Intake
from vcl.layered import LayeredPolicy, plays_to_narrow
from vcl.numerics.precision import TIE, Array, Real
from vcl.playing.asking import Asker, require_fit
from vcl.policy import Assessment, Policy
from vcl.ridge import Ridge
from vcl.sets import ActionSet


class Guarded(LayeredPolicy):
    """Layers discard what is clearly bad, and an inner policy chooses among the rest.

    Whatever the inner policy, the expected regret is at most `bounds.guarded_regret`.
    `GuardedLinUCB` is the form that we recommend.

    Args:
        d: The dimension.
        horizon: T, an integer of any size.
        inner: Any object with `select` and `update`; by default `LinUCB(d)`. It learns from every
            round, unless it is layered itself, and so can take only its own.
        hold: η, to repeat a layer's action while it is too wide, for at most η/w² rounds. The
            inner policy then holds by its own rule. The bound still applies.
        schedule: For experiments, each layer's accuracy w and radius ρ, coarsest first. The
            bound is for the default, `widths.guard_schedule`.
        slack: s, a factor on the accuracy of every layer. Above 1 the layers explore less, and
            leave more to the inner policy. The bound grows by the factor ½(s + 1/s).
        corners: On a polytope, discard vertices and do not cut; the inner policy gets those that
            survive. Then `bounds.guarded_gap_regret` holds too.

    Attributes:
        layer: The place in `layers` of the latest choice, or `len(layers)` for the inner policy.
    """

    default_hold = 0.25
    _asker: Asker | None = None

    def __init__(
        self, d: int, horizon: int, inner: Any = None,
        *, hold: float | None = None, schedule: Iterable[tuple[float, float]] | None = None,
        slack: float = 1.0, corners: bool = False,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, hold=hold, corners=corners)
        self.inner = LinUCB(self.d) if inner is None else inner
        require_fit(self.inner, self.d, self.horizon, "inner")
        is_ours = isinstance(self.inner, Policy)
        if not is_ours or not (self.inner.hold or self.inner.default_hold):
            self.default_hold = None  # type: ignore[misc, assignment]
        if is_ours:  # if it has played before, the noise goes on, and features keep their order
            self.vcl_streams = copy.deepcopy(vars(self.inner).get("vcl_streams", {}))
            self.intake = Intake(self.inner.intake.names)
        if schedule is None:
            schedule = widths.guard_schedule(self.d, self.horizon, slack)
        elif slack != 1:
            raise ValueError("slack scales the default schedule; give one or the other")
        pairs = ((checks.positive(w, "w"), checks.non_negative(r, "ρ")) for w, r in schedule)
        self.schedule = list(pairs)
        self.layers = [Ridge(self.d) for _ in self.schedule]

    def choose(self, actions: ActionSet) -> Array:
        surviving = self.descent_from(actions)
        for depth in range(len(surviving) - 1, len(self.layers)):
            ridge, survivors = self.layers[depth], surviving[depth]
            x = survivors.widest(ridge.inverse)
            if ridge.omega_squared(x) > self.critical(depth) * (1 + TIE):
                break
            top = survivors.maximize(ridge.estimate).dot(ridge.estimate)
            surviving.append(survivors.cut(ridge.estimate, top - self.margin(depth)))
        else:
            x = self._ask_inner(surviving[-1])
        self.surviving = surviving
        return x

    def critical(self, depth: int) -> float:
        """w²: a layer plays while an action's ω² is above this."""
        return self.schedule[depth][0] ** 2

    def margin(self, depth: int) -> float:
        """2ρw: how far below the best estimate an action may lie and survive."""
        accuracy, radius = self.schedule[depth]
        return 2 * radius * accuracy

    def store(self, x: Array, reward: Real, plays: int) -> None:
        is_inner = self.layer == len(self.layers)
        if not isinstance(self.inner, Policy):
            self.inner.update(x.copy(), reward)
        elif is_inner or not isinstance(self.inner, LayeredPolicy):
            self.inner.intake = self.inner.intake.quiet()  # the guard warns of large rewards
            self.inner.update(x, reward, plays)
        if not is_inner:
            super().store(x, reward, plays)

    def hold_length(self, x: Array, eta: float) -> int:
        depth = len(self.surviving) - 1
        if not isinstance(self.inner, Policy):  # its `update` takes one play at a time
            return 1
        if depth == len(self.layers):
            return self.inner.holds_for
        return plays_to_narrow(self.layers[depth].omega_squared(x), self.critical(depth), eta)

    def ridges_within(self) -> list[Ridge]:
        return self.layers + (self.inner.ridges_within() if isinstance(self.inner, Policy) else [])

    def policies_within(self) -> list[Any]:
        is_ours = isinstance(self.inner, Policy)
        return [self, *(self.inner.policies_within() if is_ours else [self.inner])]

    def how_it_plays(self) -> str:
        asks_inner = isinstance(self.inner, Policy) and not self.hold
        return self.inner.how_it_plays() if asks_inner else super().how_it_plays()

    def assess(self, actions: Any) -> Assessment:
        """Each arm's estimate and width, as the inner policy has them."""
        if not hasattr(self.inner, "assess"):
            raise ValueError(f"inner is a {type(self.inner).__name__}, which has no `assess`")
        return self.inner.assess(self._finite(actions))

    def _ask_inner(self, survivors: ActionSet) -> Array:
        if self.hold and isinstance(self.inner, Policy):
            self.inner.hold = self.inner.hold or self.inner.default_hold
        if shipped.owns(self.inner):
            return self.inner.select(survivors)
        if self._asker is None or self._asker.policy is not self.inner:
            self._asker = Asker(self.inner)
        return self._asker.select(survivors)


class GuardedLinUCB(Guarded):
    """The guard that we recommend: `Guarded` around `LinUCB`, with corners.

    The defaults of the radius `alpha` and of `slack` were chosen on `Staged` with d = 2. The
    guard's two bounds hold for any values. On easy instances OFUL can have far less regret.
    """

    def __init__(
        self, d: int, horizon: int,
        *, alpha: float = 2.0, slack: float = 2.0, hold: float | None = None,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, LinUCB(d, alpha=alpha), hold=hold, slack=slack, corners=True)
