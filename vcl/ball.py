"""The unit ball, and what is left of it after cuts."""

import copy
import math
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vcl.checking import checks
from vcl.numerics import jit
from vcl.numerics.precision import Array, Real
from vcl.numerics.sphere import eigen, local_maxima
from vcl.sets import ActionSet, empty_cut

SLACK = 1e-13  # how far rounding may put a point on the wrong side of a cut


class Face(NamedTuple):
    """Where some cuts hold with equality on the sphere: centre + y·basis, with ‖y‖ = radius."""

    centre: Array
    basis: Array
    radius: float

    def maxima(self, Q: Array, g: Array) -> Array:
        """The local maximisers of xᵀQx + 2gᵀx, as rows."""
        centre, basis, radius = self
        if len(basis) == len(centre):
            spectrum, axes = eigen(Q)
            return local_maxima(spectrum, g.dot(axes), radius).dot(axes.T)
        spectrum, turn = eigen(basis.dot(Q).dot(basis.T))
        axes = turn.T.dot(basis)
        return local_maxima(spectrum, axes.dot(Q.dot(centre) + g), radius).dot(axes) + centre

    def poles(self, v: Array) -> Array:
        """The maximiser and the minimiser of ⟨x, v⟩, as rows."""
        reach = _unit(self.basis.dot(v)).dot(self.basis) * self.radius
        return np.array([self.centre + reach, self.centre - reach])


def _unit(v: Array) -> Array:
    length = math.hypot(*v.tolist())
    return v / length if length else np.eye(len(v))[0]


class Ball(ActionSet):
    """The unit ball of dimension d, intersected with the cuts ⟨x, normals[i]⟩ ≥ offsets[i].

    The oracles are exact up to rounding. Their cost doubles with each cut that binds at once:
    a dozen are practical. Runs of Algorithm 1 rarely need more than the newest.
    """

    def __init__(self, d: int) -> None:
        self.d = checks.whole(d, "d")
        self.normals: Array = np.empty((0, self.d))
        self.offsets: Array = np.empty(0)

    def __repr__(self) -> str:
        return f"Ball(d={self.d}, {len(self.offsets)} cuts)"

    def maximize(self, v: ArrayLike) -> Array:
        direction = _unit(checks.operand(v, "v", self.d))
        if not len(self.offsets):
            return direction
        return self._search(lambda xs: xs.dot(direction), lambda face: face.poles(direction))

    def widest(self, M: ArrayLike) -> Array:
        Q, zero = checks.positive_definite(M, "M", self.d), np.zeros(self.d)
        if not len(self.offsets):
            return eigen(Q)[1][:, -1].copy()
        return self._search(lambda xs: np.vecdot(xs.dot(Q), xs), lambda face: face.maxima(Q, zero))

    def optimistic(self, v: Array, M: Array, radius: float) -> Array:
        if radius == 0:
            return self.maximize(v)
        # On the whole ball, the best action points at the longest θ in the confidence ellipsoid.
        spectrum, axes = eigen(M)
        root = axes * np.sqrt(spectrum)
        free = _unit(v + root.dot(local_maxima(spectrum, root.T.dot(v), radius)[0]))
        if not len(self.offsets) or (self.normals.dot(free) >= self.offsets).all():
            return free

        def index(xs: Array) -> Real:
            return xs.dot(v) + radius * np.sqrt(np.maximum(np.vecdot(xs.dot(M), xs), 0.0))

        # index(x) > level  ⇔  radius²·xᵀMx − (level − ⟨x, v⟩)² > 0, once level ≥ max⟨x, v⟩.
        # So maximise that quadratic, raise the level, and repeat until it stops rising.
        Q, best = radius**2 * M - np.outer(v, v), self.maximize(v)
        while True:
            level = index(best)
            x = self._search(index, partial(Face.maxima, Q=Q, g=level * np.asarray(v)))
            if index(x) <= level + 1e-14 * abs(level):
                return best
            best = x

    def cut(self, v: ArrayLike, b: Real) -> "Ball":
        normal, b = checks.array(v, "v", self.d), checks.finite(b, "b")
        length, top = math.hypot(*normal), self.maximize(normal) @ normal
        if b > top + SLACK * length:
            raise empty_cut(b, top)
        if b <= -length:
            return self
        result = copy.copy(self)
        result.normals = np.vstack([self.normals, normal / length])
        result.offsets = np.append(self.offsets, min(b, top) / length)
        return result

    def same_as(self, other: Any) -> bool:
        if self is other:
            return True
        is_alike = type(other) is type(self) and np.array_equal(self.normals, other.normals)
        return is_alike and np.array_equal(self.offsets, other.offsets)

    def _may_hold(self, x: Array) -> bool:
        beyond = [math.hypot(*x.tolist()) - 1, *(self.offsets - self.normals.dot(x)).tolist()]
        return max(beyond) <= checks.NORM_SLACK

    def _search(
        self, objective: Callable[[Array], Array], maxima: Callable[[Face], Array]
    ) -> Array:
        """Maximise a convex objective, given its local maxima on any face of the sphere.

        Solve with a working set of cuts, at first the newest alone, and add the most violated
        cut until none is left.
        """
        cuts = self.d, self.normals.tobytes(), self.offsets.tobytes()
        working: tuple[int, ...] = (len(self.offsets) - 1,)
        found = [maxima(_face(*cuts, ()))]
        while True:
            corners, curved = _new_faces(*cuts, working)
            found += [*map(maxima, curved), corners]
            candidates = np.concatenate(found)
            violations = self.offsets - candidates.dot(self.normals.T)
            best, violated = _picker(objective(candidates), violations, np.array(working))
            if violated < 0:
                return candidates[best]
            working += (violated,)


def _pick(values: Array, violations: Array, working: Array) -> tuple[int, int]:
    """The best candidate that the working cuts allow, and the cut it violates most, or −1."""
    best, best_excess = 0, math.inf
    for k in range(len(values)):
        # A set that has shrunk to a point may keep no candidate within SLACK.
        excess = SLACK
        for cut in working:
            excess = max(excess, violations[k, cut])
        if excess < best_excess or (excess == best_excess and values[k] > values[best]):
            best, best_excess = k, excess
    violated = -1
    for cut in range(violations.shape[1]):
        if violations[best, cut] > best_excess:
            violated, best_excess = cut, violations[best, cut]
    return best, violated


_picker = jit.compiled(_pick, signature="UniTuple(intp, 2)(float64[:], float64[:, :], intp[:])")


@lru_cache(maxsize=256)  # a layer asks about the same ball in round after round
def _new_faces(
    d: int, normals: bytes, offsets: bytes, working: tuple[int, ...]
) -> tuple[Array, list[Face]]:
    """Where the last working cut binds, with any of the others: single points, and curved faces."""
    *older, newest = working
    subsets = (s for size in range(min(len(working), d)) for s in combinations(older, size))
    corners, curved = [], []
    for face in filter(None, (_face(d, normals, offsets, (*others, newest)) for others in subsets)):
        if not face.radius:
            corners.append(face.centre)
        elif len(face.basis) == 1:
            corners.extend(face.poles(face.basis[0]))
        else:
            curved.append(face)
    return np.reshape(corners, (-1, d)), curved


@lru_cache(maxsize=256)
def _face(d: int, normals: bytes, offsets: bytes, binding: tuple[int, ...]) -> Any:
    """None for dependent cuts, since a subset of them describes the same face."""
    if not binding:
        return Face(np.zeros(d), np.eye(d), 1.0)
    left, spread, right = np.linalg.svd(np.frombuffer(normals).reshape(-1, d)[[*binding]])
    if spread[-1] < SLACK:
        return None
    centre = (np.frombuffer(offsets)[[*binding]] @ left / spread) @ right[: len(binding)]
    room, basis = 1 - centre @ centre, right[len(binding) :]
    if room <= 0:  # a tangent point, or a violation to discard
        return Face(centre / math.sqrt(1 - room), basis, 0.0)
    return Face(centre, basis, math.sqrt(room) if len(basis) else 0.0)
