"""What keeps a run short: a graded first mesh, high degrees, and bounds that are close."""

import numpy as np
import pytest
from certimesh import adapt
from certimesh.adapt.strategies.grading import Grading
from certimesh.adapt.strategies.orders import WEAK, curvature_jumps, foreseen_orders, load_jumps
from certimesh.cases import reference_values
from certimesh.solver.geometry.build import build_domain
from certimesh.solver.model import Model
from certimesh.solver.wedges import notch_orders, singular_order
from helpers.references import assert_holds, true_error


def without_outputs(name):
    return adapt.load(name).replace(outputs=())


def places(domain, which):
    return sorted((domain.vertices[which] + domain.frame.origin).round(9).tolist())


def test_notches_have_the_orders_of_williams():
    found = notch_orders(np.radians([150, 180, 225, 270, 360]))
    assert found == pytest.approx([1.5339, 1, 0.6736, 0.5445, 0.5], abs=1e-3)
    # The real parts of the complex roots.
    assert notch_orders(np.radians([90, 120, 135])) == pytest.approx(
        [2.740, 2.094, 1.885], rel=0.05
    )


@pytest.mark.parametrize("degrees", [105, 135, 180])
def test_a_corner_on_a_roller_has_the_order_of_its_eigenproblem(degrees):
    angle = np.radians(degrees)
    far = [round(np.cos(angle), 12), round(np.sin(angle), 12)]
    problem = adapt.Problem(
        model="plane-stress",
        materials={"plate": adapt.Material(E=1, nu=0.3)},
        regions=[adapt.Region(outline=[[0, 0], [2, 0], [2, 2], [-1, 2], far], material="plate")],
        supports=[
            adapt.Support(along=[[0, 0], [2, 0]], uy=0),
            adapt.Support(along=[[2, 0], [2, 2]], ux=0),
        ],
        loads=[adapt.Load(along=[[2, 2], [-1, 2]], traction=(0, 1))],
    )
    model = Model.of(build_domain(problem))
    corner = np.abs(model.domain.vertices + model.domain.frame.origin).sum(axis=1).argmin()
    held = np.array([np.diag([0.0, 1]), np.zeros((2, 2))])
    expected = singular_order(np.array([0, angle]), model.domain.hooke, held)
    assert Grading(model, ()).orders[corner] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "singular"),
    [
        # The corners of a zone, on the edge or inside, are not singular.
        ("l-shape", [[50, 50]]),
        ("shear-crack", None),
        # The hole meets the lines of symmetry at right angles, although its chords do not.
        ("kirsch", []),
    ],
)
def test_singular_corners_are_foreseen(name, singular):
    restraints = next(adapt.steps(adapt.load(name))).assessment.solution.restraints
    orders = foreseen_orders(restraints, {})
    if singular is None:
        assert orders.min() == pytest.approx(0.5, abs=2e-3)
    else:
        assert places(restraints.space.mesh.domain, orders < WEAK) == singular


def test_a_shear_load_is_singular_at_its_ends_and_a_pull_on_a_square_end_is_not():
    cook, bracket = (build_domain(without_outputs(name)) for name in ("cook", "l-shape"))
    assert places(cook, load_jumps(cook)) == [[48, 44], [48, 60]]
    assert not load_jumps(bracket).any()


def test_the_ends_of_bearings_and_of_fillets_are_foreseen():
    beam, fillet, membrane = (
        build_domain(without_outputs(name)) for name in ("simple-beam", "fillet", "le1")
    )
    ends = np.bincount(beam.segments[beam.on_bearing].ravel(), minlength=len(beam.vertices)) == 1
    assert ends.sum() == 4 and load_jumps(beam)[ends].all()
    assert places(fillet, curvature_jumps(fillet)) == [[60, 25], [65, 20]]
    assert not curvature_jumps(membrane).any()


@pytest.mark.parametrize("tolerance", [3e-3, 5e-4, 1e-4])
@pytest.mark.parametrize("name", ["l-shape", "cook", "shear-crack", "held-bore", "kirsch"])
def test_the_first_mesh_is_enough(name, tolerance):
    result = adapt.run(without_outputs(name), tolerance=tolerance)
    assert (result.status, len(result.steps)) == ("certified", 1)
    assert_holds(name, result.steps)


@pytest.mark.parametrize(("name", "output"), [("cracked-dam", "K1"), ("l-shape", "corner")])
def test_the_first_mesh_is_graded_for_the_adjoint_too(name, output):
    problem = adapt.load(name)
    problem = problem.replace(outputs=[each for each in problem.outputs if each.name == output])
    result = adapt.run(problem, outputs=output, tolerance=1e-4)
    assert (result.status, len(result.steps)) == ("certified", 1)
    interval, reference = result.outputs[output], reference_values(name)[output]
    assert abs(interval.centre - reference["value"]) <= interval.half_width + reference["accuracy"]


@pytest.mark.parametrize(("name", "degree", "tolerance"), [("l-shape", 3, 3e-4), ("cook", 4, 1e-4)])
def test_a_mesh_with_rings_predicts_the_next(name, degree, tolerance):
    result = adapt.run(without_outputs(name), degree=degree, tolerance=tolerance)
    assert (result.status, len(result.steps)) == ("certified", 2)
    assert result.error.relative > tolerance / 2
    assert_holds(name, result.steps[-1:])


def test_a_zone_beside_a_corner_does_not_make_it_look_weak():
    result = adapt.run(adapt.load("l-shape"), tolerance=1e-3)
    least, most = true_error("l-shape", result.steps[-1])
    assert 0.85 * most <= result.error.lower <= result.error.upper <= 1.08 * least


def test_a_first_mesh_that_would_fill_the_budget_is_graded_less():
    options = {"tolerance": 1e-4, "degree": 6}
    free, tight, even = (
        next(adapt.steps(without_outputs("l-shape"), **options, **more)).record
        for more in ({}, {"max_unknowns": 14_000}, {"strategy": "bulk"})
    )
    assert tight.unknowns <= 7_000 < free.unknowns
    assert tight.error.relative < even.error.relative / 10


@pytest.mark.parametrize(
    ("name", "degree", "tolerance"),
    [
        ("l-shape", 3, 1e-2),
        ("l-shape", 5, 1e-3),
        ("cook", 4, 1e-3),
        ("cook", 7, 1e-3),
        ("dam", 3, 1e-2),
        ("held-bore", 3, 1e-3),
        ("inclusion", 4, 1e-3),
    ],
)
def test_both_bounds_are_close_at_high_degrees(name, degree, tolerance):
    result = adapt.run(without_outputs(name), degree=degree, tolerance=tolerance)
    assert_holds(name, result.steps[-1:])
    least, most = true_error(name, result.steps[-1])
    assert 0.85 * least <= result.error.lower <= result.error.upper <= 1.1 * most


@pytest.mark.parametrize("degree", [1, 3])
def test_both_bounds_are_close_on_a_frictionless_ellipse(degree):
    problem = without_outputs("held-bore").replace(
        holes=[{"name": "pin", "ellipse": {"center": [0, 0], "axes": [12, 7], "angle": 20}}],
        supports=[{"along": "pin", "un": 0}],
        loads=[{"along": [[80, -20], [80, 20]], "traction": [60, 0]}],
    )
    error = next(adapt.steps(problem, degree=degree, every_step=True)).record.error
    assert error.lower >= 0.8 * error.upper
