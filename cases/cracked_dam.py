"""Case study: how deep a water-filled crack in a dam may be."""

from collections.abc import Iterator
from pathlib import Path

from .. import adapt
from ..adapt import report
from ..adapt.wording import at_least, at_most
from .presenting import Table, command_for, picture

TOUGHNESS = 1e6
MEGA = 1e6


def cracked_dam(length: float, level: float) -> adapt.Problem:
    """The bundled case, with another crack length and water level."""
    tip, water = [length, 20], {"water_level": level, "unit_weight": 9810}
    return adapt.load("cracked-dam").replace(
        cracks=[{"name": "lift_joint", "path": [[0, 20], tip]}],
        loads=[
            {"name": "reservoir", "along": [[-100, 0], [0, 0], [0, 103]], **water},
            {"name": "in the crack", "crack": "lift_joint", **water},
        ],
        outputs=[
            {"name": "K1", "type": "K1", "tip": tip},
            {"name": "K2", "type": "K2", "tip": tip},
            # An output with a limit is done once that is decided, however wide its interval.
            {"name": "toughness", "type": "K1", "tip": tip, "at_most": TOUGHNESS},
        ],
    )


def study(folder: Path, quick: bool) -> Iterator[Table]:
    """K1 and K2 of a cracked dam against crack length and water level, with the verdict."""
    lengths, levels = ((4, 20), (103,)) if quick else ((4, 8, 12, 16, 20), (101, 102, 103))
    rows, curves = [], {}
    for level in levels:
        for length in lengths:
            problem = cracked_dam(length, level)
            run = adapt.run(problem, outputs=["K1", "K2"], atol=5e4 if quick else 2e3, degree=3)
            decision = adapt.run(problem, outputs=["toughness"], degree=3)
            curves[level, length] = run.outputs
            rows.append(
                {
                    "Level": f"{level} m",
                    "Crack": f"{length} m",
                    **{name: _in_mega(run.outputs[name]) for name in ("K1", "K2")},
                    "Status": run.status + (", faces overlap" if run.warnings else ""),
                    "Unknowns": f"{run.unknowns:,}",
                    "Limit": str(decision.outputs["toughness"].verdict),
                    "Unknowns to decide": f"{decision.unknowns:,}",
                }
            )
    with picture(folder / "case-cracked-dam-part.png", 10, 3.6, 1, 1) as (part, stress):
        report.plot_part(problem, part)
        report.plot_stress(run, stress)
    with picture(folder / "case-cracked-dam-factors.png", 9, 3.4, 1, 1) as axes:
        for name, ax in zip(("K1", "K2"), axes, strict=True):
            for level in levels:
                centres = [curves[level, length][name].centre / MEGA for length in lengths]
                ax.plot(lengths, centres, "o-", markersize=4, label=f"water at {level} m")
            ax.set(xlabel="crack length, m", ylabel=f"{name}, MPa \N{SQUARE ROOT}m", xticks=lengths)
            ax.grid(alpha=0.25)
        axes[0].axhline(TOUGHNESS / MEGA, color="firebrick", linestyle="--", label="toughness")
        axes[0].legend(frameon=False, fontsize=8)
    yield rows


def _in_mega(interval: adapt.Interval) -> str:
    return f"[{at_least(interval.lower / MEGA, 4)}, {at_most(interval.upper / MEGA, 4)}]"


if __name__ == "__main__":
    command_for(study)()
