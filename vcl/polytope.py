"""Convex polytopes, cut by the double description method."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, QhullError

from vcl.checking.checks import NORM_SLACK
from vcl.numerics.precision import Array, Real
from vcl.sets import PointSet


class Polytope(PointSet):
    """The convex hull of the rows of a (K, d) array; rows may repeat or lie inside.

    The hull may have a lower dimension than the space. `maximize` and `widest` work at any size.
    `cut` is practical while the result has up to about 2,000 vertices. Three central cuts stay
    near that size on the 8-cube, on 300 random points in dimension 4, or on 30 in dimension 8.
    Ties are as in `Finite`.
    """

    def __init__(self, vertices: ArrayLike) -> None:
        super().__init__(vertices, "vertices")
        # For each point, a bit mask of the facets through it. Found at the first real cut.
        self._facets: list[int] | None = None
        self._rank = 0

    @property
    def vertices(self) -> Array:
        """The points whose hull this is."""
        return self.points

    def cut(self, v: ArrayLike, b: Real) -> "Polytope":
        heights = self._heights(v, b)
        if heights.min() >= 0:
            return self
        if self._facets is None:
            return self._with_facets().cut(v, b)
        facets, points = self._facets, self.points
        new_facet = 1 << max(facets).bit_length()
        kept = np.flatnonzero(heights >= 0)
        vertices = list(points[kept])
        masks = [facets[i] | (new_facet if heights[i] == 0 else 0) for i in kept]
        removed = np.flatnonzero(heights < 0).tolist()
        for i in np.flatnonzero(heights > 0).tolist():
            for j in removed:
                shared = facets[i] & facets[j]
                # An edge: the smallest face through both ends has no third vertex.
                if shared.bit_count() >= self._rank - 1 and (
                    sum(mask & shared == shared for mask in facets) == 2
                ):
                    step = heights[i] / (heights[i] - heights[j])
                    vertices.append(points[i] + (points[j] - points[i]) * step)
                    masks.append(shared | new_facet)
        result = self._with(np.array(vertices))
        result._facets = masks
        return result

    def _is_simplex(self) -> bool:
        corners = np.unique(self.points, axis=0)
        return bool(np.linalg.matrix_rank(corners - corners[0]) == len(corners) - 1)

    def _may_hold(self, x: Array) -> bool:
        if super()._may_hold(x):
            return True
        offsets = (self.points - x).astype(float) / (float(abs(self.points).max()) or 1.0)
        mixture = np.vstack([offsets.T, np.ones(len(offsets))])  # weights that sum to 1 and give x
        return bool(nnls(mixture, np.eye(self.d + 1)[-1])[1] <= NORM_SLACK)

    def _with_facets(self) -> "Polytope":
        """The same polytope, reduced to its vertices, each knowing its facets."""
        coordinates = _whitened(self.points)
        rank = coordinates.shape[1]
        masks: dict[int, int] = {}
        for bit, facet in enumerate(_facets_of(coordinates)):
            for i in facet:
                masks[i] = masks.get(i, 0) | 1 << bit
        # A point whose facets all contain another point is inside a face, not a vertex.
        for i in list(masks):
            if any(j != i and masks[i] & mask == masks[i] for j, mask in masks.items()):
                del masks[i]
        order = sorted(masks)
        result = self._with(self.points[order])
        result._facets, result._rank = [masks[i] for i in order], rank
        return result


def _whitened(points: Array) -> Array:
    """Coordinates in the affine hull, stretched so that a sliver becomes round."""
    offsets = (points - points[0]).astype(float)
    left, spread, _ = np.linalg.svd(offsets, full_matrices=False)
    noise = 4e-16 * np.sqrt(points.size) * float(abs(points).max())
    return left[:, spread > noise]


def _facets_of(coordinates: Array) -> list[set[int]]:
    """The points on each facet of a full-dimensional hull."""
    count, rank = coordinates.shape
    if rank == 0:
        return [{0}]
    if rank == 1:
        return [{int(coordinates.argmin())}, {int(coordinates.argmax())}]
    if count == rank + 1:
        return [set(range(count)) - {i} for i in range(count)]
    if math.comb(count - (rank + 1) // 2, rank // 2) > 10**9:  # about the most facets it can have
        message = f"cutting the hull of {count} points in dimension {rank} may take hours, and "
        message += "Ctrl-C will not stop it; give the policy corners=True, which needs no cut"
        warnings.warn(message, stacklevel=4)
    try:
        hull = ConvexHull(coordinates)
    except QhullError:  # too nearly coplanar to merge: fall back on simplicial facets
        hull = ConvexHull(coordinates, qhull_options="QJ")
    facets: dict[bytes, set[int]] = {}
    for equation, simplex in zip(hull.equations, hull.simplices):
        facets.setdefault(equation.tobytes(), set()).update(simplex.tolist())
    return list(facets.values())
