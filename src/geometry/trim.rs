//! Parts of curves.

use super::piece::{Piece, Station};
use super::{Curve, SAME};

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

    /// The parts on which a smooth function of the station, in mm, is not negative.
    pub fn clipped(&self, side: impl Fn(&Station) -> f64) -> Self {
        self.filtered(|_, piece| {
            let is_level = piece.stations.iter().all(|station| side(station).abs() <= SAME);
            let mut parts = piece.split(if is_level { Vec::new() } else { piece.roots(&side) }, 10.0 * SAME);
            parts.retain(|part| side(&part.part_way(0.47)) >= -SAME);
            parts
        })
    }
}
