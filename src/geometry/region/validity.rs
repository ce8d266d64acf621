//! Closed profiles as regions: whether they are valid, and what they contain.

use std::f64::consts::TAU;

use crate::geometry::curve::intersect::{Crossing, crossings};
use crate::geometry::{Curve, Piece, Result, Vec3, invalid, place};
use crate::tolerance::curve::{GENERIC_FRACTION, JOINT_OVERLAP, MEETING, SELF_CROSSING_ANGLE};

impl Curve {
    /// Fails unless it is a closed profile that does not cross itself, with its holes in its material.
    pub fn require_region(&self, role: &str) -> Result<()> {
        self.require_profile(role)?;
        self.require_closed(role)?;
        for crossing in crossings(self.pieces(), self.index(), |_, _| true)? {
            if crossing.slant().abs() > SELF_CROSSING_ANGLE
                && !self.is_joint(&crossing)
                && !self.is_pinch(&crossing)
            {
                let point = crossing.samples[0].point;
                return invalid(format!("{role} crosses itself at {}", place(&point)), "");
            }
        }
        let outside = i32::from(!self.is_bounded());
        for (own, (pieces, _)) in self.runs().enumerate().filter(|_| self.chains().len() > 1) {
            let sample = pieces[0].part_way(GENERIC_FRACTION);
            let projection = |(_, (pieces, _)): (usize, (&[Piece], bool))| winding(pieces, &sample.point);
            let around: i32 =
                self.runs().enumerate().filter(|(other, _)| *other != own).map(projection).sum();
            if around + outside != i32::from(rough_area(pieces) < 0.0) {
                let message = format!(
                    "the loop of {role} through {} has its material on the wrong side",
                    place(&sample.point)
                );
                return invalid(
                    message,
                    "a hole runs clockwise inside a counter-clockwise outline: use `flip`",
                );
            }
        }
        Ok(())
    }

    /// Whether a closed profile has its material inside, unlike a bore in an endless plate.
    pub fn is_bounded(&self) -> bool {
        self.runs()
            .map(|(pieces, _)| rough_area(pieces))
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .is_some_and(|area| area > 0.0)
    }

    pub fn contains(&self, point: &Vec3) -> bool {
        self.nearest(point).is_some_and(|projection| projection.distance < 0.0)
    }

    /// Whether the loop leads from one side of a crossing to the other within the overlap of a joint.
    fn is_joint(&self, crossing: &Crossing) -> bool {
        let ([a, b], [early, late]) = (crossing.pieces, &crossing.samples);
        if a == b && self.pieces()[a].rough_length_between(early, late) <= JOINT_OVERLAP {
            return true;
        }
        [[0, 1], [1, 0]].into_iter().any(|[from, to]| {
            let (first, last) = (&self.pieces()[crossing.pieces[from]], &self.pieces()[crossing.pieces[to]]);
            let mut length = first.rough_length_between(&crossing.samples[from], first.end())
                + last.rough_length_between(last.start(), &crossing.samples[to]);
            let mut next = self.neighbours(crossing.pieces[from])[1];
            while let Some(piece) =
                next.filter(|piece| *piece != crossing.pieces[to] && length <= JOINT_OVERLAP)
            {
                length += self.pieces()[piece].rough_length();
                next = self.neighbours(piece)[1];
            }
            length <= JOINT_OVERLAP
        })
    }

    /// Whether a corner only touches the outline there: both its sides lie on one side of the other passage.
    fn is_pinch(&self, crossing: &Crossing) -> bool {
        let [[back, on], others] = [0, 1].map(|at| {
            let (piece, sample) = (&self.pieces()[crossing.pieces[at]], &crossing.samples[at]);
            let [before, after] =
                self.neighbours(crossing.pieces[at]).map(|other| other.map(|at| &self.pieces()[at]));
            let before = before.filter(|_| piece.rough_length_between(piece.start(), sample) <= MEETING);
            let after = after.filter(|_| piece.rough_length_between(sample, piece.end()) <= MEETING);
            [-before.map_or(sample, Piece::end).tangent, after.map_or(sample, Piece::start).tangent]
        });
        let bearing = |way: Vec3| on.cross(&way).z.atan2(on.dot(&way)).rem_euclid(TAU);
        let all_within = |from: f64, to: f64| {
            others
                .iter()
                .all(|way| (from + SELF_CROSSING_ANGLE..to - SELF_CROSSING_ANGLE).contains(&bearing(*way)))
        };
        all_within(0.0, bearing(back)) || all_within(bearing(back), TAU)
    }
}

/// The area of a loop's chords, with the slivers between them and the curve.
fn rough_area(pieces: &[Piece]) -> f64 {
    let pole = pieces[0].start().point;
    let span = |pair: &[crate::geometry::CurveSample]| {
        let sliver =
            (pair[1].point - pair[0].point).norm_squared() * pair[0].tangent.cross(&pair[1].tangent).z / 12.0;
        0.5 * (pair[0].point - pole).cross(&(pair[1].point - pole)).z + sliver
    };
    pieces.iter().flat_map(|piece| piece.samples.windows(2)).map(span).sum()
}

/// How often a loop runs counter-clockwise round a point.
fn winding(pieces: &[Piece], point: &Vec3) -> i32 {
    let mut points = pieces.iter().flat_map(|piece| piece.samples.iter()).map(|sample| sample.point);
    let (low, high) =
        points.by_ref().fold((pieces[0].start().point, pieces[0].start().point), |(low, high), at| {
            (low.inf(&at), high.sup(&at))
        });
    if (point.sup(&low).inf(&high) - point).norm() > 0.02 * (high - low).norm() {
        return 0;
    }
    let (is_left, turns_left) =
        (Curve::new([(pieces.to_vec(), true)]).contains(point), rough_area(pieces) > 0.0);
    i32::from(is_left) - i32::from(!turns_left)
}
