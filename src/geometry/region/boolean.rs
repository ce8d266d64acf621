//! Closed profiles as regions: whether they are valid, what two have in common, and offsets.

use super::boundary::{self, Sides, bordering, merged};
use crate::geometry::curve::chain::link;
use crate::geometry::curve::closest_point::Index;
use crate::geometry::curve::intersect::crossings;
use crate::geometry::curve::segment::{Piece, Source};
use crate::geometry::{Curve, Patch, Result, SAME, Surface, Vec3, invalid, place, size};
use crate::numeric::Real;
use crate::tolerance::curve::{
    FOLD_WIDTH, GENERIC_FRACTION, MEETING, PROBE, SELF_CROSSING_ANGLE, SHORTEST_PIECE,
};

impl Curve {
    /// Fails unless it is a closed profile that does not cross itself, with its holes in its material.
    pub fn require_region(&self, role: &str) -> Result<()> {
        self.require_profile(role)?;
        self.require_closed(role)?;
        for crossing in crossings(self.pieces(), self.index(), |_, _| true)? {
            let point = crossing.samples[0].point;
            let [before, after] = self.neighbours(crossing.pieces[0]);
            let is_near = |end: &crate::geometry::CurveSample| (end.point - point).norm() <= 100.0 * MEETING;
            let (piece, other) = (&self.pieces()[crossing.pieces[0]], Some(crossing.pieces[1]));
            let is_joint =
                before == other && is_near(piece.start()) || after == other && is_near(piece.end());
            if !is_joint && crossing.slant().abs() > SELF_CROSSING_ANGLE {
                return invalid(format!("{role} crosses itself at {}", place(&point)), "");
            }
        }
        let outside = i32::from(!self.is_bounded());
        for (own, (pieces, _)) in self.runs().enumerate().filter(|_| self.chains().len() > 1) {
            let sample = pieces[0].part_way(GENERIC_FRACTION);
            let foot = |(_, (pieces, _)): (usize, (&[Piece], bool))| winding(pieces, &sample.point);
            let around: i32 = self.runs().enumerate().filter(|(other, _)| *other != own).map(foot).sum();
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
        self.nearest(point).is_some_and(|foot| foot.distance < 0.0)
    }

    /// The material that two regions share.
    pub fn common(&self, other: &Self) -> Result<Self> {
        let candidates = [self.pieces(), other.pieces()].concat();
        boundary::closed(
            bordering(candidates, Sides::RightIsAir, |point| self.contains(point) && other.contains(point))?,
            "",
        )
    }

    /// The points that two profiles share, in order along the first. Where they run together, the ends of that.
    pub fn intersections(&self, other: &Self) -> Result<Vec<Vec3>> {
        let (pieces, count) = ([self.pieces(), other.pieces()].concat(), self.pieces().len());
        let crossings = crossings(&pieces, &Index::new(&pieces), |a, b| a < count && count <= b)?;
        let mut found: Vec<_> =
            crossings.iter().map(|crossing| (crossing.pieces[0], crossing.samples[0])).collect();
        for (pieces, _) in self.runs().chain(other.runs()).filter(|run| !run.1) {
            for end in [pieces[0].start().point, pieces[pieces.len() - 1].end().point] {
                let foot = |curve: &Self| curve.nearest(&end).filter(|foot| foot.distance.abs() <= SAME);
                found.extend(foot(other).and(foot(self)).map(|foot| (foot.piece, foot.station)));
            }
        }
        found.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.t.total_cmp(&b.1.t)));
        let mut points: Vec<Vec3> = found.into_iter().map(|(_, sample)| sample.point).collect();
        points.dedup_by(|a, b| (*a - *b).norm() <= MEETING);
        if points.len() > 1 && (points[0] - points[points.len() - 1]).norm() <= MEETING {
            points.pop();
        }
        Ok(points)
    }

    /// The parts that lie in the material of a region, or on its outline.
    pub fn inside(&self, region: &Self) -> Result<Self> {
        let (pieces, count) = ([self.pieces(), region.pieces()].concat(), self.pieces().len());
        let mut cuts = vec![Vec::new(); count];
        for crossing in crossings(&pieces, &Index::new(&pieces), |a, b| a < count && count <= b)? {
            cuts[crossing.pieces[0]].push(crossing.samples[0].t);
        }
        for corner in region.pieces().iter().map(|piece| piece.start().point) {
            self.index()
                .within(self.pieces(), &corner, PROBE)
                .for_each(|foot| cuts[foot.piece].push(foot.station.t));
        }
        Ok(self.filtered(|index, piece| {
            let mut parts = piece.split(std::mem::take(&mut cuts[index]), SHORTEST_PIECE);
            parts.retain(|part| {
                region
                    .nearest(&part.part_way(GENERIC_FRACTION).point)
                    .is_some_and(|foot| foot.distance <= SAME)
            });
            merged(parts)
        }))
    }

    /// The profile at `distance` on the air side: round at convex corners, and trimmed where it would
    /// come nearer than that. It has no pieces if nothing is left.
    pub fn offset(&self, distance: f64) -> Result<Self> {
        self.require_profile("a curve to offset")?;
        if distance.abs() <= SAME {
            return Ok(self.clone());
        }
        if distance < 0.0 {
            return Ok(self.flipped().offset(-distance)?.flipped());
        }
        let mut candidates = Vec::new();
        for patch in self.patches() {
            let source = Source { part: None, ..patch.source.clone() };
            candidates.extend(Patch { source, ..patch.shifted(distance) }.pieces()?);
        }
        // The probe lies on the side of the profile, so a true point's is nearer by just its depth.
        let is_at_distance =
            |point: &Vec3| self.nearest(point).is_some_and(|foot| foot.distance > distance - 1.2 * PROBE);
        let parts = bordering(candidates, Sides::Unknown, is_at_distance)?;
        if self.is_closed() {
            return boundary::closed(parts, "");
        }
        Ok(Self::new(link(parts, MEETING).into_iter().map(|(run, closed)| (merged(run), closed))))
    }
}

impl Patch {
    fn shifted(&self, distance: f64) -> Self {
        Self { point: self.point + self.normal * Real::from(distance), is_sharp: false, ..self.clone() }
    }
}

impl Surface {
    /// The surface at `distance` on the air side, round at convex edges. Only a surface of revolution is
    /// trimmed, so any other must not fold.
    pub fn offset(&self, distance: f64) -> Result<Self> {
        if distance.abs() <= SAME {
            return Ok(self.clone());
        }
        if let Some(revolution) = self.as_revolution() {
            let other_half = revolution.profile.mirrored(&Vec3::zeros(), &Vec3::x());
            let whole =
                Curve::new(link([revolution.profile.pieces(), other_half.pieces()].concat(), MEETING));
            let profile = whole.offset(distance)?.clipped(|sample| sample.point.x);
            if profile.pieces().is_empty() {
                return invalid("nothing is left at that distance", "");
            }
            return Ok(Self::revolve(&profile)?.placed(&revolution.placement));
        }
        if distance < 0.0 {
            return self.flipped()?.offset(-distance)?.flipped();
        }
        for patch in self.patches().iter().filter(|patch| !patch.is_sharp) {
            let chart = crate::geometry::SampledPatch::new(patch, 400);
            let least_curvature = |site: &crate::geometry::Site| {
                site.bend.map_or(f64::NAN, |bend| bend.symmetric_eigenvalues().min())
            };
            let values: Vec<f64> = chart
                .places
                .iter()
                .map(|place| chart.site(place).map_or(f64::NAN, |site| least_curvature(&site)))
                .collect();
            if let Some((at, curvature)) = chart
                .minimize(&values, 2, FOLD_WIDTH, least_curvature)
                .filter(|found| 1.0 + distance * found.1 <= 0.0)
            {
                let point = chart.site(&at).map(|site| place(&site.point)).unwrap_or_default();
                return invalid(
                    format!(
                        "the offset folds over: at {point} the surface curves towards it with a radius of {}",
                        size(-1.0 / curvature)
                    ),
                    "",
                );
            }
        }
        Ok(Self::new(self.patches().iter().map(|patch| patch.shifted(distance)).collect()))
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
