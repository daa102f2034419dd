"""Draw the manual's pictures again: python docs/images/draw.py"""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

import castlife

HERE = Path(__file__).parent
EXAMPLES = HERE.parents[1] / "examples"


def _picture(corners: np.ndarray, colours: np.ndarray, title: str, view: tuple[int, int], zoom: float) -> Figure:
    figure = Figure(figsize=(6, 3.6))
    axes = figure.add_axes((0, 0, 0.8, 0.95), projection="3d", proj_type="ortho")
    faces = Poly3DCollection(corners, facecolors=colours, edgecolors=colours, linewidths=0.3)
    faces.set_clip_on(False)
    axes.add_collection3d(faces)
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    axes.set_box_aspect(high - low, zoom=zoom)
    axes.view_init(*view)
    axes.set_axis_off()
    figure.suptitle(title, fontsize=11)
    return figure


def _lit(corners: np.ndarray, colours: np.ndarray) -> np.ndarray:
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = np.abs(normals @ [0.3, -0.4, 0.87]) / np.linalg.norm(normals, axis=1)
    return colours[:, :3] * (0.65 + 0.35 * light[:, None].clip(0, 1))


def defect(scratch: Path) -> None:
    pit, load = castlife.read_cavity(EXAMPLES / "scanned-pit.stl"), castlife.Load.uniaxial(100, 0.05)
    result = castlife.assess(pit, load, vtu=scratch)
    scratch.unlink()
    wall = result.surface
    corners, values = (wall.points * [1, 1, -1])[wall.triangles], wall.crossland[wall.triangles].mean(axis=1)
    scale = ScalarMappable(Normalize(values.min(), values.max()), colormaps["inferno"])
    title = f"A pit from an STL file, in its stable cycle: K_Cr = {result.k_cr:.2f}"
    figure = _picture(corners, _lit(corners, scale.to_rgba(values)), title, (62, -25), 1.2)
    figure.colorbar(scale, figure.add_axes((0.82, 0.12, 0.03, 0.72)), label="Crossland stress (MPa)")
    figure.savefig(HERE / "defect.png", dpi=110)


def lever() -> None:
    found = castlife.map_defects(EXAMPLES / "component" / "lever.vtu", step=1, ratio=0.05)
    skin, names = found.component.skin, ["none", *found.classes.names]
    colours = ListedColormap(colormaps["RdYlBu"](np.linspace(0.05, 0.9, len(names))))
    scale = ScalarMappable(BoundaryNorm(np.arange(len(names) + 1) - 0.5, len(names)), colours)
    corners, classes = skin.points[skin.triangles], found.fields["size_class"][skin.triangles].min(axis=1)
    figure = _picture(
        corners, _lit(corners, scale.to_rgba(classes)), "The largest defect a lever can bear", (40, 105), 1.35
    )
    bar = figure.colorbar(scale, figure.add_axes((0.82, 0.12, 0.03, 0.72)), label="Class of SS 11 40 60")
    bar.set_ticks(range(len(names)), labels=names)
    figure.savefig(HERE / "map.png", dpi=110)


if __name__ == "__main__":
    defect(HERE / "scratch.vtu")
    lever()
