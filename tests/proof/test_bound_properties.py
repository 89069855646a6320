import math

import numpy as np
import pytest
import shapely
from awkward_systems import ODD_REGIONS, awkward_system, brute_force
from scipy.spatial import ConvexHull
from systems import random_region, random_system

from chped_dist.model.assess import assess
from chped_dist.proof.bound import prove
from chped_dist.proof.mesh import first_mesh
from chped_dist.proof.regions import convex_pieces, corners_of, widened_triangles
from chped_dist.proof.terms import separate
from chped_dist.search.ichho import Ichho
from chped_dist.search.plan import Plan
from chped_dist.search.run import run


@pytest.mark.parametrize(
    ("make", "most", "count"), [(random_system, 3, 40), (awkward_system, 2, 120)]
)
def test_nothing_feasible_is_under_the_bound(make, most, count):
    near = 0
    for seed in range(count):
        system, witness = make(seed, most)
        bound = prove(system, math.inf)
        assert bound.status == "optimal", seed
        assert assess(system, np.array(bound.dispatch)).feasible, seed
        searched = run(Plan(system, Ichho(hawks=60, iterations=150), seed=seed)).assessment
        forced = assess(system, brute_force(system, witness))
        least = min(found.cost for found in (searched, forced) if found.feasible)
        assert least >= bound.lower_bound, seed
        near += least < bound.lower_bound + 0.1
    # The rivals must be good enough to show up a bound that is a little too high.
    assert near > 0.8 * count


@pytest.mark.parametrize("seed", range(30))
def test_a_term_is_never_under_its_pieces_points(seed):
    """At any prices, some point of a piece is as cheap as every output on that piece."""
    rng = np.random.default_rng(seed)
    terms = separate(awkward_system(seed, 4)[0], lambda: None)
    mesh = first_mesh(terms)
    for _ in range(3):
        outputs = np.einsum("sk,pkc->spc", rng.dirichlet([0.3] * 3, 200), mesh.corners)
        values = terms.on_graph(mesh.term, outputs)[..., 0]
        for _ in range(10):
            # Tilted about the graph's own slope, where a point that is too high would show.
            step = mesh.points[:, 1, :3] - mesh.points[:, 0, :3]
            slopes = step[:, :1] * step[:, 1:] / (step[:, 1:] ** 2).sum(axis=1, keepdims=True)
            slopes += rng.normal(size=slopes.shape) * 10 ** rng.uniform(-3, 1)
            points = mesh.points[..., 0] - (mesh.points[..., 1:3] * slopes[:, None]).sum(axis=2)
            graph = values - (outputs * slopes).sum(axis=2)
            assert (points.min(axis=1) <= graph.min(axis=0) + 1e-7).all()
        mesh = mesh.split(rng.integers(3, size=len(mesh)), rng.uniform(0.2, 0.8, len(mesh)))


@pytest.mark.parametrize(
    "region", [*ODD_REGIONS, *(random_region(np.random.default_rng(seed)) for seed in range(30))]
)
def test_convex_pieces_tile_the_region_and_triangles_cover_its_margin(region):
    polygon, pieces = shapely.Polygon(region), convex_pieces(region)
    assert sum(piece.area for piece in pieces) == pytest.approx(polygon.area)
    assert shapely.union_all(pieces).symmetric_difference(polygon).area < 1e-9
    for piece in pieces:
        assert ConvexHull(corners_of(piece)).volume == pytest.approx(piece.area)
    triangles = shapely.polygons(np.concatenate(widened_triangles(region, 1.01e-6)))
    rim = shapely.points(shapely.get_coordinates(polygon.buffer(1e-6)))
    assert shapely.distance(rim[:, None], triangles).min(axis=1).max() < 1e-12
