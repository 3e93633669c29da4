"""Runs on curved parts, against closed forms and values that another program computed."""

import math
from itertools import islice

import meshio
import numpy as np
import pytest
from certimesh import adapt
from certimesh.estimators.catalogue import ESTIMATORS
from helpers.curved_cases import BUNDLED, curved_case
from helpers.random_curved import loaded_curved_part
from helpers.random_parts import disagreements
from helpers.references import assert_holds, rate, true_error
from helpers.ring_problems import circle, rim
from helpers.saving_problems import without_report

STRICT = ["cre", "flux-free"] + [
    a + b for a in ("eet", "eespt") for b in ("", "-enhanced", "-enhanced-shape")
]


@pytest.mark.parametrize(
    ("name", "tolerance", "most"),
    [
        ("thick-cylinder", 1e-4, 4_000),
        ("le1", 1e-4, 10_000),
        ("fillet", 1e-4, 10_000),
        ("held-bore", 3e-4, 12_000),
        ("inclusion", 3e-4, 12_000),
        ("perforated", 1e-3, 150_000),
    ],
)
def test_few_unknowns_give_a_sharp_bound_and_every_mesh_holds(name, tolerance, most):
    made, references = curved_case(name)
    result = adapt.run(made.replace(outputs=()), tolerance=tolerance, every_step=True)
    assert result.status == "certified" and result.unknowns <= most
    assert_holds(references, result.steps)
    if name == "thick-cylinder":
        # Its closed form is good to round-off, as this small an error needs.
        references["strain_energy"]["accuracy"] = 1e-14
    if name in ("fillet", "le1", "inclusion"):
        # The reference has too few digits for so small an error, and a finer run supplies them.
        fine = adapt.run(made.replace(outputs=()), tolerance=1e-5)
        assert_holds(references, fine.steps[-1:])
        energy = fine.strain_energy
        references = {"strain_energy": {"value": energy.centre, "accuracy": energy.half_width}}
    assert result.error.upper <= 1.1 * true_error(references, result.steps[-1])[0]


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("name", [*BUNDLED, "le1", "fillet"])
def test_the_coarsest_meshes_hold_every_output(name, degree):
    made, references = curved_case(name)
    steps = adapt.steps(made, degree=degree, strategy="bulk", tolerance=1e-6, every_step=True)
    assert_holds(references, list(islice(steps, 2))[-1].result().steps)


@pytest.mark.parametrize(
    ("name", "degree"),
    [*(("thick-cylinder", p) for p in (1, 2, 3, 4)), ("inclusion", 1), ("inclusion", 3)],
)
def test_the_rate_is_that_of_the_degree(name, degree):
    """The pressed ring is loaded on a curve, and the inclusion bonded along one."""
    options = {"degree": degree, "strategy": "uniform", "tolerance": 1e-10}
    made = curved_case(name)[0].replace(outputs=())
    steps = list(islice(adapt.steps(made, **options), 3))[-1].result().steps[1:]
    found = rate([step.unknowns for step in steps], [step.error.upper for step in steps])
    assert found > 0.9 * degree / 2


@pytest.mark.parametrize("seed", range(2))
def test_coarse_and_fine_intervals_overlap_on_every_kind_of_curve(seed):
    made = loaded_curved_part(seed)
    runs = [adapt.run(made, degree=degree, tolerance=2) for degree in (1, 3)]
    assert all(run.guaranteed for run in runs) and runs[1].error.upper < runs[0].error.upper / 2
    assert disagreements([run.steps[-1] for run in runs]) == []


@pytest.mark.parametrize("degree", [1, 2, 4])
def test_a_ring_on_a_frictionless_pin(degree):
    """The pin is 0.01 too wide, and u = a r + b / r."""
    made = adapt.Problem(
        model="plane-stress",
        materials={"m": {"E": 1, "nu": 0.25}},
        regions=[{**circle(2), "material": "m"}],
        holes=[circle(1)],
        supports=[{"along": rim(1), "un": -0.01}],
    )
    bulk, shear = 1 / 0.75, 1 / 1.25
    a, b = np.linalg.solve([[1, 1], [bulk, -shear / 4]], [0.01, 0])
    energy = math.pi * 0.01 * (shear * b - bulk * a)
    result = adapt.run(made, degree=degree, tolerance=0.3 / degree**4, every_step=True)
    assert result.status == "certified"
    assert all(s.strain_energy.lower <= energy <= s.strain_energy.upper for s in result.steps)


def test_a_link_slides_on_its_pin():
    """Statics gives the pin's force. A bonded pin is stiffer."""
    bonded, _ = curved_case("held-bore")
    made = bonded.replace(
        supports=[{"name": "pin", "along": bonded.supports[0].along, "un": 0}],
        loads=[bonded.loads[0].replace(traction=[60, 0])],
        outputs=[{"name": "pin", "type": "reaction", "support": "pin", "direction": [-1, 0]}],
    )
    runs = [adapt.run(made, degree=degree, tolerance=2) for degree in (1, 4)]
    assert disagreements([run.steps[-1] for run in runs]) == []
    assert all(run.outputs["pin"].lower <= 60 * 40 * 8 <= run.outputs["pin"].upper for run in runs)
    held = adapt.run(made.replace(supports=bonded.supports), degree=2, tolerance=2)
    assert held.strain_energy.upper < runs[1].strain_energy.lower


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_strict_estimators_stay_strict_and_the_others_run(estimator):
    made, references = curved_case("held-bore")
    degree = 1 if estimator in ("sfem", "inverse-fem", "traction-free") else 2
    result = adapt.run(made, estimator=estimator, degree=degree, tolerance=2)
    assert result.status == ("certified" if estimator in STRICT else "estimated")
    if estimator in STRICT:
        assert_holds(references, result.steps)
    assert 0.3 < result.error.upper / true_error(references, result.steps[-1])[0] < 6


@pytest.mark.parametrize("name", ["held-bore", "inclusion"])
def test_a_curved_part_creeps(name):
    """Under a held load and one tau, the displacement doubles by t = tau."""
    made, references = curved_case(name)
    materials = {key: each.replace(tau=1) for key, each in made.materials.items()}
    result = adapt.run(made.replace(materials=materials, time={"end": 1}), degree=2, tolerance=0.05)
    assert result.status == "certified"
    for key, found in result.outputs.items():
        assert found.lower <= 2 * references[key]["value"] <= found.upper and found.relative < 0.02


def test_a_saved_curved_run_verifies_and_its_cells_follow_the_curves(tmp_path, monkeypatch):
    without_report(monkeypatch)
    result = adapt.run(adapt.load("held-bore"), degree=2, tolerance=0.05, out=tmp_path)
    assert adapt.verify(tmp_path) and adapt.open_run(tmp_path).to_dict() == result.to_dict()
    saved, mesh = meshio.read(tmp_path / "fields.vtu"), result.last.mesh
    radii = np.linalg.norm(saved.points, axis=1)
    on_bore = np.abs(radii - 10) < 1e-12
    sides = (np.linalg.norm(mesh.points[mesh.curved.ends(mesh.triangles)[:, 0]], axis=1) < 11).sum()
    assert radii.min() > 10 - 1e-12 and on_bore.sum() == 2 * sides
    assert np.abs(saved.point_data["displacement"][on_bore]).max() < 1e-14
    assert saved.cell_data["error_squared"][0].sum() == pytest.approx(result.error.upper**2)
