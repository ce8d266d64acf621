//! A profile from the loose entities of a drawing, which come in any order and direction.

use rstar::primitives::GeomWithData;
use rstar::{AABB, Envelope, RTree};

use super::primitives::{bezier_point, segment};
use crate::geometry::{
    Curve, Piece, Result, SAME, SAMPLE_TURN, SymbolicVec3, Vec3, formula, invalid, place, size,
};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Real, check, divide};
use crate::tolerance::exchange::{GENERIC_FRACTION, SAME_IN_DRAWING};

const MAX_LOOPS: usize = 500;
const PICK: &str = "pick the profile's `layer`, or repair the drawing";

/// Both kinds keep their form under any affine map.
#[derive(Clone, Debug)]
pub enum DrawingEntity {
    /// Control points with their positive weights. Two make a line.
    Bezier(Vec<(Vec3, f64)>),
    /// `center + axes[0] cos t + axes[1] sin t`, as `t` runs from one angle to the other.
    Conic { center: Vec3, axes: [Vec3; 2], angles: [f64; 2] },
}

impl DrawingEntity {
    pub fn line(a: Vec3, b: Vec3) -> Self {
        Self::Bezier(vec![(a, 1.0), (b, 1.0)])
    }

    /// The spans of a B-spline whose knots do not fall, and number `degree` + 1 more than its points.
    pub fn spans(degree: usize, knots: &[f64], points: &[(Vec3, f64)]) -> Vec<Self> {
        // De Boor's algorithm, with the span's start in some rounds and its end in the others.
        let control = |span: usize, ends: usize| {
            let mut row: Vec<_> = points[span - degree..=span]
                .iter()
                .map(|(point, weight)| (point * *weight, *weight))
                .collect();
            for round in 1..=degree {
                let t = knots[span + usize::from(round <= ends)];
                for at in (round..=degree).rev() {
                    let (low, high) = (knots[span - degree + at], knots[span + at + 1 - round]);
                    let (fraction, a, b) = ((t - low) / (high - low), row[at - 1], row[at]);
                    row[at] = (a.0.lerp(&b.0, fraction), a.1 + fraction * (b.1 - a.1));
                }
            }
            (row[degree].0 / row[degree].1, row[degree].1)
        };
        let spans = (degree..points.len()).filter(|span| knots[*span] < knots[span + 1]);
        spans.map(|span| Self::Bezier((0..=degree).map(|ends| control(span, ends)).collect())).collect()
    }

    /// The twice differentiable cubic through points, with the length of their chords as its parameter.
    /// An end has the given unit tangent, or else no curvature. A closed one repeats its first point.
    pub fn through(points: &[Vec3], tangents: [Option<Vec3>; 2], closed: bool) -> Vec<Self> {
        let chords: Vec<(Vec3, f64)> = points
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .map(|chord| (chord.normalize(), chord.norm()))
            .collect();
        let last = chords.len();
        let mut derivatives = vec![Vec3::zeros(); points.len()];
        // A derivative depends on its neighbours by a half, so each round halves the error.
        for _ in 0..f64::MANTISSA_DIGITS {
            for at in 0..=last {
                let spans = [(at + last - 1) % last, at % last];
                let [before, after] = spans.map(|span| chords[span]);
                let (behind, ahead) =
                    (3.0 * before.0 - derivatives[spans[0]], 3.0 * after.0 - derivatives[spans[1] + 1]);
                derivatives[at] = match at {
                    0 if !closed => tangents[0].unwrap_or(0.5 * ahead),
                    _ if at == last && !closed => tangents[1].unwrap_or(0.5 * behind),
                    _ => 0.5 * (after.1 * behind + before.1 * ahead) / (before.1 + after.1),
                };
            }
        }
        let span = |at: usize| {
            let (from, to, third) = (points[at], points[at + 1], chords[at].1 / 3.0);
            Self::Bezier(
                [from, from + third * derivatives[at], to - third * derivatives[at + 1], to]
                    .map(|point| (point, 1.0))
                    .into(),
            )
        };
        (0..last).map(span).collect()
    }

    /// The image under a linear map and then a shift.
    pub fn mapped(&self, linear: &nalgebra::Matrix3<f64>, shift: &Vec3) -> Self {
        match self {
            Self::Bezier(points) => {
                Self::Bezier(points.iter().map(|(point, weight)| (linear * point + shift, *weight)).collect())
            }
            Self::Conic { center, axes, angles } => Self::Conic {
                center: linear * center + shift,
                axes: axes.map(|axis| linear * axis),
                angles: *angles,
            },
        }
    }

    /// Points from the start to the end that tell it from other entities.
    pub fn marks(&self) -> Vec<Vec3> {
        match self {
            Self::Bezier(points) => points.iter().map(|point| point.0).collect(),
            Self::Conic { center, axes, angles } => divide(angles[0], angles[1], 4)
                .iter()
                .map(|t| center + axes[0] * t.cos() + axes[1] * t.sin())
                .collect(),
        }
    }

    fn ends(&self) -> [Vec3; 2] {
        let marks = self.marks();
        [marks[0], marks[marks.len() - 1]]
    }

    fn rough_length(&self) -> f64 {
        self.marks().windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    fn is_line(&self) -> bool {
        matches!(self, Self::Bezier(points) if points.len() == 2)
    }

    fn reversed(&self) -> Self {
        match self {
            Self::Bezier(points) => Self::Bezier(points.iter().rev().copied().collect()),
            Self::Conic { center, axes, angles } => {
                Self::Conic { center: *center, axes: *axes, angles: [angles[1], angles[0]] }
            }
        }
    }

    /// Its pieces, drawn a little aside so that they end at the given points.
    fn pieces(&self, ends: [Vec3; 2]) -> Result<Vec<Piece>> {
        let fraction = Real::variable();
        let (mut point, spans) = match self {
            _ if self.is_line() && (ends[1] - ends[0]).norm() <= SAME => return Ok(Vec::new()),
            _ if self.is_line() => return Ok(vec![segment(&ends[0], &ends[1])?]),
            Self::Bezier(points) => {
                let weighted =
                    |(point, weight): &(Vec3, f64)| formula(&Vec3::new(point.x, point.y, 1.0).scale(*weight));
                let sum = bezier_point(&points.iter().map(weighted).collect::<Vec<_>>(), fraction);
                let is_plain = points.iter().all(|point| point.1 == 1.0);
                (if is_plain { sum } else { sum * (Real::ONE / sum.z) }, 2 * points.len())
            }
            Self::Conic { center, axes, angles: [from, to] } => {
                let t = fraction * (to - from) + *from;
                let point = formula(center) + formula(&axes[0]) * t.cos() + formula(&axes[1]) * t.sin();
                (point, ((to - from).abs() / SAMPLE_TURN) as usize + 2)
            }
        };
        for ((wanted, own), weight) in ends.iter().zip(self.ends()).zip([Real::ONE - fraction, fraction]) {
            if (wanted - own).norm() > 0.01 * SAME {
                point += formula(&(wanted - own)) * weight;
            }
        }
        let point = SymbolicVec3::new(point.x, point.y, Real::ZERO);
        Piece::drawn(&Axis::new(fraction, 0.0, 1.0, 1), &point, &divide(0.0, 1.0, spans))
    }
}

/// Entities of which each starts about where the one before it ends.
pub struct Run {
    pub entities: Vec<DrawingEntity>,
    pub closed: bool,
}

impl Run {
    fn ends(&self) -> [Vec3; 2] {
        [self.entities[0].ends()[0], self.entities[self.entities.len() - 1].ends()[1]]
    }

    /// Where it starts, and where each entity ends. A line gives way to a curve, which so stays exact.
    fn joints(&self) -> Vec<Vec3> {
        let joint = |a: &DrawingEntity, b: &DrawingEntity| match (a.is_line(), b.is_line()) {
            (true, false) => b.ends()[0],
            (false, true) => a.ends()[1],
            _ => 0.5 * (a.ends()[1] + b.ends()[0]),
        };
        let [start, end] = if self.closed {
            [joint(&self.entities[self.entities.len() - 1], &self.entities[0]); 2]
        } else {
            self.ends()
        };
        [start]
            .into_iter()
            .chain(self.entities.windows(2).map(|pair| joint(&pair[0], &pair[1])))
            .chain([end])
            .collect()
    }

    pub fn curve(&self) -> Result<Curve> {
        let mut pieces = Vec::new();
        for (entity, ends) in self.entities.iter().zip(self.joints().windows(2)) {
            check()?;
            pieces.extend(entity.pieces([ends[0], ends[1]])?);
        }
        if pieces.is_empty() {
            return invalid(format!("the curve at {} has no length", place(&self.ends()[0])), "");
        }
        Ok(Curve::new([(pieces, self.closed)]))
    }
}

/// Orders points by x, and by falling y where rounding alone would decide.
fn rightward(point: &Vec3) -> (i64, i64) {
    ((point.x / SAME_IN_DRAWING).round() as i64, (-point.y / SAME_IN_DRAWING).round() as i64)
}

/// The entities without those of no length, and without those that are drawn twice.
fn distinct(entities: Vec<DrawingEntity>) -> Vec<DrawingEntity> {
    let mut seen = std::collections::HashSet::new();
    let is_new = |entity: &DrawingEntity| {
        let marks: Vec<_> = entity.marks().iter().map(rightward).collect();
        entity.rough_length() > SAME_IN_DRAWING
            && seen.insert(marks.iter().rev().copied().collect::<Vec<_>>().min(marks))
    };
    entities.into_iter().filter(is_new).collect()
}

/// For each end, the one that it meets. The ends of entity `s` are `2 s` and `2 s + 1`.
fn partners(entities: &[DrawingEntity], ends: &[Vec3], gap: f64) -> Result<Vec<Option<usize>>> {
    let entry = |(at, end): (usize, &Vec3)| GeomWithData::new([end.x, end.y], at);
    let tree = RTree::bulk_load(ends.iter().enumerate().map(entry).collect());
    let branch = |at: usize| invalid(format!("the profile branches at {}", place(&ends[at])), PICK);
    let mut partners = Vec::new();
    for (at, end) in ends.iter().enumerate() {
        check()?;
        let can_close = entities[at / 2].rough_length() > 2.0 * (end - ends[at ^ 1]).norm();
        let mut near = (tree.nearest_neighbor_iter([end.x, end.y]).take(4))
            .map(|found| (found.data, (ends[found.data] - end).norm()))
            .filter(|(other, apart)| *other != at && (can_close || *other != at ^ 1) && *apart <= gap);
        let (first, second) = (near.next(), near.next());
        if first.zip(second).is_some_and(|(first, second)| second.1 < 1.5 * first.1 + 0.5 * SAME_IN_DRAWING) {
            return branch(at);
        }
        partners.push(first.map(|first| first.0));
    }
    match (0..ends.len()).find(|at| partners[*at].is_some_and(|other| partners[other] != Some(*at))) {
        Some(at) => branch(at),
        None => Ok(partners),
    }
}

/// The profile of entities in the XY plane, and the widest gap that was closed, with its place.
///
/// With `closed` it is a region, whose nested loops are holes and islands in turn. Otherwise it is one
/// open run, from its right end to its left.
pub fn profile(entities: Vec<DrawingEntity>, gap: f64, closed: bool) -> Result<(Curve, (f64, Vec3))> {
    let entities = distinct(entities);
    let ends: Vec<Vec3> = entities.iter().flat_map(DrawingEntity::ends).collect();
    let partners = partners(&entities, &ends, gap)?;
    let apart = |a: usize, b: usize| (ends[a] - ends[b]).norm();
    let gaps = (0..ends.len()).filter_map(|at| Some((apart(at, partners[at]?), ends[at])));
    let widest = gaps.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();

    let mut starts: Vec<usize> = (0..ends.len()).collect();
    starts.sort_by_key(|at| (partners[*at].is_some(), std::cmp::Reverse(rightward(&ends[*at]))));
    let loose = &starts[..partners.iter().filter(|partner| partner.is_none()).count()];
    if loose.len() > if closed { 0 } else { 2 } {
        let few = &loose[..loose.len().min(1000)];
        let pairs = few.iter().flat_map(|a| few.iter().filter(move |b| a < *b).map(move |b| (*a, *b)));
        let (a, b) = pairs.min_by(|p, q| apart(p.0, p.1).total_cmp(&apart(q.0, q.1))).unwrap_or_default();
        return invalid(
            format!(
                "the profile has a gap of {} between {} and {}",
                size(apart(a, b)),
                place(&ends[a]),
                place(&ends[b])
            ),
            "pick the profile's `layer`, or raise `gap`; for an open profile give `closed: false`",
        );
    }
    let (mut is_used, mut curves) = (vec![false; entities.len()], Vec::new());
    for start in &starts {
        let run: Vec<DrawingEntity> = std::iter::successors(Some(*start), |end| partners[end ^ 1])
            .take_while(|end| !std::mem::replace(&mut is_used[end / 2], true))
            .map(|end| if end % 2 == 0 { entities[end / 2].clone() } else { entities[end / 2].reversed() })
            .collect();
        if run.is_empty() {
            continue;
        }
        if !closed && partners[*start].is_some() {
            let message = format!("the drawing has a closed loop through {}", place(&ends[*start]));
            return invalid(message, "pick the open profile's `layer`, or leave out `closed: false`");
        }
        if curves.len() == MAX_LOOPS {
            return invalid(format!("the drawing has more than {MAX_LOOPS} loops"), PICK);
        }
        curves.push(Run { entities: run, closed }.curve()?);
    }
    match curves.first() {
        None => invalid("nothing that is drawn has a length", ""),
        Some(open) if !closed => Ok((open.clone(), widest)),
        Some(_) => Ok((region(curves)?, widest)),
    }
}

fn region(loops: Vec<Curve>) -> Result<Curve> {
    let outward = |curve: Curve| {
        let area = curve.areas()[0];
        (area.abs(), if area < 0.0 { curve.flipped() } else { curve })
    };
    let mut loops: Vec<(f64, Curve)> = loops.into_iter().map(outward).collect();
    loops.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Between its samples, a loop deviates outside their box by a small fraction of a chord.
    let around = |curve: &Curve| {
        let corners: Vec<[f64; 2]> = curve.samples().map(|at| [at.point.x, at.point.y]).collect();
        let around = AABB::from_points(&corners);
        let (low, high) = (around.lower(), around.upper());
        let margin = 0.1 * (high[0] - low[0]).hypot(high[1] - low[1]) + SAME_IN_DRAWING;
        AABB::from_corners(low.map(|x| x - margin), high.map(|x| x + margin))
    };
    let boxes: Vec<_> = loops.iter().map(|(_, curve)| around(curve)).collect();
    let mut curves = Vec::new();
    for (at, (area, curve)) in loops.iter().enumerate() {
        check()?;
        let probe = curve.pieces()[0].part_way(GENERIC_FRACTION).point;
        if *area <= SAME_IN_DRAWING * curve.length() {
            return invalid(format!("the loop through {} encloses no area", place(&probe)), PICK);
        }
        let near = || {
            (0..at)
                .filter(|other| boxes[*other].contains_point(&[probe.x, probe.y]))
                .map(|other| &loops[other].1)
        };
        if near().any(|other| {
            other.nearest(&probe).is_some_and(|closest| closest.distance.abs() <= SAME_IN_DRAWING)
        }) {
            return invalid(format!("two loops lie on each other at {}", place(&probe)), PICK);
        }
        let depth = near().filter(|other| other.contains(&probe)).count();
        curves.push(if depth % 2 == 0 { curve.clone() } else { curve.flipped() });
    }
    let region = Curve::join(&curves)?;
    region.require_region("the profile")?;
    Ok(region)
}
