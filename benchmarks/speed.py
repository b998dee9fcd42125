"""`make bench`: rounds per CPU second beside two peers, and the time of the longest runs."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from coba.learners import LinUCBLearner

import vcl
from vcl.numerics.precision import Array

REPEATS = 7


def numpy_linucb(arms: Array, theta: Array, noise: Array) -> None:
    """The loop that one would write by hand, with Sherman–Morrison updates."""
    inverse, moment = np.eye(len(theta)), np.zeros(len(theta))
    for offered, shock in zip(arms, noise):
        index = offered @ (inverse @ moment) + np.sqrt(((offered @ inverse) * offered).sum(axis=1))
        x = offered[index.argmax()]
        direction = inverse @ x
        inverse -= np.outer(direction, direction) / (1 + x @ direction)
        moment += (x @ theta + shock) * x


def coba_linucb(arms: list[list[list[float]]], theta: Array, noise: Array) -> None:
    learner = LinUCBLearner(alpha=1, features=["a"])
    for offered, shock in zip(arms, noise):
        x, probability = learner.predict(None, offered)[:2]
        learner.learn(None, x, float(np.dot(x, theta) + shock), probability)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def compare(d: int, count: int, horizon: int) -> None:
    theta, batches = vcl.RandomArms(d, count, horizon).batches(seed=0)
    arms, noise = np.concatenate(list(batches)), np.random.default_rng(0).standard_normal(horizon)
    env, few = vcl.ArmSequence(arms, theta), horizon // 200
    contenders: dict[str, tuple[int, Callable[[], object]]] = {
        "LinUCB": (horizon, partial(vcl.simulate, vcl.LinUCB(d), env)),
        "VCL-SupLinUCB": (horizon, partial(vcl.simulate, vcl.VCLSupLinUCB(d, horizon), env)),
        "NumPy loop": (horizon // 10, partial(numpy_linucb, arms[: horizon // 10], theta, noise)),
        "coba": (few, partial(coba_linucb, arms[:few].tolist(), theta, noise)),
    }
    # Interleaved, so that a busy moment slows all alike. The first pass compiles.
    passes = [
        {name: rounds / seconds(work) for name, (rounds, work) in contenders.items()}
        for _ in range(REPEATS + 1)
    ][1:]
    print(f"\nd = {d}, K = {count}, T = {horizon:,}: rounds per CPU second, median (range)")
    speed = {}
    for name in contenders:
        rates = [one[name] for one in passes]
        speed[name] = statistics.median(rates)
        print(f"  {name:14} {speed[name]:12,.0f}  ({min(rates):,.0f} to {max(rates):,.0f})")
    for ours, peer in product(["LinUCB", "VCL-SupLinUCB"], ["NumPy loop", "coba"]):
        print(f"  {ours} / {peer}: {speed[ours] / speed[peer]:,.1f}×")


def typical(work: Callable[[], object], repeats: int = 3) -> float:
    """The median CPU time, after a pass that compiles."""
    return statistics.median([seconds(work) for _ in range(repeats + 1)][1:])


def time_fixed_sets(horizon: int = 2000) -> None:
    print(f"\nsimulate, d = 3, T = {horizon:,}: µs a round on the ball, and on an octahedron")
    octahedron = vcl.Polytope(np.vstack([np.eye(3), -np.eye(3)]))
    worlds = [vcl.FixedSet(s, [0.5, 0.7, -0.3], horizon) for s in (vcl.Ball(3), octahedron)]
    makers: dict[str, Any] = {"VCL-SupLinUCB, C = 0.1": partial(vcl.VCLSupLinUCB, C=0.1)}
    for name in ("VCLSupLinUCB", "OFUL", "ConfidenceBall", "LinUCB", "LinTS", "Greedy"):
        makers[name] = getattr(vcl, name)
    for name, make in makers.items():
        times = (typical(partial(vcl.simulate, make(3, horizon), env)) for env in worlds)
        print(f"  {name:28}", *(f"{1e6 * time / horizon:8.2f}" for time in times))


def time_blocks() -> None:
    print("\nfast_forward with VCL-SupLinUCB: CPU seconds for one run")
    worlds: dict[str, vcl.Environment] = {
        "ball, d = 20, T = 1e12": vcl.FixedSet(vcl.Ball(20), np.ones(20) / math.sqrt(20), 10**12),
        "staged, d = 6, T = 1e12": vcl.Staged(6, 10**12, 512),
        **{f"staged, d = 2, T = 1e{e}": vcl.Staged(2, 10**e, 256) for e in (60, 100, 300)},
        **{f"decoy, d = 2, T = 1e{e}": vcl.Decoy(2, 10**e, 256) for e in (100, 300)},
    }
    for name, env in worlds.items():
        policy = vcl.VCLSupLinUCB(env.d, env.horizon)
        print(f"  {name:28} {typical(partial(vcl.fast_forward, policy, env), 1):8.3f}")


class TextbookLinUCB:
    """`numpy_linucb`, as a user would write it for `simulate`."""

    def __init__(self, d: int) -> None:
        self.inverse, self.moment = np.eye(d), np.zeros(d)

    def select(self, X: Array) -> Array:
        index = X @ (self.inverse @ self.moment) + np.sqrt(((X @ self.inverse) * X).sum(axis=1))
        return X[index.argmax()]

    def update(self, x: Array, reward: float) -> None:
        direction = self.inverse @ x
        self.inverse -= np.outer(direction, direction) / (1 + x @ direction)
        self.moment += reward * x


class DerivedLinUCB(vcl.RidgePolicy):
    def choose(self, actions: Any) -> Array:
        X, ridge = actions.points, self.ridge
        return X[(X @ ridge.estimate + np.sqrt(((X @ ridge.inverse) * X).sum(axis=1))).argmax()]


def time_users_policies(d: int = 5, count: int = 20, horizon: int = 5000) -> None:
    print(f"\nsimulate with a user's LinUCB, d = {d}, K = {count}: time over their NumPy loop")
    theta, batches = vcl.RandomArms(d, count, horizon).batches(seed=0)
    arms, noise = np.concatenate(list(batches)), np.random.default_rng(0).standard_normal(horizon)
    loop, env = partial(numpy_linucb, arms, theta, noise), vcl.ArmSequence(arms, theta)
    for make in (TextbookLinUCB, DerivedLinUCB):
        ratios = [seconds(partial(vcl.simulate, make(d), env)) / seconds(loop) for _ in range(15)]
        print(f"  {make.__name__:28} {statistics.median(ratios):8.2f}×")


def by_hand(policy: vcl.Policy, arms: Array, theta: Array, noise: Array) -> None:
    for offered, shock in zip(arms, noise):
        x = policy.select(offered)
        policy.update(x, x @ theta + shock)


def time_many_features(d: int = 500, count: int = 20, horizon: int = 200) -> None:
    print(f"\nselect and update, d = {d}, K = {count}: ms a round, and over the NumPy loop")
    theta, batches = vcl.RandomArms(d, count, horizon).batches(seed=0)
    data = np.concatenate(list(batches)), theta, np.random.default_rng(0).standard_normal(horizon)
    loop = typical(partial(numpy_linucb, *data))
    print(f"  {'NumPy loop':28} {1e3 * loop / horizon:8.2f}")
    for name in ("LinUCB", "OFUL", "VCLSupLinUCB", "LinTS"):
        ours = typical(partial(by_hand, getattr(vcl, name)(d, 10 * horizon), *data))
        print(f"  {name:28} {1e3 * ours / horizon:8.2f} {ours / loop:8.1f}×")


if __name__ == "__main__":
    compare(5, 20, 500_000)
    compare(20, 100, 40_000)
    time_users_policies()
    time_fixed_sets()
    time_blocks()
    time_many_features()
