"""The look that all plots share. Axis labels read "Quantity (unit)"."""

from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from castlife.files import PathLike, atomic_path


def new_plot(x_label: str, y_label: str, title: str = "") -> tuple[Figure, Axes]:
    """A figure that needs no display and leaves pyplot's global state alone."""
    figure = Figure(figsize=(7.0, 4.8), layout="constrained")
    axes = figure.add_subplot()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3, which="both")
    return figure, axes


def save_plot(figure: Figure, path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    with atomic_path(path, inputs) as scratch:
        if scratch.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"Cannot write the plot {path}: its name must end in .png, .svg or .pdf.")
        figure.savefig(scratch, dpi=130)
