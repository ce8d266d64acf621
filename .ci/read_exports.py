"""Open exported drawings with readers that share no code with Generatrix.

Usage: read_exports.py BINARY

Every example's DXF must pass ezdxf's audit, and must match its SVG at true size if it has one.
The shapes of known_shapes.gx must also have their closed-form lengths.
"""

import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import svgelements  # type: ignore[import-untyped]
from ezdxf import units
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.polyline import Polyline
from ezdxf.filemanagement import readfile

HERE = Path(__file__).parent
PIXELS_PER_MM = 96 / 25.4
# svgelements converts millimetres with a constant of six digits.
SVG_RELATIVE_ERROR = 1e-5
# Chords within 1 um of a full turn fall short of it by at most 2 pi / 3 um.
LENGTH_ERROR_MM = 0.003
KNOWN_LENGTHS = {"wedge": 120.0, "disc": 50 * math.pi, "helix": math.hypot(20 * math.pi, 8)}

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
            outlines.append(Outline([(x, y, 0.0) for x, y in entity.vertices()], entity.closed))
        elif isinstance(entity, Polyline):
            outlines.append(Outline([point.xyz for point in entity.points()], entity.is_closed))
    return outlines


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


def offsets(outlines: list[Outline]) -> list[Point]:
    """Every point as seen from the first."""
    x0, y0, z0 = outlines[0].points[0]
    return [(x - x0, y - y0, z - z0) for outline in outlines for x, y, z in outline.points]


def compare(file: Path, svg: list[Outline], dxf: list[Outline]) -> None:
    shapes = [[(len(outline.points), outline.closed) for outline in side] for side in (svg, dxf)]
    require(shapes[0] == shapes[1], file, "the paths differ from those of the DXF")
    size = max(math.hypot(*offset) for offset in offsets(dxf))
    worst = max(map(math.dist, offsets(svg), offsets(dxf)))
    require(worst <= SVG_RELATIVE_ERROR * size, file, f"a point lies {worst} mm from that of the DXF")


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
        compare(file, outlines, read_dxf(twin))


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
                print(f"{script.name}: {file.name} reads back")


if __name__ == "__main__":
    main(sys.argv[1])
