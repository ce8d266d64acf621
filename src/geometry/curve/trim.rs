//! Parts of curves.

use super::segment::{CurveSample, Piece};
use crate::geometry::{Curve, Result, SAME, Vec3, invalid};
use crate::tolerance::curve::{GENERIC_FRACTION, SHORTEST_PIECE};

impl Curve {
    /// What `keep` leaves of each piece, in order. A run is broken wherever something is left out.
    pub fn filtered(&self, mut keep: impl FnMut(usize, &Piece) -> Vec<Piece>) -> Self {
        let mut runs: Vec<(Vec<Piece>, bool)> = Vec::new();
        for chain in self.chains() {
            let mut parts: Vec<Vec<Piece>> = vec![Vec::new()];
            for index in chain.pieces.clone() {
                let piece = &self.pieces()[index];
                let mut reached = piece.start().t;
                for part in keep(index, piece) {
                    parts.extend((part.start().t != reached).then(Vec::new));
                    reached = part.end().t;
                    let last = parts.len() - 1;
                    parts[last].push(part);
                }
                parts.extend((reached != piece.end().t).then(Vec::new));
            }
            let is_whole = parts.len() == 1;
            if chain.closed && !is_whole {
                let first = parts.remove(0);
                let last = parts.len() - 1;
                parts[last].extend(first);
            }
            runs.extend(parts.into_iter().map(|part| (part, chain.closed && is_whole)));
        }
        Self::new(runs)
    }

    /// The part from the point nearest to `from` on to the point nearest to `to`.
    pub fn between(&self, from: &Vec3, to: &Vec3) -> Result<Self> {
        let (Some(start), Some(end)) = (self.nearest(from), self.nearest(to)) else {
            return Ok(self.clone());
        };
        let chain = self
            .chains()
            .iter()
            .find(|chain| chain.pieces.contains(&start.piece) && chain.pieces.contains(&end.piece));
        let Some(chain) = chain else {
            return invalid(
                "`from` and `to` are nearest to different branches of the curve",
                "pick one with `branches`",
            );
        };
        let wraps = (end.piece, end.sample.t) < (start.piece, start.sample.t);
        if wraps && !chain.closed {
            return invalid("the curve reaches `to` before `from`", "exchange the two");
        }
        let order: Vec<usize> = match wraps {
            true => (start.piece..chain.pieces.end).chain(chain.pieces.start..=end.piece).collect(),
            false => (start.piece..=end.piece).collect(),
        };
        let part = |(rank, index): (usize, &usize)| {
            let piece = &self.pieces()[*index];
            piece.between(
                if rank == 0 { start.sample } else { *piece.start() },
                if rank + 1 == order.len() { end.sample } else { *piece.end() },
            )
        };
        Ok(Self::new([(
            order.iter().enumerate().map(part).filter(|part| part.rough_length() > SAME).collect(),
            false,
        )]))
    }

    /// The parts on which a smooth function of the sample, in mm, is not negative.
    pub fn clipped(&self, side: impl Fn(&CurveSample) -> f64) -> Self {
        self.filtered(|_, piece| {
            let is_level = piece.samples.iter().all(|sample| side(sample).abs() <= SAME);
            let mut parts =
                piece.split(if is_level { Vec::new() } else { piece.roots(&side) }, SHORTEST_PIECE);
            parts.retain(|part| side(&part.part_way(GENERIC_FRACTION)) >= -SAME);
            parts
        })
    }
}
