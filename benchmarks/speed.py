"""`make bench`: rounds per CPU second beside two peers, and the time of the longest runs."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from coba.learners import LinUCBLearner

import vcl
from vcl.precision import Array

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


def compare(d: int, count: int, horizon: int, targets: dict[tuple[str, str], float]) -> None:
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
    for (ours, peer), target in targets.items():
        ratio = speed[ours] / speed[peer]
        verdict = "met" if ratio >= target else "MISSED"
        print(f"  {ours} / {peer}: {ratio:,.1f}×; target {target:g}× {verdict}")


def time_blocks() -> None:
    print("\nfast_forward with VCL-SupLinUCB: CPU seconds for one run")
    for name, env in {
        "staged, d = 2, T = 1e100 (target 5 s)": vcl.Staged(2, 10**100, 256),
        "ball, d = 20, T = 1e12 (target 5 s)": vcl.FixedSet(
            vcl.Ball(20), np.ones(20) / math.sqrt(20), 10**12
        ),
        "staged, d = 6, T = 1e12": vcl.Staged(6, 10**12, 512),
        "staged, d = 2, T = 1e300": vcl.Staged(2, 10**300, 256),
    }.items():
        policy = vcl.VCLSupLinUCB(env.d, env.horizon)
        print(f"  {name:40} {seconds(partial(vcl.fast_forward, policy, env)):6.2f}")


if __name__ == "__main__":
    small = {("LinUCB", "NumPy loop"): 25.0, ("LinUCB", "coba"): 500.0}
    compare(5, 20, 500_000, small | {("VCL-SupLinUCB", "NumPy loop"): 5.0})
    compare(20, 100, 40_000, {("LinUCB", "NumPy loop"): 2.5})
    time_blocks()
