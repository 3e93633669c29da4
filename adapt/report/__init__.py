"""Plots, which take and return Matplotlib axes, and results as HTML."""

from .canvas import own_figure, png_of
from .fields import plot_error, plot_stress
from .meshes import plot_mesh
from .page import report_html, summary_html
from .part import plot_drawing, plot_part
from .progress import plot_convergence, plot_interval

__all__ = [
    "own_figure",
    "plot_convergence",
    "plot_drawing",
    "plot_error",
    "plot_interval",
    "plot_mesh",
    "plot_part",
    "plot_stress",
    "png_of",
    "report_html",
    "summary_html",
]
