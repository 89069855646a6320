"""Convex pieces of a CHP unit's region."""

from functools import lru_cache

import numpy as np
import shapely

from chped_dist.model.components import shape_of
from chped_dist.model.system import Floats
from chped_dist.model.units import Region

Corner = tuple[float, float]


@lru_cache(maxsize=10_000)
def convex_pieces(region: Region) -> tuple[shapely.Geometry, ...]:
    """Triangulate, then drop each diagonal that convexity does not need (Hertel and Mehlhorn)."""
    polygon = shape_of(region)
    if polygon.equals(polygon.convex_hull):
        return (polygon.convex_hull,)
    triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(polygon))
    following: dict[tuple[Corner, Corner], Corner] = {}  # an edge, and the next corner of its piece
    preceding: dict[tuple[Corner, Corner], Corner] = {}
    for triangle in triangles.geoms:
        a, b, c = triangle.exterior.coords[:3]
        following |= {(a, b): c, (b, c): a, (c, a): b}
        preceding |= {(a, b): c, (b, c): a, (c, a): b}
    for a, b in [(a, b) for a, b in following if a < b and (b, a) in following]:
        joints = [
            (preceding[a, b], a, following[b, a]),
            (preceding[b, a], b, following[a, b]),
        ]
        if all(_turns_left(*joint) for joint in joints):
            del following[a, b], following[b, a]
            for before, corner, after in joints:
                following[before, corner], preceding[corner, after] = after, before
    pieces = []
    while following:
        edge, ring = next(iter(following)), []
        while edge in following:
            ring.append(edge[0])
            edge = (edge[1], following.pop(edge))
        pieces.append(shapely.Polygon(ring))
    return tuple(pieces)


def corners_of(shape: shapely.Geometry) -> Floats:
    corners = shapely.get_coordinates(shape)
    return corners[:-1] if shape.geom_type == "Polygon" else corners


@lru_cache(maxsize=10_000)
def widened_triangles(
    region: Region, margin: float, reach: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[Floats, ...]:
    """For each convex piece, triangles that cover every point within `margin` of it and of the
    powers in `reach`. A piece that has no such point is left out."""
    fans = []
    for piece in convex_pieces(region):
        wide = shapely.buffer(piece, margin, cap_style="square", join_style="mitre").convex_hull
        left, bottom, right, top = wide.bounds
        low, high = max(left, reach[0] - margin), min(right, reach[1] + margin)
        if low >= high:
            continue
        if (low, high) != (left, right):
            wide = wide.intersection(shapely.box(low, bottom - 1, high, top + 1)).convex_hull
        if wide.area:
            ring = corners_of(wide)
            fans.append(np.array([ring[[0, i, i + 1]] for i in range(1, len(ring) - 1)]))
    return tuple(fans)


def _turns_left(a: Corner, b: Corner, c: Corner) -> bool:
    return (b[0] - a[0]) * (c[1] - b[1]) >= (b[1] - a[1]) * (c[0] - b[0])
