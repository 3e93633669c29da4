"""The picture at the top of the README."""

from collections.abc import Iterator
from pathlib import Path

from .. import adapt
from ..adapt import report
from ..adapt.wording import interval_text
from .presenting import Table, command_for, picture


def study(folder: Path, quick: bool) -> Iterator[Table]:
    """The cracked dam's mesh and stress, beside the interval of K1 closing in."""
    run = adapt.run(
        adapt.load("cracked-dam"),
        outputs=["K1"],
        tolerance=0.2 if quick else 0.005,
        degree=2,
        strategy="bulk",
        every_step=True,
    )
    with picture(folder / "readme.png", 10, 4.2, 1, 1) as (dam, interval):
        report.plot_stress(run, dam, edges=True)
        dam.set(xlim=(-35, 110), ylim=(-32, 108), xlabel="")
        dam.set_axis_off()
        dam.set_title("A cracked dam, meshed for K1", fontsize=11)
        report.plot_interval(run, "K1", interval)
        last = run.outputs["K1"]
        interval.set(ylim=(0.6 * last.centre, 1.4 * last.centre), ylabel="K1, Pa \N{SQUARE ROOT}m")
        interval.set_title("", loc="right")
        interval.set_title("The exact K1 lies in every interval", fontsize=11)
        interval.annotate(
            f"{run.status}\n{interval_text(last)}",
            (run.unknowns, last.lower),
            xytext=(0, -50),
            textcoords="offset points",
            horizontalalignment="right",
            arrowprops={"arrowstyle": "->", "relpos": (0.9, 1)},
        )
    yield [{"Status": run.status, "K1": interval_text(last)}]


if __name__ == "__main__":
    command_for(study)()
