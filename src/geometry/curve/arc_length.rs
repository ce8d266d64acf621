//! A curve as a formula of its arc length.

use super::segment::Piece;
use crate::geometry::{Curve, SymbolicVec3, norm, rate};
use crate::numeric::integrate::formula::InverseIntegral;
use crate::numeric::{Real, substitute};

/// The local geometry at a place that is a formula.
pub struct ByLength {
    pub point: SymbolicVec3,
    pub tangent: SymbolicVec3,
    /// The derivative of the tangent by the arc length.
    pub curvature_vector: SymbolicVec3,
}

impl Curve {
    /// The place at a fraction of the whole length. At a joint it belongs to the later piece.
    pub fn at_fraction(&self, fraction: Real) -> ByLength {
        let speed = |piece: &Piece| norm(&piece.track.velocity());
        let inverse = |piece: &Piece| {
            let knots: Vec<f64> = piece.samples.iter().map(|sample| sample.t).collect();
            InverseIntegral::new(speed(piece), piece.track.variable, &knots)
        };
        let inverses: Vec<InverseIntegral> = self.pieces().iter().map(inverse).collect();
        let length = fraction * inverses.iter().map(InverseIntegral::total).sum::<f64>();
        let (mut start, mut parts) = (0.0, Vec::new());
        for (piece, inverse) in self.pieces().iter().zip(inverses) {
            let (curve, end) = (&piece.track, start + inverse.total());
            let bending = rate(&curve.tangent, curve.variable) / speed(piece);
            let formulas = [curve.point.as_slice(), curve.tangent.as_slice(), bending.as_slice()].concat();
            let own = substitute(&formulas, &[curve.variable], &[inverse.at(length - start)]);
            let is_earlier = length.less(start);
            parts = match parts.is_empty() {
                true => own,
                false => {
                    parts.into_iter().zip(own).map(|(earlier, own)| is_earlier.select(earlier, own)).collect()
                }
            };
            start = end;
        }
        let part = |index: usize| SymbolicVec3::from_column_slice(&parts[3 * index..][..3]);
        ByLength { point: part(0), tangent: part(1), curvature_vector: part(2) }
    }
}
