//! What is really left of a blank once a tool has run through its motion.
//!
//! The outline can only consist of the blank's own, of envelopes, and of the tool where the motion
//! ends or turns. Of those candidates, the parts that no position of the tool covers are kept.

mod by_edge;
mod candidates;
mod closed_body;
mod culling;
mod tangency;

use super::envelope::SLIDING;
use super::swept_distance::{Body, SampledMotion, Wanted};
use crate::geometry::region::arrangement::Arrangement;
use crate::geometry::region::classify::{Region, Sides};
use crate::geometry::{
    Curve, CurveSample, Motion, MotionSegment, Patch, Piece, Placement, Result, Shape, Vec3, invalid, place,
};
use crate::numeric::Real;
use crate::tolerance::curve::{COVERED, GENERIC_FRACTIONS, PROBE, WITHIN_RIM};
use by_edge::Face;
use candidates::{candidates, stages, with_blank};
pub use closed_body::require_body;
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
    // Nothing says on which side of an edge's path the air is, so that is probed too.
    let has_air = |sample: &CurveSample| !is_left(&(sample.point + sample.normal() * PROBE));
    Region { contains: &is_left, sides: Sides::Probed(&has_air) }
        .outline(with_blank(blank, candidates), UNCLOSED_EDGE)
}

fn by_body(blank: &Curve, tool: &Shape, body: &Body, segments: &[MotionSegment]) -> Result<Curve> {
    let sampled = SampledMotion::new(segments);
    let candidates = candidates(blank, tool, segments, &sampled)?;
    if matches!(tool, Shape::Curve(_)) {
        let is_left = is_left(blank, body, &sampled);
        return Region { contains: &is_left, sides: Sides::RightIsAir }.outline(candidates, UNCLOSED);
    }
    let beside = |piece: &Piece| {
        GENERIC_FRACTIONS
            .map(|fraction| piece.part_way(fraction))
            .map(|at| at.point + at.normal() * WITHIN_RIM)
    };
    let in_air: Vec<Vec3> = candidates.iter().flat_map(beside).collect();
    let rest = match by_solid(blank, body, &sampled, candidates)? {
        Remainder::Outline(rest) => rest,
        Remainder::Ambiguous(face) => by_sunk_solid(blank, tool, body, segments, &face)?,
    };
    // A loop that the search lost whole leaves no gap in the outline. The candidates within it give it away.
    let is_covered = |point: &Vec3| body.approach(&sampled, point, Wanted::Below(-PROBE)).is_some();
    match in_air.iter().find(|point| rest.contains(point) && is_covered(point)) {
        Some(point) => {
            invalid(format!("the outline of the cut near {} cannot be found", place(point)), SLIDES)
        }
        None => Ok(rest),
    }
}

/// The outline once a coplanar face lies deep enough to cut.
fn by_sunk_solid(
    blank: &Curve,
    tool: &Shape,
    body: &Body,
    segments: &[MotionSegment],
    coplanar: &CoplanarFace,
) -> Result<Curve> {
    let sunk = |segment: &MotionSegment| MotionSegment {
        frame: Placement::shift(coplanar.sinking).formula() * segment.frame,
        ..segment.clone()
    };
    let segments: Vec<MotionSegment> = segments.iter().map(sunk).collect();
    let sampled = SampledMotion::new(&segments);
    match by_solid(blank, body, &sampled, candidates(blank, tool, &segments, &sampled)?)? {
        Remainder::Outline(rest) => Ok(rest),
        Remainder::Ambiguous(other) => invalid(
            format!("flat faces of the tool touch the plane from both sides, as at {}", place(&other.at)),
            "move the tool up or down by a micrometre, to say which of them cuts",
        ),
    }
}

/// Whether a point is in the blank and never in the tool.
fn is_left(blank: &Curve, body: &Body, sampled: &SampledMotion) -> impl Fn(&Vec3) -> bool + Copy {
    |point| blank.contains(point) && body.approach(sampled, point, Wanted::Below(COVERED)).is_none()
}

/// What a solid leaves.
enum Remainder {
    Outline(Curve),
    /// A flat face lies in the plane, and neither cuts nor misses.
    Ambiguous(CoplanarFace),
}

fn by_solid(
    blank: &Curve,
    body: &Body,
    sampled: &SampledMotion,
    candidates: Vec<Piece>,
) -> Result<Remainder> {
    let (is_left, arrangement) = (is_left(blank, body, sampled), Arrangement::new(candidates)?);
    let has_air = |sample: &CurveSample| !only_touches(sample, body, sampled, is_left);
    let mut region = Region { contains: &is_left, sides: Sides::RightIsAir };
    let mut found = region.classify(&arrangement)?;
    let of_edges = found.on_outline.chunk_by(|a, b| a.0 == b.0).map(|of_edge| &of_edge[of_edge.len() / 2]);
    let touches: Vec<_> = of_edges
        .filter(|(edge, sample)| arrangement.edges[*edge].length > WITHIN_RIM && !has_air(sample))
        .collect();
    if let Some(face) = touches.iter().find_map(|(_, sample)| CoplanarFace::beside(sample, body, sampled)) {
        return Ok(Remainder::Ambiguous(face));
    }
    if !touches.is_empty() {
        // The trace of a mere touch has material on both sides, so the orientation of the faces tells nothing.
        region.sides = Sides::Probed(&has_air);
        found = region.classify(&arrangement)?;
    }
    Ok(Remainder::Outline(region.closed(&arrangement, &found, UNCLOSED)?))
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
