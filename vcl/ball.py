"""The unit ball, and what is left of it after cuts."""

import copy
import math
from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vcl import checks
from vcl.precision import Array, Real
from vcl.sets import ActionSet, empty_cut
from vcl.sphere import local_maxima

SLACK = 1e-13  # how far rounding may put a point on the wrong side of a cut


class Face(NamedTuple):
    """Where some cuts hold with equality on the sphere: centre + basis·y, with ‖y‖ = radius."""

    centre: Array
    basis: Array
    radius: float

    def maxima(self, Q: Array, g: Array) -> list[Array]:
        """The local maximisers of xᵀQx + 2gᵀx."""
        centre, basis, radius = self
        inner = local_maxima(basis.T @ Q @ basis, (Q @ centre + g) @ basis, radius)
        return [centre + basis @ y for y in inner]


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
        direction = checks.array(v, "v", self.d)
        direction = direction / (abs(direction).max() or 1.0)

        def poles(face: Face) -> list[Array]:
            y = direction @ face.basis
            y = y / math.hypot(*y) if y.any() else np.eye(len(y))[0]
            return [face.centre + sign * face.radius * face.basis @ y for sign in (1, -1)]

        return self._search(lambda x: x @ direction, poles)

    def widest(self, M: ArrayLike) -> Array:
        Q = checks.positive_definite(M, "M", self.d)
        return self._search(lambda x: x @ Q @ x, lambda face: face.maxima(Q, np.zeros(self.d)))

    def optimistic(self, v: Array, M: Array, radius: float) -> Array:
        if radius == 0:
            return self.maximize(v)
        if not len(self.offsets):
            # The best action points at the longest θ in the confidence ellipsoid.
            root = np.linalg.cholesky(M)
            return self.maximize(v + root @ local_maxima(root.T @ root, v @ root, radius)[0])

        def index(x: Array) -> float:
            return x @ v + radius * math.sqrt(max(x @ M @ x, 0.0))

        # index(x) > level  ⇔  radius²·xᵀMx − (level − ⟨x, v⟩)² > 0, once level ≥ max⟨x, v⟩.
        # So maximise that quadratic, raise the level, and repeat until it stops rising.
        Q, best = radius**2 * M - np.outer(v, v), self.maximize(v)
        while True:
            level = index(best)
            x = self._search(index, lambda face, g=level * v: face.maxima(Q, g))  # type: ignore[misc]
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
        return self is other or (
            type(other) is type(self)
            and np.array_equal(self.normals, other.normals)
            and np.array_equal(self.offsets, other.offsets)
        )

    def _search(
        self, objective: Callable[[Array], Real], maxima: Callable[[Face], list[Array]]
    ) -> Array:
        """Maximise a convex objective, given its local maxima on any face of the sphere.

        Solve with a working set of cuts, at first the newest alone, and add the most violated
        cut until none is left.
        """
        working = list(range(len(self.offsets)))[-1:]
        candidates = self._candidates([], maxima)
        if not working:
            return max(candidates, key=objective)
        while True:
            *older, newest = working
            for size in range(min(len(working), self.d)):
                for others in combinations(older, size):
                    candidates += self._candidates([*others, newest], maxima)
            violations = self.offsets - np.array(candidates) @ self.normals.T
            worst = violations[:, working].max(axis=1)
            # A set that has shrunk to a point may keep no candidate within SLACK.
            allowed = max(SLACK, worst.min())
            best = max(np.flatnonzero(worst <= allowed), key=lambda i: objective(candidates[i]))
            if violations[best].max() <= allowed:
                return candidates[best]
            working.append(int(violations[best].argmax()))

    def _candidates(self, binding: list[int], maxima: Callable[[Face], list[Array]]) -> list[Array]:
        if not binding:
            return maxima(Face(np.zeros(self.d), np.eye(self.d), 1.0))
        left, spread, right = np.linalg.svd(self.normals[binding])
        if spread[-1] < SLACK:  # dependent cuts: a subset of them describes the same face
            return []
        centre = (self.offsets[binding] @ left / spread) @ right[: len(binding)]
        room = 1 - centre @ centre
        if room <= 0:
            return [centre / math.sqrt(1 - room)]  # a tangent point, or a violation to discard
        if len(binding) == self.d:
            return [centre]
        return maxima(Face(centre, right[len(binding) :].T, math.sqrt(room)))
