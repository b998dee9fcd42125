"""What the policies with layers share: rewards must come in turn, and a descent can resume."""

import math
from typing import Any

import numpy as np

from vcl.checking import checks
from vcl.environments import Environment
from vcl.numerics.precision import Array, Real
from vcl.policy import FOREVER, Assessment, Policy
from vcl.polytope import Polytope
from vcl.ridge import Ridge
from vcl.sets import ActionSet, Finite

NO_DELAY = (
    "A layered policy does not support delayed rewards: it must see each before its next choice. "
    "OFUL, LinUCB, LinTS and the other RidgePolicy classes take them late and in any order"
)


class LayeredPolicy(Policy):
    """A policy that files each round in one of several independent regressions.

    Attributes:
        layers: One `Ridge` for each layer, with its `size` and `estimate`.
        surviving: The sets N₀ ⊇ N₁ ⊇ … that led to the latest choice.
        layer: ζₜ, the layer of the latest choice; None before the first.
        corners: Whether a polytope is played as the finite set of its `vertices`. The best reward
            is the same, and elimination then makes no new corners to explore.
    """

    horizon: int
    corners = False

    def __init__(
        self, d: int, horizon: int, *, hold: float | None = None, corners: bool = False
    ) -> None:
        super().__init__(d, checks.whole(horizon, "horizon"), hold=hold)
        self.corners = checks.flag(corners, "corners")
        self.layers: list[Ridge] = []
        self.surviving: list[ActionSet] = []
        self.layer: int | None = None
        self._pending = False

    def select(self, actions: Any) -> Array:
        x = super().select(actions)
        self.layer, self._pending = len(self.surviving) - 1, True
        return x

    def begin_run(self, env: Environment, rng: np.random.Generator) -> None:
        super().begin_run(env, rng)
        if not (self.hold and self.holds_for):  # the layers may have been changed by hand
            self.surviving = []

    def ridges_within(self) -> list[Ridge]:
        return list(self.layers)

    def as_played(self, actions: ActionSet) -> ActionSet:
        if self.corners and isinstance(actions, Polytope):
            return Finite(actions.vertices)
        return actions

    def resumed(self, surviving: list[ActionSet]) -> list[ActionSet]:
        """A shortcut: on an unchanged N₀, the layers passed before would cut just as they did."""
        is_same = self.surviving and surviving[0].same_as(self.surviving[0])
        return list(self.surviving) if is_same else surviving

    def descent_from(self, actions: ActionSet) -> list[ActionSet]:
        """The surviving sets from which a round on `actions` goes on."""
        return self.resumed([self.as_played(actions)])

    def assess(self, actions: Any) -> Assessment:
        """Each arm's estimate and width, in the layer that knows that arm best."""
        return self._assess(actions, self.layers)

    def learn(self, x: Array, reward: Real, plays: int) -> None:
        if not self._pending:
            raise RuntimeError(f"update has no choice pending; call select first. {NO_DELAY}")
        if not self._is_choice(x):
            raise ValueError(f"x is not the pending choice, which select last returned. {NO_DELAY}")
        if plays > self.holds_for:
            raise ValueError(f"plays is {plays}; this choice holds for at most {self.holds_for}")
        self.store(x, reward, plays)
        self._pending = False

    def store(self, x: Array, reward: Real, plays: int) -> None:
        self.layers[len(self.surviving) - 1].add(x, reward, plays)


def plays_to_narrow(square: Real, critical: float, eta: float) -> int:
    """How long a layer holds an action: until its ω² is `critical`, or for η/critical rounds."""
    if critical == 0:
        return FOREVER
    # Each play adds 1 to 1/ω².
    return int(math.ceil(min(square - critical, square * eta) / (square * critical)))
