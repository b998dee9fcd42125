"""Oblivious environments: θ and the action sets are fixed by the seed, before play begins."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import chain, pairwise, product
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import ArrayLike

from vcl.checking import checks
from vcl.checking.intake import Names, agreed, names_in
from vcl.numerics.precision import Array, extend
from vcl.polytope import Polytope
from vcl.sets import ActionSet, Finite, PointSet, as_action_set

CHUNK = 2**17  # numbers drawn at once: large enough to be quick, small enough to stay in cache

NOISES: dict[str, Callable[[np.random.Generator, int], Array]] = {
    "gaussian": lambda rng, size: rng.standard_normal(size),
    "rademacher": lambda rng, size: np.where(rng.random(size) < 0.5, -1.0, 1.0),
    "uniform": lambda rng, size: rng.uniform(-math.sqrt(3), math.sqrt(3), size),
    "bernoulli": lambda rng, size: rng.random(size),  # the reward is 1 if this is below the mean
}
"""The first three have mean 0, variance 1 and variance proxy 1."""


def stream(seed: int, purpose: str, *more: int) -> np.random.Generator:
    """An independent generator for each purpose, so that no policy shifts another's draws."""
    key = ["theta", "arms", "noise", "policy"].index(purpose)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, *more)))


class Stage(NamedTuple):
    """An action set, and for how many rounds it is on offer."""

    actions: ActionSet
    rounds: int


class Environment(ABC):
    """A bandit problem.

    `noise` is "gaussian", "rademacher" or "uniform", with the standard deviation `noise_scale`;
    or "bernoulli", for rewards of 0 or 1, which needs means in [0, 1]. The policies are not told
    the scale: above 1, multiply their radius by it.

    `fast_forward` stops at 10⁸ rounds unless a subclass sets `long_runs = True`. Its θ and its
    points are then taken as exact, and played in long numbers. Each set must be finite or a
    polytope, and `draw` may itself return arrays of gmpy2 numbers where 16 digits are too few.
    """

    noise_scale, long_runs = 1.0, False
    feature_names: Names = None

    def __init__(
        self, d: int, horizon: int, noise: str = "gaussian", *, noise_scale: float = 1.0
    ) -> None:
        self.d = checks.whole(d, "d")
        self.horizon = checks.whole(horizon, "horizon")
        self.noise = checks.one_of(noise, "noise", NOISES)
        self.noise_scale = checks.non_negative(noise_scale, "noise_scale")
        if noise == "bernoulli" and self.noise_scale != 1:
            raise ValueError("noise_scale does not apply to rewards of 0 or 1; leave it out")

    @abstractmethod
    def draw(self, seed: int, extended: bool = False) -> tuple[Array, Iterator[Stage]]:
        """θ and the stages for this seed; if `extended`, in gmpy2's current precision.

        The rounds of the stages must add up to the horizon.
        """


class FixedSet(Environment):
    """The same actions (a set or a (K, d) array) in every round.

    With `theta="random"`, each seed draws θ uniformly from the unit sphere; see `run.theta`.
    """

    def __init__(
        self, actions: Any, theta: ArrayLike, horizon: int, noise: str = "gaussian",
        *, noise_scale: float = 1.0,
    ) -> None:  # fmt: skip
        self.actions = as_action_set(actions)
        super().__init__(self.actions.d, horizon, noise, noise_scale=noise_scale)
        self.theta: Any = None
        if isinstance(theta, str):
            checks.one_of(theta, "theta, if not a vector,", ["random"])
        else:
            self.theta = checks.in_unit_ball(theta, "theta", self.d)
            names_in(theta, "theta", self.actions.feature_names)

    def draw(self, seed: int, extended: bool = False) -> tuple[Array, Iterator[Stage]]:
        is_random = self.theta is None
        theta = _on_sphere(stream(seed, "theta"), self.d) if is_random else self.theta.copy()
        if extended and isinstance(self.actions, PointSet):
            return extend(theta), iter([Stage(self.actions.extended(), self.horizon)])
        return theta, iter([Stage(self.actions, self.horizon)])


class ChangingArms(Environment):
    """Finitely many arms that change in every round."""

    @abstractmethod
    def batches(self, seed: int) -> tuple[Array, Iterator[Array]]:
        """θ, and the arms as arrays of shape (rounds, K, d)."""

    def draw(self, seed: int, extended: bool = False) -> tuple[Array, Iterator[Stage]]:
        theta, batches = self.batches(seed)
        return theta, (Stage(as_action_set(arms), 1) for batch in batches for arms in batch)


class ArmSequence(ChangingArms):
    """Your own arms: a (T, K, d) array, or a list of T arrays (K, d) in which K may vary."""

    def __init__(
        self, arms: Any, theta: ArrayLike, noise: str = "gaussian", *, noise_scale: float = 1.0
    ) -> None:
        self.theta = checks.in_unit_ball(theta, "theta", "d")
        d = len(self.theta)
        if isinstance(arms, list | tuple) and arms:
            rounds = [_arms_of_round(one, f"arms[{t}]", d) for t, one in enumerate(arms)]
            names = names_in(arms, "arms", names_in(theta, "theta"))
            for known in (one.feature_names for one in arms if isinstance(one, Finite)):
                names = agreed(known, names, "arms")
            self.feature_names = names
            changes = [t for t in range(1, len(rounds)) if len(rounds[t]) != len(rounds[t - 1])]
            edges = [0, *changes, len(rounds)]
            self._batches = [np.stack(rounds[a:b]) for a, b in zip(edges, edges[1:])]
        else:
            self._batches = [checks.in_unit_ball(arms, "arms (to match theta)", "T", "K", d)]
        super().__init__(d, sum(map(len, self._batches)), noise, noise_scale=noise_scale)

    def batches(self, seed: int) -> tuple[Array, Iterator[Array]]:
        return self.theta.copy(), iter(self._batches)


def _arms_of_round(arms: Any, name: str, d: int) -> Array:
    if isinstance(arms, Finite):
        arms = arms.points
    elif isinstance(arms, ActionSet):
        raise ValueError("arms must be finite; for changing infinite sets, subclass Environment")
    return checks.in_unit_ball(arms, name, "K", d)


class RandomArms(ChangingArms):
    """`arms` fresh actions in each round, streamed. They and θ are uniform on the unit sphere."""

    def __init__(
        self, d: int, arms: int, horizon: int, noise: str = "gaussian", *, noise_scale: float = 1.0
    ) -> None:
        super().__init__(d, horizon, noise, noise_scale=noise_scale)
        self.arms = checks.whole(arms, "arms")

    def batches(self, seed: int) -> tuple[Array, Iterator[Array]]:
        rng, step = stream(seed, "arms"), max(1, CHUNK // (self.arms * self.d))
        sizes = (min(step, self.horizon - start) for start in range(0, self.horizon, step))
        batches = (_on_sphere(rng, size, self.arms, self.d) for size in sizes)
        return _on_sphere(stream(seed, "theta"), self.d), batches


def _on_sphere(rng: np.random.Generator, *shape: int) -> Array:
    points = rng.standard_normal(shape)
    return points / np.sqrt(np.einsum("...i,...i", points, points))[..., None]


class Staged(Environment):
    """The hard instance: each stage asks for one more ternary digit of θ.

    For d = 2, θ = (γ, ½). Before stage j = 0…k−1, γ is known to lie in an interval of width
    w = 3^(−j−1) with midpoint m; a fair coin puts it in the left or the right third. The stage
    lasts n = ⌊T/k⌋ rounds (the last takes the remainder) and offers the segment from (z, 0) to
    (0, 2mz), with z = min(¾, gap/(w√n)). k is the largest count for which that minimum never
    binds, and at least 1. For even d > 2 it is the product of d/2 independent copies, with θ and
    the actions scaled by √(2/d).

    The instance is adapted from the lower bound of Li, Wang and Zhou (2019).

    Attributes:
        stages: The count k.
        stage_length: The length n.
    """

    def __init__(
        self, d: int, horizon: int, gap: float, noise: str = "gaussian", *, noise_scale: float = 1.0
    ) -> None:
        super().__init__(d, horizon, noise, noise_scale=noise_scale)
        if self.d % 2 or self.d > 16:
            raise ValueError(f"d must be even and at most 16 (a stage has 2^(d/2) corners): {d}")
        self.gap = checks.positive(gap, "gap")
        k, square = 1, mpq(self.gap) ** 2
        while 16 * square * 9**k <= self.horizon // (k + 1):  # z ≤ ¾ with k + 1 stages
            k += 1
        self.stages, self.stage_length = k, self.horizon // k

    def draw(self, seed: int, extended: bool = False) -> tuple[Array, Iterator[Stage]]:
        def numbers(values: Any) -> Array:
            exact = np.array(values, dtype=object) * mpq(math.sqrt(2 / self.d))
            return extend(exact) if extended else exact.astype(float)

        coins = stream(seed, "theta").integers(2, size=(self.stages, self.d // 2)).tolist()
        midpoints = [mpq(1, 2)] * (self.d // 2)
        unit = mpq(self.gap / math.sqrt(self.stage_length))
        stages = []
        for j, flips in enumerate(coins):
            width = mpq(1, 3 ** (j + 1))
            z = min(mpq(3, 4), unit / width)
            ends = [[(z, 0), (0, 2 * m * z)] for m in midpoints]
            corners = numbers([sum(corner, ()) for corner in product(*ends)])
            last = j == self.stages - 1
            rounds = self.horizon - j * self.stage_length if last else self.stage_length
            stages.append(Stage(Polytope(corners), rounds))
            midpoints = [m + (2 * flip - 1) * width / 3 for m, flip in zip(midpoints, flips)]
        return numbers([part for m in midpoints for part in (m, mpq(1, 2))]), iter(stages)


class Decoy(Environment):
    """One known action, and one that pays nothing but keeps growing, and so always looks new.

    θ = e₁, and only the noise is random. The first T/20 rounds offer e₁ alone. Then each other axis
    has k = ⌈4 ln T⌉ equal stages, which offer the segment from Δe₁ to ℓeᵢ. With
    u = √((d − 1)·ln T/T), the length ℓ grows geometrically from u to 1, and Δ = min(1, gap·u).

    An optimist with the radius ρ loses most at gap ≈ ρ, and then about ρ√((d − 1)·T·ln T).

    Attributes:
        cost: Δ, the regret of one play of the decoy.
        lengths: The k values of ℓ.
    """

    def __init__(
        self, d: int, horizon: int, gap: float, noise: str = "gaussian", *, noise_scale: float = 1.0
    ) -> None:
        d, horizon = checks.whole(d, "d", least=2), checks.whole(horizon, "horizon", least=2)
        super().__init__(d, horizon, noise, noise_scale=noise_scale)
        self.gap, log_t = checks.positive(gap, "gap"), math.log(horizon)
        unit = math.sqrt((d - 1) * log_t) * math.exp(-log_t / 2)
        self.cost = min(1.0, self.gap * unit)
        self.lengths = np.geomspace(min(1.0, unit), 1, math.ceil(4 * log_t))

    def draw(self, seed: int, extended: bool = False) -> tuple[Array, Iterator[Stage]]:
        axes = extend(np.eye(self.d)) if extended else np.eye(self.d)
        known, count = self.horizon // 20, (self.d - 1) * len(self.lengths)
        starts = [0, *(known + (self.horizon - known) * j // count for j in range(count + 1))]
        alone, pairs = Polytope(axes[[0, 0]]), product(axes[1:], self.lengths.tolist())
        safe = axes[0] * self.cost
        sets = chain([alone], (alone._with(np.array([safe, axis * ell])) for axis, ell in pairs))
        return axes[0], (Stage(s, b - a) for s, (a, b) in zip(sets, pairwise(starts)) if b > a)
