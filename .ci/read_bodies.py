"""Open STL with trimesh, STEP with OpenCascade and point grids with csv, and compare their sizes.

Usage: read_bodies.py BINARY
"""

import csv
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import trimesh
from OCP import BRepCheck, BRepGProp, GProp, STEPControl, TopAbs, TopExp  # type: ignore[import-untyped]
from read_exports import HERE, require

TOLERANCE_MM = 0.001
BALL_RADIUS_MM = 3.0
TUBE_AREA_MM2 = 5 * math.pi**2
HELIX_LENGTH_MM = math.hypot(20 * math.pi, 8)


def read_stl(file: Path, volume: float | None) -> float:
    """Its area. A body must have its volume, short of a skin as thick as the tolerance."""
    mesh = trimesh.load_mesh(file)
    require(mesh.is_winding_consistent, file, "triangles face both ways")
    if volume is not None:
        require(mesh.is_watertight, file, "it is not watertight")
        require(abs(mesh.volume - volume) <= TOLERANCE_MM * mesh.area, file, f"the volume is {mesh.volume}")
    if file.stem == "ball":
        worst = max(abs(math.hypot(*center) - BALL_RADIUS_MM) for center in mesh.triangles_center.tolist())
        require(worst <= TOLERANCE_MM, file, f"a triangle lies {worst} mm off")
    return float(mesh.area)


def read_step(file: Path, volume: float | None) -> float:
    """Its area, or its length if it has no face."""
    reader = STEPControl.STEPControl_Reader()
    reader.ReadFile(str(file))
    require(reader.TransferRoots() == 1, file, "it does not hold one product")
    shape = reader.OneShape()
    require(BRepCheck.BRepCheck_Analyzer(shape).IsValid(), file, "the shape is not valid")
    is_solid = TopExp.TopExp_Explorer(shape, TopAbs.TopAbs_SOLID).More()
    require(is_solid == (volume is not None), file, "a solid and a surface are confused")
    size, content = GProp.GProp_GProps(), GProp.GProp_GProps()
    if TopExp.TopExp_Explorer(shape, TopAbs.TopAbs_FACE).More():
        BRepGProp.BRepGProp.SurfaceProperties_s(shape, size, 1e-6)
    else:
        BRepGProp.BRepGProp.LinearProperties_s(shape, size)
    if volume is not None:
        BRepGProp.BRepGProp.VolumeProperties_s(shape, content, 1e-6)
        error = content.Mass() - volume
        require(abs(error) <= TOLERANCE_MM * size.Mass(), file, f"the volume is off by {error}")
    return float(size.Mass())


def read_grid(file: Path) -> None:
    rows = list(csv.DictReader(file.read_text().splitlines()))
    require(len(rows) == 40, file, "a point is missing")
    for row in rows:
        point = [float(row[f"point_{axis}_mm"]) for axis in "xyz"]
        outward = [BALL_RADIUS_MM * float(row[f"normal_{axis}"]) for axis in "xyz"]
        require(math.dist(point, outward) < 1e-9, file, f"the normal at {point} is wrong")


def main(binary: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        command = [binary, "run", str(HERE / "known_bodies.gx"), "--json", "--out", folder]
        outputs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["outputs"]
        volumes = {name: volume["value"] for name, volume in outputs["volumes"].items()}
        known = {"ball": 36 * math.pi, "cone": 4 * math.pi, "cap": 28 * math.pi / 3, "tube": None}
        known |= {"grooved": 50 * math.pi - 3 * math.pi**2, "wound": outputs["wound_volume"]["value"]}
        for name, volume in (volumes | known).items():
            file = out / f"{name}.step"
            meshed, exact = read_stl(file.with_suffix(".stl"), volume), read_step(file, volume)
            require(math.isclose(meshed, exact, rel_tol=2e-3), file, f"its area is {exact}, not {meshed}")
            require(name != "tube" or abs(exact - TUBE_AREA_MM2) < 0.01, file, f"the area is {exact}")
            print(f"{name}: STL and STEP read back")
        helix = out / "helix.step"
        require(abs(read_step(helix, None) - HELIX_LENGTH_MM) < 0.003, helix, "the length is wrong")
        read_grid(out / "ball.csv")


if __name__ == "__main__":
    main(sys.argv[1])
