"""Open exported drawings with readers that share no code with Generatrix.

Usage: read_exports.py BINARY

Every example's DXF must pass ezdxf's audit, and must match its SVG at true size if that has as many paths.
The shapes of known_shapes.gx must also have their closed-form lengths, in every kind of DXF.
If LibreDWG's dxf2dwg is on the path, it must read each of their 2007 files too.
"""

import math
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import svgelements  # type: ignore[import-untyped]
from ezdxf import units
from ezdxf.entities.arc import Arc
from ezdxf.entities.line import Line
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.point import Point as Dot
from ezdxf.entities.polyline import Polyline
from ezdxf.filemanagement import readfile
from ezdxf.math import ConstructionArc, Vec2, bulge_to_arc

HERE = Path(__file__).parent
PIXELS_PER_MM = 96 / 25.4
# svgelements converts millimetres with a constant of six digits.
SVG_RELATIVE_ERROR = 1e-5
# Chords within 1 um of a full turn fall short of it by at most 2 pi / 3 um.
LENGTH_ERROR_MM = 0.003
# Arcs are read as chords that stray this far. Each file may lie 1 um from the curve, on either side.
ARC_SAG_MM = 1e-5
APART_MM = 0.002
HELIX = math.hypot(20 * math.pi, 8)
# A plate with a rounded corner and a hole, the helix, and three points that are not joined.
MIXED = 110 + 2.5 * math.pi + 6 * math.pi + HELIX
MIXED_POINTS = [(0.0, 0.0, 0.0), (1.0, 2.0, 0.0), (3.0, 4.0, 5.0)]
KNOWN_LENGTHS = {"wedge": 120.0, "disc": 50 * math.pi, "helix": HELIX} | {
    f"mixed_{release}{form}": MIXED for release in ("2007", "R12") for form in ("", "_exploded")
}

Point = tuple[float, float, float]


@dataclass
class Outline:
    points: list[Point]
    closed: bool

    def chords(self) -> list[float]:
        ends = self.points + self.points[:1] if self.closed else self.points
        return [math.dist(a, b) for a, b in pairwise(ends)]


def require(holds: bool, file: Path, fault: str) -> None:
    if not holds:
        sys.exit(f"{file.name}: {fault}")


def flattened(vertices: list[tuple[Vec2, float]]) -> list[Point]:
    points = []
    for (start, bulge), (end, _) in pairwise(vertices + vertices[:1]):
        points.append(start)
        if abs(bulge) * start.distance(end) > ARC_SAG_MM:
            center, first, last, radius = bulge_to_arc(start, end, bulge)
            arc = ConstructionArc(center, radius, math.degrees(first), math.degrees(last))
            points += list(arc.flattening(ARC_SAG_MM))[1:-1][:: 1 if bulge > 0 else -1]
    return [(point.x, point.y, 0.0) for point in points]


def read_dxf(file: Path) -> list[Outline]:
    document = readfile(file)
    audit = document.audit()
    findings = [finding.message for finding in audit.errors + audit.fixes]
    require(not findings, file, f"the audit found {findings}")
    require(document.units == units.MM, file, "the unit is not mm")
    outlines = []
    for entity in document.modelspace():
        require(entity.dxf.layer in document.layers, file, "a layer is not declared")
        if isinstance(entity, LWPolyline):
            vertices = [(Vec2(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
            outlines.append(Outline(flattened(vertices), entity.closed))
        elif isinstance(entity, Polyline) and entity.is_2d_polyline:
            vertices = [(Vec2(vertex.dxf.location), vertex.dxf.bulge) for vertex in entity.vertices]
            outlines.append(Outline(flattened(vertices), entity.is_closed))
        elif isinstance(entity, Polyline):
            outlines.append(Outline([point.xyz for point in entity.points()], entity.is_closed))
        elif isinstance(entity, Line):
            outlines.append(Outline([entity.dxf.start.xyz, entity.dxf.end.xyz], closed=False))
        elif isinstance(entity, Arc):
            outlines.append(Outline([point.xyz for point in entity.flattening(ARC_SAG_MM)], closed=False))
        else:
            require(isinstance(entity, Dot), file, f"it holds a {entity.dxftype()}")
    return outlines


def inspect_mixed(file: Path) -> None:
    document = readfile(file)
    require((document.dxfversion == "AC1009") == ("R12" in file.stem), file, "the release is another")
    points = [entity.dxf.location.xyz for entity in document.modelspace() if isinstance(entity, Dot)]
    require(points == MIXED_POINTS, file, f"the points are {points}")


def convert_with_libredwg(file: Path) -> None:
    """LibreDWG 0.11 reads no R12 file well, and overruns its buffer when it writes hundreds of lines."""
    dwg, back = file.with_suffix(".dwg"), file.with_suffix(".back")
    for command in (["dxf2dwg", "-o", str(dwg), str(file)], ["dwg2dxf", "-o", str(back), str(dwg)]):
        done = subprocess.run(command, check=False, capture_output=True, text=True, errors="replace")
        require(done.returncode == 0, file, f"{command[0]} says: {done.stderr}")
        if "exploded" in file.stem:
            return
    kinds = ("POINT", "LINE", "ARC", "LWPOLYLINE", "POLYLINE", "VERTEX")
    texts = [path.read_text(errors="replace").split() for path in (file, back)]
    counts = [[words.count(kind) for kind in kinds] for words in texts]
    require(counts[0] == counts[1], file, f"the counts of {kinds} changed in LibreDWG: {counts}")


def read_svg(file: Path) -> list[Outline]:
    """The paths in mm with y up, measured from the corner of the page."""
    page = svgelements.SVG.parse(str(file), on_error="raise")
    outlines = []
    for path in page.elements(lambda element: isinstance(element, svgelements.Path)):
        ends = [segment.end for segment in path if not isinstance(segment, svgelements.Close)]
        on_page = all(0 <= end.x <= page.width and 0 <= end.y <= page.height for end in ends)
        require(on_page, file, "a path leaves the page")
        points = [(end.x / PIXELS_PER_MM, -end.y / PIXELS_PER_MM, 0.0) for end in ends]
        outlines.append(Outline(points, closed=len(ends) < len(path)))
    return outlines


def offsets(outlines: list[Outline]) -> list[list[complex]]:
    """Every point as seen from the first. A closed outline ends where it starts."""
    x0, y0, _ = outlines[0].points[0]
    paths = [outline.points + outline.points[:1] * outline.closed for outline in outlines]
    return [[complex(x - x0, y - y0) for x, y, _ in path] for path in paths]


def compare(file: Path, svg: list[Outline], dxf: list[Outline]) -> None:
    closed = [[outline.closed for outline in side] for side in (svg, dxf)]
    require(closed[0] == closed[1], file, "the paths differ from those of the DXF")
    size = max(abs(point) for path in offsets(dxf) for point in path)
    for points, path in zip(offsets(svg), offsets(dxf), strict=True):
        starts, chords = np.array(path[:-1]), np.diff(path)
        for point in [*points[:: len(points) // 200 + 1], points[-1]]:
            shares = np.clip(((point - starts) / chords).real, 0, 1)
            apart = np.abs(starts + shares * chords - point).min()
            require(apart <= APART_MM + SVG_RELATIVE_ERROR * size, file, f"a point lies {apart} mm off")


def inspect(file: Path, known_length: float | None) -> None:
    outlines = read_dxf(file) if file.suffix == ".dxf" else read_svg(file)
    chords = [chord for outline in outlines for chord in outline.chords()]
    require(bool(chords), file, "nothing is drawn")
    require(min(chords) > 0, file, "a point is repeated")
    if known_length is not None:
        error = abs(sum(chords) - known_length)
        require(error <= LENGTH_ERROR_MM, file, f"the length is off by {error} mm")
    twin = file.with_suffix(".dxf")
    if file.suffix == ".svg" and twin.exists():
        drawn = read_dxf(twin)
        # An example's SVG often shows the part beside the tool that its DXF holds alone.
        if known_length is not None or len(drawn) == len(outlines):
            compare(file, outlines, drawn)


def main(binary: str) -> None:
    known = HERE / "known_shapes.gx"
    for script in [known, *sorted(HERE.parent.glob("examples/*.gx"))]:
        with tempfile.TemporaryDirectory() as out:
            subprocess.run([binary, "run", script, "--out", out], check=True, stdout=subprocess.DEVNULL)
            files = sorted(file for file in Path(out).rglob("*") if file.suffix in (".dxf", ".svg"))
            if script == known:
                require({file.stem for file in files} == set(KNOWN_LENGTHS), script, "an export is missing")
            for file in files:
                inspect(file, KNOWN_LENGTHS[file.stem] if script == known else None)
                if script == known and file.stem.startswith("mixed"):
                    inspect_mixed(file)
                is_2007 = file.suffix == ".dxf" and "R12" not in file.stem
                if script == known and is_2007 and shutil.which("dxf2dwg"):
                    convert_with_libredwg(file)
                print(f"{script.name}: {file.name} reads back")


if __name__ == "__main__":
    main(sys.argv[1])
