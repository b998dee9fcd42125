"""The interface of an action set, and finite sets."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vcl.checking import checks
from vcl.checking.intake import Names, names_in
from vcl.numerics.precision import TIE, Array, Real, epsilon, extend, first_best
from vcl.numerics.threads import threads_for


class ActionSet(ABC):
    """A closed subset of the unit ball. It never changes once made.

    A subclass sets `d` and gives `maximize`, which is all that LinTS and Greedy ask. The layered
    policies also need `widest` and `cut`, and the optimistic ones `optimistic`.
    """

    d: int
    feature_names: Names = None

    @abstractmethod
    def maximize(self, v: ArrayLike) -> Array:
        """A point of the set that maximises ⟨x, v⟩."""

    def widest(self, M: ArrayLike) -> Array:
        """A point of the set that maximises xᵀMx, for positive definite M."""
        raise self._lacks("a `widest`")

    def cut(self, v: ArrayLike, b: Real) -> "ActionSet":
        """The new set of the points with ⟨x, v⟩ ≥ b; a ValueError if there is none."""
        raise self._lacks("a `cut`")

    def optimistic(self, v: Array, M: Array, radius: float) -> Array:
        """A point that maximises ⟨x, v⟩ + radius·√(xᵀMx)."""
        raise self._lacks("an `optimistic`")

    def same_as(self, other: object) -> bool:
        """True only if `other` is known to be this set, so that a choice may be held."""
        return self is other

    def _lacks(self, method: str) -> ValueError:
        name = type(self).__name__
        return ValueError(f"actions: give {name} {method} method, or use LinTS, which needs none")

    def _may_hold(self, x: Array) -> bool:
        """False only if x is outside. Here: if it reaches further than the set, its own way."""
        return bool(x.dot(x - self.maximize(x)) <= checks.NORM_SLACK)


def on_offer(x: Any, actions: ActionSet, chooser: object) -> Array:
    """x, as an array, if it is a point of `actions`."""
    if type(actions) is Finite and type(x) is np.ndarray and x.shape == (actions.d,):
        rows = actions.points  # the usual case, a row as it is, is found quickest among the bytes
        if x.dtype is rows.dtype and rows.tobytes().find(x.tobytes()) % x.nbytes == 0:
            return x
    name = type(chooser).__name__
    if isinstance(x, int | np.integer):
        raise ValueError(f"{name} chose the index {x}; return the action, `actions.points[{x}]`")
    point = checks.operand(x, f"the action that {name} chose", actions.d)
    if not actions._may_hold(point.astype(float, copy=False)):
        raise ValueError(f"{name} chose {x}, which is not on offer; choose from `actions`")
    return point


def empty_cut(b: Real, top: Real) -> ValueError:
    return ValueError(f"the cut is empty: b = {float(b)!r}; lower it to at most {float(top)!r}")


class PointSet(ActionSet):
    """A set on which every convex function peaks at a row of `points`."""

    def __init__(self, points: ArrayLike, name: str) -> None:
        self.points = checks.in_unit_ball(points, name, "K", "d")
        self.points.flags.writeable = False
        self.d = self.points.shape[1]
        self.feature_names = names_in(points, name)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.points)} points, d={self.d})"

    def maximize(self, v: ArrayLike) -> Array:
        return self.points[self.points.dot(checks.operand(v, "v", self.d)).argmax()].copy()

    def widest(self, M: ArrayLike) -> Array:
        return self._widest(self._squares(checks.positive_definite(M, "M", self.d)))

    def optimistic(self, v: Array, M: Array, radius: float) -> Array:
        return self.best_index(v, radius * self.omegas(M))

    def omegas(self, M: Array) -> Array:
        """√(xᵀMx) for each point."""
        return np.sqrt(np.maximum(self._squares(M), 0.0))

    def best_index(self, v: Array, bonus: Array, cap: float = np.inf) -> Array:
        """The first point that maximises min{cap, ⟨x, v⟩ + bonus}, with one bonus a point."""
        scores = np.minimum(self.points.dot(v) + bonus, cap)
        return self.points[first_best(scores, TIE * bonus[scores.argmax()])].copy()

    def same_as(self, other: Any) -> bool:
        is_alike = type(other) is type(self)
        return self is other or (is_alike and np.array_equal(self.points, other.points))

    def extended(self) -> Self:
        """This set in the precision of the current gmpy2 context."""
        return self._with(extend(self.points))

    def _may_hold(self, x: Array) -> bool:
        distances = abs(self.points - x).max(axis=1)
        return bool(distances.min() <= checks.NORM_SLACK * abs(self.points).max())

    def _widest(self, squares: Array) -> Array:
        return self.points[first_best(squares, TIE * squares[squares.argmax()])].copy()

    def _squares(self, M: Array) -> Array:
        # Only the cancellation inside the sum needs extended precision.
        with threads_for(self.points.size * self.d):
            return np.vecdot(self.points.dot(M), self.points).astype(float, copy=False)

    def _with(self, points: Array) -> Self:
        result = object.__new__(type(self))  # `copy.copy` would be a tenth of a run on the decoy
        vars(result).update(vars(self), points=points)
        points.flags.writeable = False
        return result

    def _heights(self, v: ArrayLike, b: Real) -> Array:
        """⟨x, v⟩ − b for each point, with what is zero up to rounding made exactly zero."""
        v, b = checks.operand(v, "v", self.d), checks.finite(b, "b")
        heights = self.points.dot(v) - b
        if heights.min() < 0:
            noise = 4 * self.d * epsilon(heights) * abs(self.points).dot(abs(v))
            heights[abs(heights) <= noise] = 0
            if heights.max() < 0:
                raise empty_cut(b, heights.max() + b)
        return heights


class Finite(PointSet):
    """The rows of a (K, d) array. Zero and duplicate rows are allowed.

    Ties go to the first row. Widths and optimistic indices that agree to 12 digits of the width
    count as tied, so that rounding does not choose among unit vectors.
    """

    def __init__(self, points: ArrayLike) -> None:
        super().__init__(points, "actions (points)")

    @classmethod
    def each_of(cls, batch: Array) -> Iterator["Finite"]:
        """A set for each (K, d) array in `batch`, which must have been checked already."""
        rounds, d = batch.view(), batch.shape[2]
        rounds.flags.writeable = False
        for points in rounds:
            arms = object.__new__(cls)
            arms.points, arms.d = points, d
            yield arms

    def widest(self, M: ArrayLike) -> Array:
        # Any M gives the right row, so the O(d³) test is only for a width that looks wrong.
        squares = self._squares(checks.operand(M, "M", self.d, self.d))
        if squares[squares.argmin()] < 0:
            checks.positive_definite(M, "M", self.d)
        return self._widest(squares)

    def cut(self, v: ArrayLike, b: Real) -> "Finite":
        return self._with(self.points[self._heights(v, b) >= 0])


def as_action_set(actions: Any, d: int | None = None) -> ActionSet:
    """`actions` itself if it is a set, else the finite set of its rows."""
    if type(actions) is Finite and actions.d == d:
        return actions
    if not isinstance(actions, ActionSet) and hasattr(actions, "maximize"):
        raise ValueError(f"actions: derive {type(actions).__name__} from vcl.ActionSet")
    result = actions if isinstance(actions, ActionSet) else Finite(actions)
    if not hasattr(result, "d"):
        raise ValueError(f"actions: {type(result).__name__} must set its dimension, `self.d`")
    if d is not None and result.d != d:
        raise ValueError(f"actions have dimension {result.d}; give {d} features (columns) each")
    return result
