"""What a policy notices about its input: the names of the features, and the scale of rewards."""

import math
import warnings
from typing import Any, NamedTuple, TypeAlias

Names: TypeAlias = tuple[Any, ...] | None


class Intake(NamedTuple):
    """It never changes, so a call that fails later on leaves the policy as it was."""

    names: Names = None
    reward_sum: float | None = 0.0  # None once there is nothing more to warn of

    def seeing(self, names: Names, source: str) -> "Intake":
        return self if names is None else self._replace(names=agreed(names, self.names, source))

    def quiet(self) -> "Intake":
        return Intake(self.names, None)

    def rewarded(self, reward: float, plays: int, rounds: int, policy: object) -> "Intake":
        """Warn once if `reward` over `plays`, or the sum over all `rounds`, is far beyond ±1."""
        if self.reward_sum is None:
            return self
        for total, n in (reward, plays), (self.reward_sum + reward, rounds):
            if abs(total) > n and abs(total) > 1.001 * n + 7 * math.sqrt(n):  # 7 standard errors
                message = f"rewards of about {total / n:.3g} are too large for "
                message += f"{type(policy).__name__}, which may then keep a bad arm for good. "
                message += "Divide them by one constant, so that the means lie in [-1, 1] and the "
                message += "noise has a standard deviation of at most 1"
                warnings.warn(message, stacklevel=3)
                return self.quiet()
        return Intake(self.names, total)


def names_in(data: Any, source: str, known: Names = None) -> Names:
    """The feature names of a DataFrame, a Series or a list of them, `agreed` with the known."""
    if isinstance(data, list | tuple):
        for part in data:
            known = names_in(part, source, known) if hasattr(part, "shape") else known
        return known
    labels = getattr(data, "columns", data.index if hasattr(data, "iloc") else None)
    return known if labels is None else agreed(tuple(labels), known, source)


def agreed(names: Names, known: Names, source: str) -> Names:
    """The better of two lists of names, if they can describe the same features in one order."""
    if names is None or names == known:
        return known
    unnamed = tuple(range(len(names)))
    if known is None or (unnamed in (names, known) and set(names) != set(known)):
        return known if known and names == unnamed else names
    cure = f"reorder them with frame[{list(known)}]" if set(names) == set(known) else "rename them"
    raise ValueError(
        f"{source} has the features {list(names)}, but they came before as {list(known)}; {cure}"
    )
