"""Rings round singular corners: they conform, reach the size asked for, and take few triangles."""

import numpy as np
import pytest
from certimesh import adapt
from certimesh.adapt.strategies.ring_sizes import ring_sizes
from certimesh.solver.geometry.build import build_domain
from certimesh.solver.meshing.fresh import fresh_mesh
from certimesh.solver.meshing.generate import first_mesh
from certimesh.solver.meshing.opening import open_mesh
from certimesh.solver.meshing.rings import with_rings
from certimesh.solver.topology import segment_sides, twins
from helpers.random_curved import loaded_curved_part
from helpers.random_parts import random_part


def assert_conforms(mesh):
    assert mesh.fault() is None
    on_boundary = mesh.domain.on_boundary[mesh.segment_ids]
    sides = segment_sides(mesh.triangles, mesh.segments)
    assert ((sides >= 0).sum(axis=1) == 2 - on_boundary).all()
    # A hanging vertex would leave further sides without a twin.
    assert (twins(mesh.triangles) < 0).sum() == on_boundary.sum()
    assert len(np.unique(mesh.triangles)) == len(mesh.vertices)


def areas_at(mesh, vertex):
    return mesh.areas[(mesh.triangles == vertex).any(axis=1)]


def graded(domain, tips, rings):
    largest = domain.face_areas.sum() / 20
    return fresh_mesh(domain, lambda points: np.full(len(points), largest), tips, rings)


def test_each_ring_takes_two_triangles_for_one_of_the_fan():
    coarse = first_mesh(build_domain(adapt.load("cook")))
    scales = np.zeros((len(coarse.domain.vertices), 4))
    scales[1, :3] = 0.5, 0.1, 0.01
    mesh = with_rings(coarse, scales)
    assert_conforms(mesh)
    assert len(mesh.triangles) == len(coarse.triangles) + 6 * len(areas_at(coarse, 1))
    assert areas_at(mesh, 1) == pytest.approx(1e-4 * areas_at(coarse, 1))


def test_fans_that_share_triangles_all_get_their_rings():
    coarse = first_mesh(build_domain(adapt.load("l-shape").replace(outputs=())), 1)
    mesh = with_rings(coarse, np.tile([0.3, 0.05], (len(coarse.domain.vertices), 1)))
    assert_conforms(mesh)
    for vertex in range(len(coarse.domain.vertices)):
        assert areas_at(mesh, vertex).sum() <= 0.0026 * areas_at(coarse, vertex).sum()


def test_rings_reach_a_tiny_tip_with_far_fewer_triangles():
    domain = build_domain(adapt.load("l-shape").replace(outputs=()))
    corner = np.abs(domain.vertices + domain.frame.origin - 50).sum(axis=1).argmin()
    tips, orders = np.full((2, len(domain.vertices)), np.inf)
    tips[corner], orders[corner] = 1e-9, 0.5445
    plain, ringed = graded(domain, tips, None), graded(domain, tips, ring_sizes(orders, 6, 4.0))
    assert 1e-10 < areas_at(ringed, corner).min() <= areas_at(ringed, corner).max() <= 1e-9
    assert len(ringed.triangles) < 0.7 * len(plain.triangles)


def test_low_degrees_have_no_rings():
    assert np.isinf(ring_sizes(np.array([0.5, 1.0]), 2, 4.0)).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [random_part, loaded_curved_part])
def test_rings_fit_cracks_curves_and_interfaces(make, seed):
    domain, rng = build_domain(make(seed)), np.random.default_rng(seed)
    count = len(domain.vertices)
    chosen = domain.is_corner | (rng.random(count) < 0.05)
    tips = np.where(chosen, domain.frame.size**2 * 10 ** rng.uniform(-12, -4, count), np.inf)
    rings = ring_sizes(np.where(chosen, rng.uniform(0.4, 2, count), np.inf), 5, 4.0)
    mesh = graded(domain, tips, rings)
    assert_conforms(mesh)
    assert len(mesh.triangles) < len(graded(domain, tips, None).triangles)
    assert all(areas_at(mesh, tip).max() <= 2 * tips[tip] for tip in np.flatnonzero(chosen))
    assert open_mesh(mesh).exact_areas.sum() == pytest.approx(domain.face_areas.sum(), rel=1e-10)
