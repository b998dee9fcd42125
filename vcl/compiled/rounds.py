"""The bridge from `simulate` to its kernel."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from vcl.checking import shipped
from vcl.compiled import kernels
from vcl.compiled.algebra import Arms, arms_for, stack
from vcl.compiled.table import FINITE, POLYTOPE, TABLE, Rule
from vcl.numerics.precision import Array
from vcl.numerics.threads import threads_for
from vcl.playing.game import SLICE, Game
from vcl.polytope import Polytope
from vcl.sets import Finite

SHAPES = {Finite: FINITE, Polytope: POLYTOPE}
SHORT = 16  # a stage of so few rounds is quicker on the readable path


class CompiledGame(Game):
    """For a policy in the table. The last round on a set is readable, which sets `surviving`."""

    def play_batches(self, batches: Iterable[Array]) -> None:
        stand_in = _StandIn(self)
        for batch in batches:
            sets = batch[: self.env.horizon - 1 - self.tally.played]
            stand_in.play(sets, self.noise(len(sets)))
        stand_in.hand_back()
        self.play_stage(Finite(batch[-1]), 1)

    def play_stage(self, actions: Any, rounds: int) -> None:
        """The kernel hands back each round that cuts a polytope."""
        if rounds <= SHORT or type(actions) not in SHAPES or not shipped.owns(actions):
            return super().play_stage(actions, rounds)
        best = self.best(actions)
        for start in range(0, rounds, SLICE):
            noise, t = self.noise(min(SLICE, rounds - start)), 0
            while t < len(noise):
                self.play([(actions, best, noise.item(t))])
                t += 1
                if t < len(noise) - 1:
                    stand_in = _StandIn(self)
                    t += stand_in.play_on(actions, noise[t:-1])
                    stand_in.hand_back()


class _StandIn:
    """Plays for the policy until `hand_back`, which leaves it as the readable path would."""

    def __init__(self, game: Game) -> None:
        self.game, self.entry, self.policy = game, TABLE[type(game.policy)], game.policy
        d, game.engine = self.policy.d, "compiled"
        unroll = d <= 8 and game.env.horizon > 1000  # a short run is not worth its own loop
        self.loop = kernels.rounds_loop(self.entry.kernel, d if unroll else 0)
        self.layers = stack(self.policy.ridges_within())
        self.setups: dict[int, tuple[Arms, Rule]] = {}

    def play_on(self, actions: Any, noise: Array) -> int:
        """Go on with the set just played, until a polytope needs cutting. Return the rounds."""
        layer, best = 0, float(actions.points.dot(self.game.theta).max())
        if self.entry.descends:
            layer, actions = len(self.policy.surviving) - 1, self.policy.surviving[-1]
        return self.play(actions.points[None], noise, layer, best, SHAPES[type(actions)])

    def play(
        self, sets: Array, noise: Array, layer: int = 0, best: float = 0.0, shape: int = FINITE
    ) -> int:
        """Play a round for each `noise`, on the arms in the matching row of `sets`."""
        game, policy, regret = self.game, self.policy, np.empty(len(noise))
        arms, rule = self._setup(sets.shape[1])
        rule = rule._replace(first=policy.t + 1.0, shape=shape)
        if self.entry.kernel == "lints":
            rule = rule._replace(shocks=policy.rng.standard_normal((len(noise), policy.d)))
        world = np.require(sets, float, ["C", "W"]), np.array(game.theta), noise, game.is_binary
        with threads_for(sets.shape[1] * policy.d**2):
            played = self.loop(world, (layer, best), arms, self.layers, rule, regret)
        if played:
            game.tally.add_curve(played, lambda rounds: regret.item(rounds - 1))
        for player in policy.policies_within():
            player.t += played
        return played

    def hand_back(self) -> None:
        layers = self.layers
        for z, ridge in enumerate(self.policy.ridges_within()):
            if layers.size[z] != ridge.size:
                ridge.gram, ridge.moment = layers.gram[z], layers.moment[z]
                ridge.size = int(layers.size[z])
                ridge.solve()

    def _setup(self, count: int) -> tuple[Arms, Rule]:
        if count not in self.setups:
            self.setups[count] = arms_for(self.policy.d, count), self.entry.rule(self.policy, count)
        return self.setups[count]
