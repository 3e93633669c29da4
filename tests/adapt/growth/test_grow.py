"""Cracks grow as the closed forms say, stop for the right reason, and lose no step."""

import csv
import json
import math
from functools import wraps

import numpy as np
import pytest
from certimesh import adapt
from certimesh.adapt.cli import main
from certimesh.adapt.growth import factors, growing
from certimesh.adapt.growth.crack import GrowingCrack
from certimesh.adapt.growth.outlines import obstacle_ahead
from certimesh.solver.geometry.build import build_domain
from certimesh.solver.problem.writing import problem_text
from click.testing import CliRunner
from helpers.crack_problems import LOWER, SQUARE, STEEL, UPPER, holds, plate

WIDE = (100 * np.array(SQUARE)).tolist()
PULL = [{"along": side, "pressure": -1} for side in (SQUARE[:2], SQUARE[2:])]


def wide_plate(path, loads):
    regions = [{"outline": WIDE, "material": "steel"}]
    return plate(path, regions=regions, supports=[], loads=loads)


def edge_crack(**changes):
    return plate([[-2, 0], [-1, 0]], **{"supports": [], "loads": PULL} | changes)


def grown(problem, **changes):
    keys = {"crack": "cut", "step": 0.25, "steps": 2, "tolerance": 0.1, "halve": False}
    return adapt.grow(problem, **keys | changes)


def test_a_crack_at_45_degrees_kinks_and_turns_across_the_load():
    loads = [{"along": side, "pressure": -1} for side in (WIDE[:2], WIDE[2:])]
    growth = grown(wide_plate([[-1, -1], [1, 1]], loads), steps=3, tolerance=0.02)
    assert (growth.status, growth.stop, growth.life) == ("certified", "steps", None)
    for tip in growth.steps[0].tips:
        assert holds(tip.kink, -53.13, 0.01)
        assert holds(tip.equivalent, math.sqrt(0.8 * math.pi * 2**0.5), 1e-3)
    pieces = np.diff(growth.steps[-1].path, axis=0)
    headings = np.degrees(np.arctan2(pieces[:, 1], pieces[:, 0]))
    assert headings[[2, 4]] == pytest.approx(45 - 53.13, abs=0.05)
    assert np.abs(headings[[0, -1]]).max() < 7
    assert np.delete(np.hypot(*pieces.T), 3) == pytest.approx(0.25)
    for tip in growth.steps[-1].tips:
        assert max(tip.K1.half_width, tip.K2.half_width) < 0.02 * tip.K1.centre


def test_the_life_of_a_pressed_centre_crack_that_triples_its_length():
    """Only a pressure that follows the crack keeps K at sqrt(pi a)."""
    problem = wide_plate([[-1, 0], [1, 0]], [{"crack": "cut", "pressure": 1}])
    growth = grown(problem, steps=8, paris=(1e-3, 3))
    for stage in growth.steps:
        assert all(holds(tip.K1, math.sqrt(math.pi * stage.length / 2), 2e-3) for tip in stage.tips)
    assert growth.steps[-1].length == pytest.approx(6, rel=2e-3)
    assert growth.life == pytest.approx(2e3 * (1 - 3**-0.5) / math.pi**1.5, rel=3e-3)


def test_the_change_with_half_the_step_is_that_of_a_second_growth():
    problem, paris = plate([[-2, 0], [-1, 0]]), (1, 3)
    whole = grown(problem, step=0.8, steps=1, paris=paris, halve=True)
    half = grown(problem, step=0.4, steps=2, paris=paris, tolerance=0.01)
    shift = math.dist(whole.steps[-1].path[-1], half.steps[-1].path[-1])
    assert whole.halved.path_change == pytest.approx(shift, rel=0.1)
    assert whole.halved.life_change == pytest.approx(half.life / whole.life - 1, rel=0.1)


def test_it_stops_at_the_toughness():
    growth = grown(edge_crack(), steps=9, toughness=3.2, paris=(1, 2))
    *_, before, last = growth.steps
    assert growth.stop == "toughness" and "toughness" in growth.reason
    assert before.tips[0].equivalent.upper < 3.2 < last.tips[0].equivalent.upper
    assert before.cycles < growth.life < last.cycles


HALVES = {
    "materials": {"steel": STEEL, "soft": {"E": 100, "nu": 0.3}},
    "regions": [
        {"outline": [[-2, -2], [0, -2], [0, 2], [-2, 2]], "material": "steel"},
        {"outline": [[0, -2], [2, -2], [2, 2], [0, 2]], "material": "soft"},
    ],
}
ACROSS = {"name": "other", "path": [[0, -1], [0, 1]]}


@pytest.mark.parametrize(
    ("changes", "reach", "stop", "x"),
    [
        ({}, 2.5, "boundary", 2),
        ({}, 1.99, "boundary", 2),
        ({}, 1.9, None, None),
        ({"holes": [{"circle": {"center": [0.5, 0], "radius": 0.3}}]}, 3, "hole", 0.2),
        (HALVES, 0.1, "interface", 0),
        (HALVES | {"materials": {"steel": STEEL, "soft": STEEL}}, 0.1, None, None),
        ({"cracks": [{"name": "cut", "path": [[-2, 0], [-1, 0]]}, ACROSS]}, 1, "crack", 0),
    ],
)
def test_the_first_obstacle_is_found(changes, reach, stop, x):
    domain = build_domain(edge_crack(**changes))
    ending = obstacle_ahead(domain, np.array([[-1.0, 0]]), np.array([[reach, 0]]))
    assert (ending and ending.stop) == stop
    assert not ending or (stop in ending.reason and ending.meets == pytest.approx((x, 0)))


def test_it_stops_before_the_boundary():
    growth = grown(edge_crack(), step=1.5, steps=5)
    assert (growth.status, growth.stop, len(growth.steps)) == ("certified", "boundary", 2)
    assert growth.meets == pytest.approx((2, 0), abs=0.02)


def test_it_stops_when_the_tip_closes():
    problem = edge_crack(loads=[{"crack": "cut", "pressure": "-1 - x"}])
    growth = grown(problem, step=0.9, steps=5, paris=(1, 3))
    assert (growth.stop, growth.exit_status, growth.life) == ("closed", 0, math.inf)
    assert growth.steps[-1].tips[0].K1.upper < 0 < growth.steps[0].tips[0].K1.lower
    assert json.loads(json.dumps(growth.to_dict(), allow_nan=False))["life"] is None


def test_a_crack_along_the_load_does_not_grow():
    growth = grown(plate([[0, -2], [0, -1]], supports=[], loads=PULL))
    assert (growth.stop, len(growth.steps)) == ("closed", 1)


def test_a_closed_tip_stays_while_the_other_grows():
    problem = plate([[-0.5, 0], [0.5, 0]], loads=[{"crack": "cut", "pressure": "x"}])
    growth = grown(problem, steps=1)
    assert [tip.at[0] for tip in growth.steps[-1].tips] == pytest.approx([-0.5, 0.75], abs=0.01)
    assert any("tip 1 is closed" in warning for warning in growth.warnings)


def test_a_curved_crack_goes_on_along_its_tangent():
    problem = plate([[0, -1], {"via": [0.6, -0.8]}, [1, 0]])
    crack = GrowingCrack.of(problem, "cut", 1, {}).advanced(np.array([0.5, 0.25]), [0, math.pi / 2])
    assert np.array(crack.tips) == pytest.approx(np.array([[-0.5, -1], [0.75, 0]]))
    assert crack.length == pytest.approx(math.pi / 2 + 0.75)
    assert crack.problem().cracks[0].path[1:-1] == problem.cracks[0].path


def test_a_crack_leaves_an_interface_by_the_kink_at_its_reference_length():
    regions = [{"outline": LOWER, "material": "soft"}, {"outline": UPPER, "material": "steel"}]
    problem = plate(materials=HALVES["materials"], regions=regions)
    assert "reference length 0.25" in grown(problem, steps=0).warnings[0]
    kink = {"name": "kink", "type": "kink", "tip": [0, 0], "reference_length": 1e-3}
    problem = problem.replace(outputs=[kink])
    growth, alone = grown(problem, steps=1), adapt.run(problem, outputs="kink", tolerance=1e-3)
    x, y = growth.steps[1].tips[0].at
    assert growth.status == "certified"
    assert holds(growth.steps[0].tips[0].kink, alone.outputs["kink"].centre)
    assert math.degrees(math.atan2(y, x)) == pytest.approx(alone.outputs["kink"].centre, abs=0.2)


def test_a_crack_of_a_geometry_file_grows_with_its_load(tmp_path):
    import ezdxf

    drawing = ezdxf.new()
    drawing.modelspace().add_lwpolyline(SQUARE, close=True)
    drawing.modelspace().add_line((-0.5, 0), (0.5, 0), dxfattribs={"layer": "FLAW"})
    drawing.saveas(tmp_path / "part.dxf")
    typed = plate([[-0.5, 0], [0.5, 0]], loads=[{"crack": "cut", "traction": [0.3, 1]}])
    drawn = typed.replace(
        geometry={"file": tmp_path / "part.dxf"},
        regions=[{"material": "steel"}],
        cracks=[{"name": "cut", "path": "FLAW"}],
    )
    first, second = (grown(problem, steps=1).steps[-1] for problem in (typed, drawn))
    for one, other in zip(first.tips, second.tips, strict=True):
        assert one.at == pytest.approx(other.at, abs=1e-3)
        assert (one.K1.centre, one.K2.centre) == pytest.approx(
            (other.K1.centre, other.K2.centre), abs=5e-3
        )


def test_a_run_that_fails_loses_no_step():
    growth = grown(edge_crack(loads=[{"crack": "cut", "pressure": "sqrt(-0.6 - x)"}]), steps=4)
    assert (growth.status, growth.exit_status, len(growth.steps)) == ("failed", 2, 2)
    assert "after step 1" in growth.reason and "sqrt" in growth.reason


def test_a_budget_that_is_too_small_is_said():
    growth = grown(edge_crack(), tolerance=1e-4, max_unknowns=900)
    assert (growth.status, growth.exit_status, len(growth.steps)) == ("budget", 1, 1)


def test_a_killed_growth_goes_on_and_writes_its_report(tmp_path, monkeypatch):
    problem, out, solved = edge_crack(title="<b>$x$"), tmp_path / "out", []

    def kill(number, stage):
        if number == 1:
            raise SystemExit

    with pytest.raises(SystemExit):
        grown(problem, paris=(1, 3), out=out, on_step=kill)
    before = json.loads((out / "result.json").read_text())
    assert (before["status"], len(before["steps"])) == ("interrupted", 2)

    @wraps(factors.factors_at)
    def counted(*arguments):
        solved.append(arguments[1])
        return factors.factors_at(*arguments)

    monkeypatch.setattr(growing, "factors_at", counted)
    (file := tmp_path / "part.toml").write_text(problem_text(problem))
    flags = "--crack cut --step 0.25 --steps 2 --paris 1 3 --tol 0.1 --no-halve --json --out"
    ran = CliRunner().invoke(main, ["grow", str(file), *flags.split(), str(out)])
    after = json.loads(ran.stdout)
    assert (ran.exit_code, len(solved), after["steps"][:2]) == (0, 1, before["steps"])
    assert after == json.loads((out / "result.json").read_text())
    rows = list(csv.DictReader((out / "growth.csv").read_text().splitlines()))
    assert float(rows[2]["K1.lower"]) == after["steps"][2]["tips"][0]["K1"]["lower"]
    page = (out / "report.html").read_text("utf-8")
    assert page.count("<img") == len(list(out.glob("*.png"))) == 3
    assert "&lt;b&gt;$x$" in page and "estimates" in page
    assert (
        list(adapt.load(out / "problem.toml").cracks[0].path[-1]) == after["steps"][2]["path"][-1]
    )

    next(out.glob("runs/*.json")).write_text('{"tips": [')
    grown(problem, out=out)
    assert len(solved) == 2 and not (out / "life.png").exists()
    grown(problem.replace(loads=[{"crack": "cut", "pressure": 1}]), steps=0, out=out)
    assert len(solved) == 3


@pytest.mark.parametrize(
    ("problem", "changes", "words"),
    [
        (plate(), {"crack": "cat"}, "did you mean 'cut'"),
        (plate(cracks=[], outputs=[]), {}, r"none is named 'cut'; add \[\[cracks"),
        (plate([[-2, 0], [2, 0]], outputs=[]), {}, "has no tip"),
        (plate(), {"step": 0}, "step must be positive"),
        (plate(), {"step": math.nan}, "not a finite number"),
        (plate(), {"step": 1e-9}, "too short"),
        (plate(), {"steps": -1}, "must not be negative"),
        (plate(), {"toughness": -1}, "toughness must be positive"),
        (plate(), {"paris": (0, 3)}, "both C and M must be positive"),
        (plate(), {"paris": (1,)}, "two constants"),
        (plate(), {"tolerance": 0}, "tolerance must be positive"),
        (plate(), {"resume": True}, "no saved growth"),
        (plate(supports=[]), {}, "balance"),
    ],
)
def test_bad_input_is_refused_and_leaves_no_folder(problem, changes, words, tmp_path):
    with pytest.raises(adapt.InputError, match=words):
        grown(problem, out=tmp_path / "out", **changes)
    assert not (tmp_path / "out").exists()
