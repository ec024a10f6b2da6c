"""The frame of a Kobe plot."""

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from stocktake.report.plotting import MUTED

# The customary green, yellow and red, pale and named, so that none is read by colour alone.
_SAFE, _MIXED, _DANGER = "#DDF0EA", "#FBF3D5", "#F7DDD0"


def kobe_frame(axes: Axes, right: float, top: float) -> None:
    quadrants = (
        (0, 1, 1, top - 1, _DANGER, "depleted,\noverfishing"),
        (1, 1, right - 1, top - 1, _MIXED, "overfishing"),
        (0, 0, 1, 1, _MIXED, "depleted"),
        (1, 0, right - 1, 1, _SAFE, "healthy"),
    )
    for x, y, width, height, colour, name in quadrants:
        axes.add_patch(Rectangle((x, y), width, height, color=colour, linewidth=0, zorder=0))
        corner = (0.99 if x else 0.01, 0.985 if y else 0.015)
        align = {"ha": "right" if x else "left", "va": "top" if y else "bottom"}
        axes.text(*corner, name, align, transform=axes.transAxes, color=MUTED, size=8.5)
    axes.axhline(1, color=MUTED, linewidth=0.8, zorder=1)
    axes.axvline(1, color=MUTED, linewidth=0.8, zorder=1)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="Stock size, B/Bmsy", ylabel="Fishing, F/Fmsy")
