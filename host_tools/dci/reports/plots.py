"""Pictures, drawn by matplotlib with no window."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from ..disk import replacing
from ..errors import FileError
from ..geometry.map_calibration import MapCalibration
from ..geometry.plane import to_rectangular
from ..geometry.points import Array

INK, BLUE, RED, GREEN = "#1c2733", "#1668b8", "#c62f2f", "#1d7f4e"
_MOST_LABELS = 60
_SAME_BYTES = {"svg.hashsalt": "dci", "svg.fonttype": "none"}
_NO_METADATA = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
    "png": {},
}


def _render(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context(_SAME_BYTES), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # SVG text is set by the viewer's fonts
        figure.savefig(buffer, format=form, dpi=110, metadata=_NO_METADATA[form])
    return buffer.getvalue()


def save(figure: Figure, path: Path) -> None:
    form = path.suffix.lower()[1:]
    if form not in _NO_METADATA:
        raise FileError(f"Cannot draw into {path}. Name a .png, .svg or .pdf file.")
    with replacing(path) as draft:
        draft.write_bytes(_render(figure, form))


def residual_svg(
    names: Sequence[str],
    places_mm: Array,
    residuals_mm: Array,
    colours: Sequence[str],
    unit: str = "mm",
) -> str:
    """Residual vectors where they lie on the sheet, enlarged by a round factor."""
    figure = Figure((7, 5), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel=f"x, {unit}", ylabel=f"y, {unit}")
    axes.scatter(places_mm[:, 0], places_mm[:, 1], s=14, c=colours, zorder=3)
    longest_mm = max(float(np.hypot(*residuals_mm.T).max()), 0.001)
    room = max(float(np.ptp(places_mm, axis=0).max()), 1) / 9 / longest_mm
    power = 10 ** math.floor(math.log10(room))
    factor = max(step * power for step in (1, 2, 5) if step * power <= room * 1.001)
    axes.quiver(
        *places_mm.T,
        *residuals_mm.T,
        color=colours,
        angles="xy",
        scale_units="xy",
        scale=1 / factor,
        width=0.004,
    )
    if len(set(names)) <= _MOST_LABELS:
        for name, place in zip(names, places_mm, strict=True):
            text = "".join(c for c in name[:24] if c.isprintable())
            axes.annotate(
                text, place, (5, -11), textcoords="offset points", size=8, parse_math=False
            )
    axes.margins(0.16)
    axes.grid(alpha=0.25)
    axes.set_title(f"Residuals ×{factor:g}; the longest is {longest_mm:.3f} {unit}", size=10)
    return as_svg(figure)


def budget_figure(alpha_deg: float, width_mm: float, height_mm: float) -> Figure:
    """Measured minus true position, over a sheet."""
    grid = np.stack(np.meshgrid(np.linspace(0, width_mm, 11), np.linspace(0, height_mm, 11)), -1)
    errors = grid - to_rectangular(grid, alpha_deg)
    sizes = np.hypot(errors[..., 0], errors[..., 1])
    figure = Figure((7, 5.6), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlabel="x, mm", ylabel="y, mm")
    filled = axes.contourf(grid[..., 0], grid[..., 1], sizes, 10, cmap="YlOrRd")
    figure.colorbar(filled, label="error, mm")
    if sizes.any():
        axes.quiver(*grid.reshape(-1, 2).T, *errors.reshape(-1, 2).T, pivot="middle", color=INK)
    axes.set_title(f"Measured minus true, with α = {alpha_deg:.5f}° ignored")
    return figure


def demo_figure(truth: Array, traces: dict[str, Array], factor: float) -> Figure:
    """A traced parcel, with each trace's errors enlarged."""
    figure = Figure((10, 4.2), layout="constrained")
    corner = truth.min(axis=0)
    shape, course = figure.subplots(1, 2)
    shape.plot(*(truth - corner).T, color=INK, linewidth=2.5, label="truth")
    for (name, trace), colour in zip(traces.items(), (RED, BLUE, GREEN), strict=True):
        errors = trace - truth
        shape.plot(*(truth - corner + factor * errors).T, color=colour, linewidth=1, label=name)
        course.plot(np.hypot(*errors.T), color=colour, label=name)
    shape.set(aspect="equal", xlabel="m", ylabel="m", title=f"The parcel, errors ×{factor:g}")
    course.set(xlabel="point along the trace", ylabel="m", title="Distance from the truth")
    course.set_ylim(bottom=0)
    figure.legend(*shape.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def map_figure(fit: MapCalibration) -> Figure:
    """The field that the map adds, and each guide's faults along it."""
    assert fit.error_map
    figure = Figure((10, 6), layout="constrained")
    panels = figure.subplot_mosaic(
        [["field", kind] for kind in ("bow", "scale", "yaw")], width_ratios=(3, 2)
    )
    steps = np.linspace(*fit.error_map.corners_mm, 61)
    grid = np.stack(np.meshgrid(*steps.T), -1)
    field = fit.error_map.correction_mm(grid)
    axes = panels["field"]
    filled = axes.contourf(*grid.T, np.hypot(*field.T), 10, cmap="YlOrRd")
    ticks = list(filled.levels)[::2]
    figure.colorbar(filled, label="mm", location="bottom", shrink=0.7, ticks=ticks)
    axes.quiver(*grid[2::4, 2::4].T, *field[2::4, 2::4].T, pivot="middle", color=INK)
    axes.set(aspect="equal", xlabel="x, mm", ylabel="y, mm", title="What the map adds, beyond α")
    labels = {"bow": "bow, mm", "scale": "scale error, mm", "yaw": "yaw, ″"}
    for curve in fit.curves:
        colour = BLUE if curve.axis == "x" else RED
        panels[curve.kind].plot(curve.along_mm, curve.values, color=colour, label=curve.axis)
        panels[curve.kind].set_ylabel(labels[curve.kind])
        panels[curve.kind].grid(True, alpha=0.25)
    panels["bow"].legend(title="guide", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    panels["yaw"].set_xlabel("along the guide, mm")
    return figure


def as_svg(figure: Figure) -> str:
    svg = _render(figure, "svg").decode()
    return svg[svg.index("<svg") :]
