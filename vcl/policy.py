"""The classes to derive a policy from: the select/update protocol, and holding a choice."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vcl.checking import checks, shipped
from vcl.checking.intake import Intake, names_in
from vcl.environments import Environment
from vcl.numerics.precision import TIE, Array, Real
from vcl.ridge import Ridge
from vcl.sets import ActionSet, Finite, as_action_set, on_offer

if TYPE_CHECKING:  # an old address, which `vcl/__init__.py` fills
    from vcl.layered import LayeredPolicy as LayeredPolicy

FOREVER = 10**400  # longer than any horizon that can be run
NO_ARRAY = (
    "`actions` is {!r} here, and not an array. Ask it for `maximize`, `widest` or `optimistic`; "
    "a finite set or a polytope also has its rows as `actions.points`"
)


class Assessment(NamedTuple):
    """For each arm, the estimate of its mean reward and the width that the policy gives it."""

    estimate: Array
    width: Array


class Policy(ABC):
    """A player. A subclass writes `choose` and `learn`; users call `select` and `update`.

    Attributes:
        t: The number of rounds played.
        hold: None to choose afresh in every round, or the η of the policy's holding rule.
            Passing `hold=True` gives the policy's default η.
        holds_for: For how many more rounds the latest choice stands if the set stays the same.
        rng: The only source of randomness. The engines derive it from the run's seed.
    """

    default_hold: ClassVar[float | None] = None  # the η in fast_forward, if `hold` is None
    held_form: ClassVar[str] = "held"
    intake = Intake()

    def __init__(
        self, d: int, horizon: int | None = None, *, hold: float | None = None, seed: int = 0
    ) -> None:
        self.d = checks.whole(d, "d")
        self.horizon = None if horizon is None else checks.whole(horizon, "horizon")
        if isinstance(hold, bool):
            hold = self.default_hold if hold else None
        self.hold = None if hold is None else checks.positive(hold, "hold")
        self.seed = checks.whole(seed, "seed", least=0)
        self.rng = np.random.default_rng(self.seed)
        self.t = 0
        self.holds_for = 0
        self._offered: ActionSet | None = None
        self._choice: Array = np.zeros(self.d)

    @abstractmethod
    def choose(self, actions: ActionSet) -> Array:
        """The action for this round."""

    @abstractmethod
    def learn(self, x: Array, reward: Real, plays: int) -> None:
        """Take in `plays` plays of x, whose rewards sum to `reward`."""

    def hold_length(self, x: Array, eta: float) -> int:
        """For how many rounds a fresh choice x may be played."""
        return 1

    def select(self, actions: Any) -> Array:
        """Choose an action, of shape (d,), from a set or from the rows of a (K, d) array."""
        offered, intake = self._offered, self.intake
        if offered is None or actions is not offered:  # a set never changes once it is checked
            offered = as_action_set(actions, self.d)
            intake = intake.seeing(offered.feature_names, "actions")
        self._require_rounds(1)
        if not (self.hold and self.holds_for and offered.same_as(self._offered)):
            self._decide(offered)
        self.intake = intake
        return self._choice.copy()

    def select_index(self, actions: Any) -> int:
        """Like `select` on finitely many arms, but return the position of the chosen row."""
        arms = self._finite(actions)
        return int(abs(arms.points - self.select(arms)).max(axis=1).argmin())

    def update(self, x: ArrayLike, reward: Real, plays: int = 1) -> None:
        """Report the reward of x, or the sum of the rewards of `plays` plays of it.

        The widths assume mean rewards in [−1, 1] and noise of scale 1. Rewards far beyond that
        get one warning.
        """
        action, intake = self._read(x)
        reward, plays = checks.finite(reward, "reward"), checks.whole(plays, "plays")
        self._require_rounds(plays)
        intake = intake.rewarded(float(reward), plays, self.t + plays, self)
        self.learn(action, reward, plays)
        self.t, self.intake = self.t + plays, intake
        still_held = self.holds_for > plays and self._is_choice(action)
        self.holds_for = self.holds_for - plays if still_held else 0

    def take_reward(self, x: Array, reward: Real, plays: int = 1) -> None:
        """`update` without its checks, for an engine that has just been given x by `select`."""
        self.learn(x, reward, plays)
        self.t, self.holds_for = self.t + plays, max(0, self.holds_for - plays)

    def begin_run(self, env: Environment, rng: np.random.Generator) -> None:
        """An engine calls this on its copy of the policy, before the first round."""
        self.intake, self.rng = self.intake.seeing(env.feature_names, "env"), rng
        if env.noise_scale > 1:  # large rewards are then no mistake
            self.intake = self.intake.quiet()

    def ridges_within(self) -> list[Ridge]:
        """Each `Ridge` that the policy keeps."""
        return []

    def policies_within(self) -> list[Any]:
        """This policy, and those that it asks in turn."""
        return [self]

    def how_it_plays(self) -> str:
        """The `form` of its runs."""
        return self.held_form if self.hold else "every round"

    def _decide(self, offered: ActionSet) -> None:
        try:
            x, plays = self.choose(offered), 1
        except (TypeError, ValueError, AttributeError) as error:
            if not self.t and not shipped.owns(self):
                error.add_note(NO_ARRAY.format(offered))
            raise
        if not (shipped.owns(self) and shipped.owns(offered)):
            x = on_offer(x, offered, self)
        if self.hold:
            if not (plays := min(self.hold_length(x, self.hold), FOREVER)) >= 0:
                raise ValueError(f"hold_length() must return a number of rounds; got {plays}")
            plays = max(1, math.ceil(plays))
        self._offered, self._choice, self.holds_for = offered, x, plays

    def _read(self, x: Any) -> tuple[Array, Intake]:
        if type(x) is np.ndarray and x.tolist() == self._choice.tolist():
            return self._choice.copy(), self.intake
        return checks.in_unit_ball(x, "x", self.d), self.intake.seeing(names_in(x, "x"), "x")

    def _finite(self, actions: Any) -> Finite:
        arms = as_action_set(actions, self.d)
        if not isinstance(arms, Finite):
            raise ValueError("actions must be finitely many here: give a (K, d) array of arms")
        self.intake.seeing(arms.feature_names, "actions")
        return arms

    def _assess(self, actions: Any, ridges: list[Ridge]) -> Assessment:
        arms = self._finite(actions)
        omegas = np.array([arms.omegas(ridge.inverse) for ridge in ridges])
        estimates = [x.dot(ridges[z].estimate) for x, z in zip(arms.points, omegas.argmin(axis=0))]
        return Assessment(np.array(estimates), self._widths(omegas.min(axis=0)))

    def _widths(self, omegas: Array) -> Array:
        return omegas

    def _is_choice(self, x: Array) -> bool:
        pairs = zip(x.tolist(), self._choice.tolist())
        return all(a == b or abs(a - b) <= checks.NORM_SLACK for a, b in pairs)

    def _require_rounds(self, rounds: int) -> None:
        if self.horizon is not None and self.t + rounds > self.horizon:
            cause = f"playing past the horizon: {self.t} of {self.horizon} rounds are used"
            raise RuntimeError(f"{cause}; make a policy with a longer horizon")


class RidgePolicy(Policy):
    """A policy that keeps one regression, `ridge`, of all its rounds.

    Given `hold=η` it is *rarely switching* (Abbasi-Yadkori et al. 2011): it plays x for ⌈η/ω²⌉
    rounds, until det Λ has grown by the factor 1 + η, unless the set changes first.

    `penalty` is the ridge parameter: Λ starts at that multiple of I. OFUL's radius follows it, as
    in its source. LinUCB's does not depend on it, and the other sources know only the penalty 1.
    """

    held_form = "rarely switching"

    def __init__(
        self, d: int, horizon: int | None = None,
        *, hold: float | None = None, seed: int = 0, penalty: float = 1.0,
    ) -> None:  # fmt: skip
        super().__init__(d, horizon, hold=hold, seed=seed)
        self.ridge = Ridge(self.d, penalty)

    def learn(self, x: Array, reward: Real, plays: int) -> None:
        self.ridge.add(x, reward, plays)

    def ridges_within(self) -> list[Ridge]:
        return [self.ridge]

    def assess(self, actions: Any) -> Assessment:
        """Each arm's estimate and width. With no radius, as in Greedy, the width is ω itself."""
        return self._assess(actions, [self.ridge])

    def hold_length(self, x: Array, eta: float) -> int:
        square = self.ridge.omega_squared(x)
        # TIE keeps rounding from deciding when η/ω² is a whole number.
        return int(math.ceil(eta * (1 - TIE) / square)) if square > 0 else FOREVER
