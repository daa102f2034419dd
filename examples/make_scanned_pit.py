"""Write scanned-pit.stl: a made-up lobed pit, 1.7 by 1.2 mm and 0.6 mm deep, that stands in for a scan."""

from pathlib import Path

import meshio
import numpy as np
from scipy.spatial import ConvexHull


def main() -> None:
    number = np.arange(1200) + 0.5
    z, longitude = 1 - number / 600, np.pi * (1 + 5**0.5) * number
    sphere = np.c_[np.sqrt(1 - z**2) * np.cos(longitude), np.sqrt(1 - z**2) * np.sin(longitude), z]
    triangles = ConvexHull(sphere).simplices
    inward = np.linalg.det(sphere[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    lobes = 1 + 0.08 * np.sin(4 * sphere[:, :1] + 1) * np.cos(3 * sphere[:, 1:2])
    pit = meshio.Mesh(sphere * lobes * [0.6, 0.85, 0.55], [("triangle", triangles)])
    pit.write(Path(__file__).with_name("scanned-pit.stl"), binary=True)


if __name__ == "__main__":
    main()
