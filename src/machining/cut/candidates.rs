//! The curves of which the outline of a cut may consist: the blank, every envelope, and the tool where its motion
//! ends or turns.

use super::culling::BlankBounds;
use crate::geometry::curve::chain::link;
use crate::geometry::{Curve, MotionSegment, Origin, Patch, Piece, Placement, Result, Shape, Source};
use crate::machining::envelope::enveloped;
use crate::machining::swept_distance::SampledMotion;
use crate::tolerance::curve::{CORNER_ANGLE, MEETING, SAME_ROTATION, SAME_SHIFT};

/// Every piece that the outline may consist of.
pub fn candidates(
    blank: &Curve,
    tool: &Shape,
    segments: &[MotionSegment],
    sampled: &SampledMotion,
) -> Result<Vec<Piece>> {
    let (patches, mut candidates) = (tool.patches(), Vec::new());
    let bounds = BlankBounds::of(blank);
    for (index, stage) in stages(segments).into_iter().enumerate() {
        if let Some(placement) = stage.frame.numbers().filter(|_| stage.axes.is_empty()) {
            candidates.extend(tool_section(&bounds, tool, &patches, &placement)?);
            continue;
        }
        let path = sampled.segments.get(index).and_then(|table| bounds.path(table));
        let sections = plane_sections(tool, &patches, &stage)?;
        for patch in sections.as_ref().unwrap_or(&patches) {
            if let (Shape::Curve(profile), Some(path), Some(part)) = (tool, &path, patch.source.part) {
                let samples = &profile.pieces()[part].samples;
                if !path.may_meet(&samples[if patch.is_sharp { samples.len() - 1 } else { 0 }..]) {
                    continue;
                }
            }
            let (family, dimension) = (enveloped(patch, &stage), patch.domain.dimension());
            let is_plain = stage.axes.len() == 1 && family.domain.dimension() == dimension;
            for part in if is_plain { vec![family] } else { family.covered(dimension)? } {
                candidates.extend(if dimension == 1 { part.pieces()? } else { part.level()? });
            }
        }
    }
    Ok(with_blank(blank, candidates))
}

/// If a solid always meets the plane in the same section, the smooth pieces of that and the solid's sharp edges. The
/// equation of meshing is then solved along the section alone, however nearly the solid slides along itself there.
fn plane_sections(tool: &Shape, patches: &[Patch], stage: &MotionSegment) -> Result<Option<Vec<Patch>>> {
    let frame = &stage.frame;
    let keeps_heights =
        frame.rotation.row(2).iter().chain([&frame.shift.z]).all(|part| part.number().is_some());
    if matches!(tool, Shape::Curve(_)) || !keeps_heights {
        return Ok(None);
    }
    let start = stage.axes.iter().fold(stage.clone(), |rest, axis| rest.fixed(0, axis.from));
    let Some(placement) = start.frame.numbers() else { return Ok(None) };
    let (mut sections, smooth): (Vec<Patch>, Vec<Patch>) =
        patches.iter().cloned().partition(|patch| patch.is_sharp);
    let pieces = smooth.iter().map(|patch| patch.placed(&start.frame).level()).collect::<Result<Vec<_>>>()?;
    let (outline, into_tool) = (Curve::new(link(pieces.concat(), MEETING)), placement.inverse().formula());
    for section in outline.patches() {
        // The sharp edges make the true corners. The rounding of the normals at a pole leaves slight ones.
        if let Some(part) =
            section.source.part.filter(|_| !section.is_sharp || section.domain.axes[0].to < CORNER_ANGLE)
        {
            let source = outline.pieces()[part].source.clone();
            sections.push(Patch { source, is_sharp: false, ..section.placed(&into_tool) });
        }
    }
    Ok(Some(sections))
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
                let source = Source { origin: Origin::Position, part: Some(index), ..piece.source.clone() };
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
pub fn with_blank(blank: &Curve, candidates: Vec<Piece>) -> Vec<Piece> {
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
pub fn stages(segments: &[MotionSegment]) -> Vec<MotionSegment> {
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
