"""What a run returns, and the bookkeeping that both engines share."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vcl.checking import checks, shipped
from vcl.environments import Environment, stream
from vcl.numerics.precision import DOUBLE_BITS, Array, Real
from vcl.playing import chance, protocol
from vcl.playing.asking import require_fit
from vcl.policy import Policy
from vcl.sets import ActionSet

DISPOSABLE: ContextVar[Any] = ContextVar("a policy made for this run alone", default=None)


@dataclass(frozen=True, eq=False)
class Run:
    """The outcome of one run.

    Attributes:
        t: The checkpoints; the last is T. Python integers if T exceeds 64 bits.
        regret: The cumulative regret at each checkpoint.
        policy: The copy of the policy that played. Beyond 53 bits it cannot play on, and its
            arrays and `theta` hold gmpy2 numbers; `.astype(float)` converts them.
        theta: The parameter that it faced.
        engine: "rounds", "compiled" or "blocks".
        form: "every round", "held" (legal rounds of Algorithm 1) or "rarely switching".
        precision: The bits of the arithmetic.
    """

    t: Array
    regret: Array
    policy: Any
    theta: Array
    engine: str
    precision: int = DOUBLE_BITS

    @property
    def form(self) -> str:
        return self.policy.how_it_plays() if isinstance(self.policy, Policy) else "every round"

    def __repr__(self) -> str:
        name = type(self.policy).__name__
        return f"Run({name}, {self.form}, T={self.t[-1]:.6g}, regret={self.regret[-1]:.6g})"


class Block(NamedTuple):
    """`plays` plays of one action, after `start` rounds; `reward` and `regret` are their sums."""

    start: int
    plays: int
    actions: ActionSet
    action: Array
    reward: Real
    regret: float
    layer: int | None


Watcher: TypeAlias = Callable[[Any, Block], object]


class Tally:
    """Cumulative regret, kept only at the checkpoints, so that memory does not grow with T."""

    def __init__(self, horizon: int, checkpoints: Iterable[int] | None) -> None:
        spaced = (round(math.exp(math.log(horizon) * i / 100)) for i in range(100))
        usual = chain(spaced, (horizon * i // 100 for i in range(100)))
        wanted = {*(usual if checkpoints is None else checks.checkpoints(checkpoints))} - {0}
        self.t = sorted(wanted | {horizon})
        if self.t[-1] > horizon:
            raise ValueError(f"checkpoints must not exceed the horizon {horizon}; got {self.t[-1]}")
        self.regret: list[float] = []
        self.played, self.total = 0, 0.0

    def add(self, plays: int, gap: float) -> None:
        """Add `plays` rounds that cost `gap` each."""
        if self.played + plays < self.t[len(self.regret)]:
            self.played, self.total = self.played + plays, self.total + gap * plays
        else:
            self.add_curve(plays, lambda rounds: gap * rounds)

    def add_curve(self, plays: int, regret: Callable[[int], float]) -> None:
        """Add `plays` rounds, the first n of which cost `regret(n)`."""
        end = self.played + plays
        while len(self.regret) < len(self.t) and self.t[len(self.regret)] <= end:
            self.regret.append(self.total + regret(self.t[len(self.regret)] - self.played))
        self.played, self.total = end, self.total + regret(plays)

    def finish(self, policy: Any, theta: Array, engine: str, precision: int = DOUBLE_BITS) -> Run:
        t = np.array(self.t, dtype=np.int64 if self.t[-1] < 2**63 else object)
        return Run(t, np.array(self.regret), policy, theta, engine, precision)


def require_environment(env: Environment) -> None:
    if not isinstance(env, Environment):
        raise ValueError(f"env must be an environment, such as vcl.FixedSet(...); got {env!r}")
    if not hasattr(env, "horizon"):
        raise ValueError(f"{type(env).__name__} must call super().__init__(d, horizon)")


def copy_of(policy: Any) -> tuple[Any, Iterable[Any]]:
    """A policy to play with, and all that it holds."""
    if policy is DISPOSABLE.get():
        return policy, chance.generators_in(policy)
    parts = dict(chance.GLOBAL)  # SciPy's distributions hold NumPy's, and must go on sharing it
    try:
        return copy.deepcopy(policy, parts), parts.values()
    except Exception as error:
        raise ValueError(
            f"each run plays a copy, but {type(policy).__name__} cannot be copied ({error}); give "
            "vcl.sweep its class, so that it makes one for each run, or write __deepcopy__"
        ) from error


@contextmanager
def playing(policy: Any, env: Environment, seed: int) -> Iterator[tuple[Any, np.random.Generator]]:
    """A copy of `policy`, checked against `env`, and the noise; `seed` fixes all draws."""
    require_environment(env)
    require_fit(policy, env.d, env.horizon, "policy")
    twin, parts = copy_of(policy)
    is_ours = isinstance(twin, Policy)
    foreign = [p for p in (twin.policies_within() if is_ours else [twin]) if not shipped.owns(p)]
    for member in foreign:
        if isinstance(member, Policy) and not member.t:
            chance.warn_of_early_draws(member, seed)
    # A policy remembers where its draws stopped, so that playing on meets no noise twice.
    streams = getattr(twin, "__dict__", {}).setdefault("vcl_streams", {})
    if seed not in streams:
        used = {*map(id, chain(*streams.values(), [twin.rng] if shipped.owns(twin) else []))}
        chance.reseed((part for part in parts if id(part) not in used), seed)
        streams[seed] = stream(seed, "noise"), stream(seed, "policy", twin.seed if is_ours else 0)
    noise, own = streams[seed]
    if is_ours:
        protocol.require_derived(twin.ridges_within())
        twin.begin_run(env, own)
    with ExitStack() as stack:
        if foreign or not shipped.owns(env):
            stack.enter_context(chance.seeded(int(noise.spawn(1)[0].integers(2**63))))
        if foreign:
            stack.enter_context(chance.watched(twin, type(foreign[0]), [noise, own, *parts]))
        yield twin, noise


def gap_of(best: Real, mean: Real, policy: Any, actions: ActionSet) -> float:
    """The regret of one round."""
    if not mean <= best + checks.NORM_SLACK:
        raise ValueError(
            f"{type(policy).__name__} chose a better action than {type(actions).__name__}.maximize "
            "finds: it is not on offer, or that is not the maximum"
        )
    return float(best - mean) if mean < best else 0.0
