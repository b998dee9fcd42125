"""Round-by-round simulation."""

from collections.abc import Iterable
from typing import Any

from vcl.checking import checks
from vcl.compiled import table
from vcl.environments import Environment
from vcl.playing.game import Game
from vcl.runs import Run, Tally, Watcher, playing

LONGEST = 10**11  # days of work even for the compiled path


def simulate(
    policy: Any, env: Environment, seed: int = 0,
    *, checkpoints: Iterable[int] | None = None, watch: Watcher | None = None,
    compiled: bool = True,
) -> Run:  # fmt: skip
    """Play every round of `env` with a copy of `policy`.

    Regret is Σ sup⟨x, θ⟩ − ⟨xₜ, θ⟩, with the supremum over the whole action set.

    Args:
        policy: Any object with `select` and `update`. If a trial of its `select`, made on a
            copy, fails on a finite set, it gets the arms as a (K, d) array instead.
        env: The environment.
        seed: Fixes θ, the action sets and each round's noise, alike for every policy. If
            `run.policy` plays on with the same seed, the sets start again, but the noise goes on.
        checkpoints: The rounds at which to report regret; T is always added. By default about
            200, on a linear and on a logarithmic grid; at most 10⁷.
        watch: Called as `watch(policy, block)` between each choice and its update.
        compiled: On finite sets and polytopes, the built-in policies take a numba path that makes
            the same choices, except that exact ties may break otherwise. False turns it off.
    """
    seed = checks.whole(seed, "seed", least=0)
    with playing(policy, env, seed) as (policy, rng):
        if env.horizon > LONGEST:
            raise ValueError(f"horizon is beyond {LONGEST:.0e} single rounds; use fast_forward")
        kind = Game
        if compiled and watch is None and table.entry_for(policy) and policy.hold is None:
            from vcl.compiled.rounds import CompiledGame  # it needs numba

            kind = CompiledGame
        game = kind(policy, env, rng, Tally(env.horizon, checkpoints), watch)
        game.play_all(seed)
    return game.tally.finish(policy, game.theta, game.engine)
