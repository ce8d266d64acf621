//! The lines, arcs and spline spans of a drawing, and the curve of a run of them.

use crate::geometry::curve::primitives::{bezier_point, segment};
use crate::geometry::{Curve, Piece, Result, SAME, SAMPLE_TURN, SymbolicVec3, Vec3, formula, invalid, place};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Real, check, divide};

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

    pub fn ends(&self) -> [Vec3; 2] {
        let marks = self.marks();
        [marks[0], marks[marks.len() - 1]]
    }

    pub fn rough_length(&self) -> f64 {
        self.marks().windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
    }

    pub(super) fn is_line(&self) -> bool {
        matches!(self, Self::Bezier(points) if points.len() == 2)
    }

    pub(super) fn reversed(&self) -> Self {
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
