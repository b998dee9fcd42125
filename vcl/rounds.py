"""Round-by-round simulation."""

from collections.abc import Iterable, Iterator
from functools import partial
from operator import mul
from typing import Any

from vcl import checks
from vcl.environments import NOISES, ChangingArms, Environment, stream
from vcl.runs import Block, Run, Tally, Watcher, player

LONGEST = 10**11  # days of work even for the compiled path


def simulate(
    policy: Any,
    env: Environment,
    seed: int = 0,
    *,
    checkpoints: Iterable[int] | None = None,
    watch: Watcher | None = None,
    compiled: bool = True,
) -> Run:
    """Play every round of `env` with a copy of `policy`.

    Regret is Σ sup⟨x, θ⟩ − ⟨xₜ, θ⟩, with the supremum over the whole action set.

    Args:
        policy: Any object with `select` and `update`.
        env: The environment.
        seed: Fixes θ, the action sets and each round's noise, alike for every policy.
        checkpoints: The rounds at which to report regret; T is always added. By default about
            200, on a linear and on a logarithmic grid.
        watch: Called as `watch(policy, block)` between each choice and its update.
        compiled: On arms that change each round, the built-in layered and optimistic policies
            take a numba path that makes the same choices. False forces the readable path.
    """
    seed = checks.whole(seed, "seed", least=0)
    policy = player(policy, env, seed)
    if env.horizon > LONGEST:
        raise ValueError(f"horizon is beyond {LONGEST:.0e} single rounds; use fast_forward")
    tally = Tally(env.horizon, checkpoints)
    if compiled and watch is None and isinstance(env, ChangingArms):
        from vcl import compiled as fast  # numba is slow to import

        if fast.supports(policy):
            return tally.finish(policy, fast.play(policy, env, seed, tally), "compiled")

    theta, stages = env.draw(seed)
    noise = _noise(env, seed)
    for actions, rounds in stages:
        best = actions.maximize(theta) @ theta
        for _ in range(rounds):
            x = policy.select(actions)
            mean = x @ theta
            if not mean <= best + checks.NORM_SLACK:
                raise ValueError(f"policy chose {x}, which is not on offer; choose from `actions`")
            reward, gap = mean + next(noise), max(best - mean, 0.0)
            if watch:
                layer = getattr(policy, "layer", None)
                watch(policy, Block(tally.played, 1, actions, x, reward, gap, layer))
            policy.update(x, reward)
            tally.add(1, partial(mul, gap))
    return tally.finish(policy, theta, "rounds")


def _noise(env: Environment, seed: int) -> Iterator[float]:
    rng = stream(seed, "noise")
    while True:
        yield from NOISES[env.noise](rng, 1024).tolist()
