//! A surface through profiles at several heights.
//!
//! It is exact at each height. Between them it follows a cubic spline through corresponding points:
//! those at the same fraction of the length of corresponding stretches.

use crate::geometry::curve::segment::{Origin, Piece, Source};
use crate::geometry::{
    Curve, Patch, Result, SAME, Surface, SymbolicVec3, angle_between, invalid, rate, size, substituted,
};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Real, Spline};
use crate::tolerance::surface::LOFT_CORNER;

/// Every point of the surface needs a point of every section.
const MAX_SECTIONS: usize = 200;

impl Curve {
    /// The longest runs of pieces that have one source and no corner, loop by loop.
    pub fn stretches(&self) -> Vec<Vec<Vec<Piece>>> {
        let goes_on = |a: &Piece, b: &Piece| {
            a.source == b.source
                && a.source.origin != Origin::Drawn
                && angle_between(&a.end().tangent, &b.start().tangent) < LOFT_CORNER
        };
        let of_run = |(pieces, closed): (&[Piece], bool)| {
            let mut stretches: Vec<Vec<Piece>> = pieces.chunk_by(goes_on).map(<[Piece]>::to_vec).collect();
            if closed && stretches.len() > 1 && goes_on(&pieces[pieces.len() - 1], &pieces[0]) {
                let last = stretches.pop().unwrap_or_default();
                stretches[0].splice(0..0, last);
            }
            stretches
        };
        self.runs().map(of_run).collect()
    }
}

/// The point of a run of pieces at about a fraction of its length, as a formula.
fn by_length(pieces: &[Piece], fraction: Real) -> SymbolicVec3 {
    let total: f64 = pieces.iter().map(Piece::length).sum();
    let (mut reached, mut point) = (0.0, None);
    for piece in pieces {
        let mut knots = vec![reached];
        knots.extend(piece.span_lengths().iter().scan(reached, |sum, length| {
            *sum += length / total;
            Some(*sum)
        }));
        let (places, slopes): (Vec<f64>, Vec<f64>) =
            piece.samples.iter().map(|sample| (sample.t, total / sample.speed())).unzip();
        let (from, to, range) = (reached, knots[knots.len() - 1], piece.axis());
        // Near a cusp the parameter is no smooth function of the length, and serves as it is.
        let mean = (piece.end().t - piece.start().t) / (to - from);
        let is_even =
            slopes.iter().all(|slope| (0.0..5.0 * mean).contains(slope)) && knots.is_sorted_by(|a, b| a < b);
        let inside = if pieces.len() == 1 { fraction } else { fraction.max(from.into()).min(to.into()) };
        let t = match is_even {
            true => Spline::hermite(knots, &places, &slopes).at(inside)[0],
            false => (inside - from) * ((range.to - range.from) / (to - from)) + range.from,
        };
        let own = substituted(&piece.track.point, &[piece.track.variable], &[t]);
        point = Some(point.map_or(own, |earlier: SymbolicVec3| {
            earlier.zip_map(&own, |earlier, own| fraction.less(from).select(earlier, own))
        }));
        reached = to;
    }
    point.unwrap_or_else(SymbolicVec3::zeros)
}

impl Surface {
    pub fn loft(profiles: &[Curve], heights: &[f64]) -> Result<Self> {
        if profiles.len() != heights.len() || !(2..=MAX_SECTIONS).contains(&heights.len()) {
            let counts = format!("there are {} profiles and {} heights", profiles.len(), heights.len());
            return invalid(
                format!("a loft takes 2 to {MAX_SECTIONS} profiles, each with a height, but {counts}"),
                "",
            );
        }
        if heights.windows(2).any(|pair| pair[1] - pair[0] <= SAME) {
            return invalid("the heights of a loft must rise", "");
        }
        let mut sections: Vec<Vec<Vec<Vec<Piece>>>> = Vec::new();
        for (at, profile) in profiles.iter().enumerate() {
            profile.require_profile("a section to loft")?;
            let mut section = profile.stretches();
            if let Some(below) = sections.last() {
                let form = |section: &[Vec<Vec<Piece>>]| section.iter().map(Vec::len).collect::<Vec<_>>();
                if form(below) != form(&section) {
                    let [low, high] = [at - 1, at].map(|at| size(heights[at]));
                    let counts =
                        format!("{:?} pieces at {low} but {:?} at {high}", form(below), form(&section));
                    return invalid(
                        format!("the sections differ in form: their runs have {counts}"),
                        "loft each stretch of equal form by itself, and `join` the results",
                    );
                }
                let loops =
                    section.iter_mut().zip(below).zip(profile.chains()).filter(|(_, chain)| chain.closed);
                loops.for_each(|((own, below), _)| align(own, below));
            }
            sections.push(section);
        }
        let (fraction, height) = (Real::variable(), Real::variable());
        let count = heights.len();
        let identity: Vec<f64> =
            (0..count * count).map(|at| f64::from(u8::from(at / count == at % count))).collect();
        let weights = Spline::through(heights.to_vec(), &identity, false).at(height);
        let mut patches = Vec::new();
        for (run, stretches) in sections[0].iter().enumerate() {
            for (index, stretch) in stretches.iter().enumerate() {
                let blend = sections
                    .iter()
                    .zip(&weights)
                    .map(|(section, weight)| by_length(&section[run][index], fraction) * *weight);
                let flat: SymbolicVec3 = blend.sum();
                let point = SymbolicVec3::new(flat.x, flat.y, height);
                let axes = [
                    Axis::new(fraction, 0.0, 1.0, 8),
                    Axis::new(height, heights[0], heights[count - 1], 2 * count),
                ];
                let source = Source { part: Some(patches.len()), ..stretch[0].source.clone() };
                patches.extend(Patch::probed(
                    axes,
                    point,
                    &rate(&point, fraction).cross(&rate(&point, height)),
                    source,
                )?);
            }
        }
        Ok(Self::join(&[Self::new(patches)]))
    }
}

/// Turns a loop so that its stretches answer to those of the loop below: by source, and then by place.
fn align(own: &mut [Vec<Piece>], below: &[Vec<Piece>]) {
    if own.iter().all(|stretch| stretch[0].source.origin == Origin::Drawn) {
        return;
    }
    let miss = |shift: usize| {
        let pairs = own.iter().cycle().skip(shift).zip(below);
        pairs.fold((0, 0.0), |(strangers, apart), (a, b)| {
            (
                strangers + usize::from(a[0].source != b[0].source),
                apart + (a[0].start().point - b[0].start().point).norm(),
            )
        })
    };
    let best = (0..own.len())
        .map(|shift| (miss(shift), shift))
        .min_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    own.rotate_left(best.map_or(0, |best| best.1));
}
