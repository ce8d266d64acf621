//! What is really left of a blank once a tool has run through its motion.
//!
//! The outline can only consist of the blank's own, of envelopes, and of the tool where the motion
//! ends or turns. Of those candidates, the parts that no position of the tool covers are kept.

mod by_edge;
mod culling;
mod tangency;

use super::envelope::{SLIDING, enveloped};
use super::swept_distance::{Body, SampledMotion, Wanted};
use crate::geometry::region::boundary::{self, Sides, bordering};
use crate::geometry::{
    Curve, Motion, MotionSegment, Origin, Patch, Piece, Placement, Result, SAME, Shape, Source, Surface, Vec3,
};
use crate::geometry::{invalid, place};
use crate::numeric::Real;
use crate::tolerance::curve::{
    BORDER_STEP, COVERED, GENERIC_FRACTIONS, PROBE, SAME_ROTATION, SAME_SHIFT, WITHIN_RIM,
};
use by_edge::Face;
use culling::BlankBounds;
use tangency::{CoplanarFace, only_touches};

/// Positions that are taken away in one go. More are halved, since each may cross all the others.
const FEW_POSITIONS: usize = 6;

const UNCLOSED: &str =
    "the tool may only just touch the plane or the blank there; moving it by a micrometre will tell";
const SLIDES: &str =
    "the tool may all but slide along itself there; make it do so exactly, or move it further off";
const UNCLOSED_EDGE: &str = "an edge must start and end each stroke clear of the blank's plane";

pub fn cut(blank: &Curve, tool: &Shape, motion: &Motion) -> Result<Curve> {
    blank.require_region("the blank")?;
    require_body(tool)?;
    if matches!(tool, Shape::Curve(_)) {
        motion.require_plane()?;
    }
    let patches = tool.patches();
    let segments: Vec<MotionSegment> = motion
        .segments()?
        .iter()
        .filter(|segment| !segment.is_kink)
        .map(|segment| without_spin(&segment.renamed(), &patches))
        .collect();
    by_body(blank, tool, &Body::new(tool.clone(), true), &segments)
}

/// The faceted remainder that separate positions of the tool leave.
pub fn at_positions(blank: &Curve, tool: &Shape, positions: &[Placement]) -> Result<Curve> {
    blank.require_region("the blank")?;
    require_body(tool)?;
    if let Some(index) =
        positions.iter().position(Placement::leaves_plane).filter(|_| matches!(tool, Shape::Curve(_)))
    {
        return invalid(
            format!("position {index} takes the profile out of the XY plane"),
            "in space, use a surface that encloses a body",
        );
    }
    halved(blank, tool, &Body::new(tool.clone(), true), positions)
}

fn halved(blank: &Curve, tool: &Shape, body: &Body, positions: &[Placement]) -> Result<Curve> {
    if positions.len() <= FEW_POSITIONS {
        return by_body(blank, tool, body, &positions.iter().map(MotionSegment::still).collect::<Vec<_>>());
    }
    let (first, second) = positions.split_at(positions.len() / 2);
    halved(blank, tool, body, first)?.common(&halved(blank, tool, body, second)?)
}

/// The remainder that a closed cutting edge leaves as it passes through the blank's plane.
pub fn by_edge(blank: &Curve, edge: &Curve, motion: &Motion) -> Result<Curve> {
    blank.require_region("the blank")?;
    let face = Face::new(edge)?;
    let segments: Vec<MotionSegment> =
        motion.segments()?.iter().filter(|segment| !segment.is_kink).map(MotionSegment::renamed).collect();
    let mut candidates = Vec::new();
    for patch in stages(&segments).iter().flat_map(|segment| face.swept(segment)) {
        let pieces = patch.level()?;
        candidates.extend(pieces.iter().map(Piece::reversed).chain(pieces.clone()));
    }
    let sampled = SampledMotion::new(&segments);
    let strokes = face.strokes(&sampled);
    let is_left =
        |point: &Vec3| blank.contains(point) && face.least_miss(&sampled, &strokes, point) > COVERED;
    let parts = bordering(with_blank(blank, candidates), Sides::Unknown, is_left)?;
    // Nothing says on which side of an edge's path the air is, so that is probed too.
    let has_air = |part: &Piece| {
        [0.3, 0.7]
            .map(|fraction| part.part_way(fraction))
            .iter()
            .any(|sample| !is_left(&(sample.point + sample.normal() * PROBE)))
    };
    boundary::closed(parts.into_iter().filter(has_air).collect(), UNCLOSED_EDGE)
}

fn by_body(blank: &Curve, tool: &Shape, body: &Body, segments: &[MotionSegment]) -> Result<Curve> {
    let sampled = SampledMotion::new(segments);
    let candidates = candidates(blank, tool, segments, &sampled)?;
    if matches!(tool, Shape::Curve(_)) {
        let parts = bordering(candidates, Sides::RightIsAir, is_left(blank, body, &sampled))?;
        return boundary::closed(parts, UNCLOSED);
    }
    let beside = |piece: &Piece| {
        GENERIC_FRACTIONS
            .map(|fraction| piece.part_way(fraction))
            .map(|at| at.point + at.normal() * WITHIN_RIM)
    };
    let in_air: Vec<Vec3> = candidates.iter().flat_map(beside).collect();
    let parts = match borders(blank, body, &sampled, candidates)? {
        (parts, None) => parts,
        (_, Some(coplanar)) => sunk_borders(blank, tool, body, segments, &coplanar)?,
    };
    let rest = boundary::closed(parts, UNCLOSED)?;
    // A loop that the search lost whole leaves no gap in the outline. The candidates within it give it away.
    let is_covered = |point: &Vec3| body.approach(&sampled, point, Wanted::Below(-PROBE)).is_some();
    match in_air.iter().find(|point| rest.contains(point) && is_covered(point)) {
        Some(point) => {
            invalid(format!("the outline of the cut near {} cannot be found", place(point)), SLIDES)
        }
        None => Ok(rest),
    }
}

/// The parts of the outline once a coplanar face lies deep enough to cut.
fn sunk_borders(
    blank: &Curve,
    tool: &Shape,
    body: &Body,
    segments: &[MotionSegment],
    coplanar: &CoplanarFace,
) -> Result<Vec<Piece>> {
    let sunk = |segment: &MotionSegment| MotionSegment {
        frame: Placement::shift(coplanar.sinking).formula() * segment.frame,
        ..segment.clone()
    };
    let segments: Vec<MotionSegment> = segments.iter().map(sunk).collect();
    let sampled = SampledMotion::new(&segments);
    match borders(blank, body, &sampled, candidates(blank, tool, &segments, &sampled)?)? {
        (parts, None) => Ok(parts),
        (_, Some(other)) => invalid(
            format!("flat faces of the tool touch the plane from both sides, as at {}", place(&other.at)),
            "move the tool up or down by a micrometre, to say which of them cuts",
        ),
    }
}

/// Every piece that the outline may consist of.
fn candidates(
    blank: &Curve,
    tool: &Shape,
    segments: &[MotionSegment],
    sampled: &SampledMotion,
) -> Result<Vec<Piece>> {
    let (patches, mut candidates) = (tool.patches(), Vec::new());
    let dimension = if matches!(tool, Shape::Curve(_)) { 1 } else { 2 };
    let bounds = BlankBounds::of(blank);
    for (index, stage) in stages(segments).into_iter().enumerate() {
        if let Some(placement) = stage.frame.numbers().filter(|_| stage.axes.is_empty()) {
            candidates.extend(tool_section(&bounds, tool, &patches, &placement)?);
            continue;
        }
        let path = sampled.segments.get(index).and_then(|table| bounds.path(table));
        for patch in &patches {
            if let (Shape::Curve(profile), Some(path), Some(part)) = (tool, &path, patch.source.part) {
                let samples = &profile.pieces()[part].samples;
                if !path.may_meet(&samples[if patch.is_sharp { samples.len() - 1 } else { 0 }..]) {
                    continue;
                }
            }
            let family = enveloped(patch, &stage);
            let is_plain = stage.axes.len() == 1 && family.domain.dimension() == dimension;
            for part in if is_plain { vec![family] } else { family.covered(dimension)? } {
                candidates.extend(if dimension == 1 { part.pieces()? } else { part.level()? });
            }
        }
    }
    Ok(with_blank(blank, candidates))
}

/// Whether a point is in the blank and never in the tool.
fn is_left(blank: &Curve, body: &Body, sampled: &SampledMotion) -> impl Fn(&Vec3) -> bool + Copy {
    |point| blank.contains(point) && body.approach(sampled, point, Wanted::Below(COVERED)).is_none()
}

/// The parts of the outline that a solid leaves, which are invalid if a face is coplanar.
fn borders(
    blank: &Curve,
    body: &Body,
    sampled: &SampledMotion,
    candidates: Vec<Piece>,
) -> Result<(Vec<Piece>, Option<CoplanarFace>)> {
    let is_left = is_left(blank, body, sampled);
    let parts = bordering(candidates.clone(), Sides::RightIsAir, is_left)?;
    let only_touches = |part: &Piece| only_touches(part, body, sampled, is_left);
    let touches: Vec<&Piece> =
        parts.iter().filter(|part| part.rough_length() > WITHIN_RIM && only_touches(part)).collect();
    if touches.is_empty() {
        return Ok((parts, None));
    }
    if let Some(coplanar) = touches.iter().find_map(|part| CoplanarFace::beside(part, body, sampled)) {
        return Ok((parts, Some(coplanar)));
    }
    // The traces of a mere touch have ruled out true parts that they cross, so all are judged afresh.
    let parts = bordering(candidates, Sides::Unknown, is_left)?;
    Ok((parts.into_iter().filter(|part| !only_touches(part)).collect(), None))
}

/// The tool's outline in the plane at one position, with the material outside it.
fn tool_section(
    bounds: &BlankBounds,
    tool: &Shape,
    patches: &[Patch],
    placement: &Placement,
) -> Result<Vec<Piece>> {
    let mut pieces = Vec::new();
    match tool {
        Shape::Curve(profile) => {
            for (index, piece) in
                profile.pieces().iter().enumerate().filter(|(_, piece)| bounds.holds(piece, placement))
            {
                let source =
                    Source { origin: Origin::Position, name: piece.source.name.clone(), part: Some(index) };
                let placed = Piece { source, ..piece.placed(placement) };
                pieces.push(if placement.rotation.m33 > 0.0 { placed.reversed() } else { placed });
            }
        }
        Shape::Surface(_) => {
            for patch in
                patches.iter().filter(|patch| !patch.is_sharp).map(|patch| patch.placed(&placement.formula()))
            {
                let source = Source { origin: Origin::Position, ..patch.source.clone() };
                pieces.extend(Patch { normal: -patch.normal, source, ..patch }.level()?);
            }
        }
    }
    Ok(pieces)
}

/// The blank's pieces, and then the candidates that come near it. Of two that coincide, the first is kept.
fn with_blank(blank: &Curve, candidates: Vec<Piece>) -> Vec<Piece> {
    let own = |(index, piece): (usize, &Piece)| match piece.source.origin {
        Origin::Drawn => Piece {
            source: Source { origin: Origin::Blank, part: Some(index), ..piece.source.clone() },
            ..piece.clone()
        },
        _ => piece.clone(),
    };
    let bounds = BlankBounds::of(blank);
    blank
        .pieces()
        .iter()
        .enumerate()
        .map(own)
        .chain(candidates.into_iter().filter(|piece| bounds.holds(piece, &Placement::world())))
        .collect()
}

/// The segments, their borders, and the positions at their corners, each position once.
fn stages(segments: &[MotionSegment]) -> Vec<MotionSegment> {
    let (mut stages, mut next) = (segments.to_vec(), 0);
    let mut positions: Vec<Placement> = Vec::new();
    while let Some(segment) = stages.get(next).cloned() {
        for (axis, value) in
            segment.axes.iter().enumerate().flat_map(|(index, axis)| [(index, axis.from), (index, axis.to)])
        {
            let border = segment.fixed(axis, value);
            let position = border.frame.numbers().filter(|_| border.axes.is_empty());
            let is_same = |known: &Placement, new: &Placement| {
                (known.rotation - new.rotation).amax() < SAME_ROTATION
                    && (known.shift - new.shift).amax() < SAME_SHIFT
            };
            if !position.is_some_and(|new| positions.iter().any(|known| is_same(known, &new))) {
                positions.extend(position);
                stages.push(border);
            }
        }
        next += 1;
    }
    stages
}

/// The segment without the parameters that only slide the whole tool along itself, such as its own spin.
pub fn without_spin(segment: &MotionSegment, patches: &[Patch]) -> MotionSegment {
    let mut segment = segment.clone();
    for index in (0..segment.axes.len()).rev() {
        let slides = |patch: &Patch| {
            let velocity = segment.twists[index].velocity(&patch.point);
            let formulas: [Real; 2] = [patch.normal.dot(&velocity), crate::geometry::norm(&velocity)];
            matches!(patch.sizes(&formulas, &segment.axes)[..], [across, speed] if across <= SLIDING * speed)
        };
        if patches.iter().filter(|patch| !patch.is_sharp).all(slides) {
            segment = segment.fixed(index, segment.axes[index].from);
        }
    }
    segment
}

/// Fails unless the tool encloses a body of finite size.
pub fn require_body(tool: &Shape) -> Result<()> {
    match tool {
        Shape::Curve(curve) if !curve.is_profile() => {
            return invalid(
                "the tool is a curve that leaves the XY plane, so it has no material side",
                "if it is a cutting edge, say so with `edge: true`",
            );
        }
        Shape::Curve(profile) => profile.require_region("the tool")?,
        Shape::Surface(surface) => require_closed(surface)?,
    }
    let [low, high] = tool.rough_bounds();
    match tool.touch(&(high + (high - low))) {
        Some(touch) if touch.distance < 0.0 => invalid(
            "the tool is inside out: its material lies outside it",
            "a body's outline runs counter-clockwise; use `flip`",
        ),
        _ => Ok(()),
    }
}

fn require_closed(surface: &Surface) -> Result<()> {
    let open = |point: &Vec3| {
        let hint = "revolve a profile that is closed or ends on the axis; `extrude` and `sweep` leave their ends open";
        invalid(format!("the tool is not closed: its surface has a free border at {}", place(point)), hint)
    };
    if let Some(revolution) = surface.as_revolution() {
        let runs = revolution.profile.runs().filter(|run| !run.1);
        let mut ends =
            runs.flat_map(|(pieces, _)| [pieces[0].start().point, pieces[pieces.len() - 1].end().point]);
        return ends
            .find(|end| end.x > SAME)
            .map_or(Ok(()), |end| open(&revolution.placement.point(&Vec3::new(end.x, 0.0, end.y))));
    }
    let shape = Shape::Surface(surface.clone());
    for patch in surface.patches().iter().filter(|patch| !patch.is_sharp) {
        for (index, axis) in patch.domain.axes.iter().enumerate().filter(|(_, axis)| !axis.periodic) {
            for border in [axis.from, axis.to]
                .into_iter()
                .map(|value| patch.face(index, value).reduced(1))
                .collect::<Result<Vec<_>>>()?
                .iter()
                .flatten()
            {
                let tape = crate::numeric::Tape::new(
                    &border.domain.variables(),
                    &[border.point.as_slice(), border.normal.as_slice()].concat(),
                );
                for row in border.witnesses.iter().step_by(4).map(|witness| tape.at::<6>(witness)) {
                    let [point, normal] = [&row[..3], &row[3..]].map(Vec3::from_column_slice);
                    let aside = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize() * BORDER_STEP;
                    let steps = [aside, -aside, normal.cross(&aside), -normal.cross(&aside)];
                    if steps
                        .iter()
                        .any(|step| shape.touch(&(point + step)).is_some_and(|touch| touch.is_beyond))
                    {
                        return open(&point);
                    }
                }
            }
        }
    }
    Ok(())
}
