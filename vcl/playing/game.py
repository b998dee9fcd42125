"""The loop of `simulate`."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

from vcl.checking import shipped
from vcl.environments import NOISES, ChangingArms
from vcl.numerics.precision import Array
from vcl.playing import protocol
from vcl.playing.asking import selector, updater
from vcl.runs import Block, Tally, gap_of
from vcl.sets import ActionSet, Finite

SLICE = 2**16  # rounds whose noise is drawn at once


class Game:
    theta: Array

    def __init__(self, policy: Any, env: Any, rng: Any, tally: Tally, watch: Any) -> None:
        self.policy, self.env, self.rng, self.tally, self.watch = policy, env, rng, tally, watch
        self.select, self.update = selector(policy), updater(policy, env, watch)
        self.engine, self.is_binary = "rounds", env.noise == "bernoulli"

    def play(self, rounds: Iterable[tuple[ActionSet, float, float]]) -> None:
        """Each round is a set, its best mean reward, and a draw of the noise."""
        policy, select, theta, tally = self.policy, self.select, self.theta, self.tally
        for actions, best, noise in rounds:
            x = select(actions)
            mean = float(theta.dot(x))
            reward = float(noise < mean) if self.is_binary else mean + noise
            gap = gap_of(best, mean, policy, actions)
            if self.watch:
                layer = getattr(policy, "layer", None)  # any class may have one
                self.watch(policy, Block(tally.played, 1, actions, x, reward, gap, layer))
            self.update(x, reward)
            tally.add(1, gap)

    def play_all(self, seed: int) -> None:
        if isinstance(self.env, ChangingArms) and shipped.owns(self.env):
            self.theta, batches = self.env.batches(seed)
            return self.play_batches(self._slices(batches))
        self.theta, stages = protocol.draw(self.env, seed, self.policy)
        for stage in stages:
            self.play_stage(*stage)

    def play_batches(self, batches: Iterable[Array]) -> None:
        """Each batch holds the arms of many rounds, in an array of shape (rounds, K, d)."""
        for batch in batches:
            best = (batch @ self.theta).max(axis=1).tolist()
            self.play(zip(Finite.each_of(batch), best, self.noise(len(batch)).tolist()))

    def play_stage(self, actions: ActionSet, rounds: int) -> None:
        best = self.best(actions)
        for start in range(0, rounds, SLICE):
            noise = self.noise(min(SLICE, rounds - start)).tolist()
            self.play(zip(repeat(actions), repeat(best), noise))

    def best(self, actions: ActionSet) -> float:
        return float(self.theta.dot(actions.maximize(self.theta)))

    def noise(self, rounds: int) -> Array:
        return NOISES[self.env.noise](self.rng, rounds) * self.env.noise_scale

    def _slices(self, batches: Iterable[Array]) -> Iterator[Array]:
        for batch in batches:
            if self.is_binary:
                protocol.require_probability(batch.dot(self.theta))
            yield from (batch[start : start + SLICE] for start in range(0, len(batch), SLICE))
