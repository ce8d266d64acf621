//! How far an actual shape lies from the nominal one, along the nominal's normals.

use crate::geometry::{Result, SAME, SampledPatch, Shape, Site, Vec3, invalid};
use crate::numeric::check;
use crate::numeric::small_linear::SmallVector;
use crate::tolerance::machining::FOREIGN_RATIO;
use crate::tolerance::shape::{NEGLIGIBLE_LENGTH, SAME_PARAMETER};

/// Places on a whole profile and on a whole surface, and the fewest on one piece or patch.
const PLACES: [usize; 2] = [400, 900];
const FEWEST: [usize; 2] = [8, 36];
/// Local minima and maxima that are searched on each piece or patch.
const MINIMA: usize = 3;

#[derive(Clone, Copy)]
pub struct Reading {
    /// Along a profile from its start, by chords. 0 on a surface.
    pub along: f64,
    pub point: Vec3,
    pub normal: Vec3,
    /// Positive where material is left, and negative where too much is gone.
    pub deviation: f64,
}

pub struct Deviation {
    pub least: Reading,
    pub greatest: Reading,
    pub readings: Vec<Reading>,
    /// The fraction of the nominal's places that the actual shape reaches.
    pub covered: f64,
}

/// NaN where the actual shape ends before it reaches the normal.
fn measure(actual: &Shape, site: &Site) -> f64 {
    let Some(nearest) = actual.touch(&site.point) else { return f64::NAN };
    let hit = actual.meet_line(&site.point, &site.normal);
    let is_own = |(reach, touch): &(f64, crate::geometry::ClosestPoint)| {
        reach.abs() <= FOREIGN_RATIO * nearest.distance.abs() + SAME && touch.normal.dot(&site.normal) > -0.5
    };
    match hit.filter(is_own) {
        Some((reach, _)) => reach,
        None if nearest.is_beyond => f64::NAN,
        // Next to a corner the normal passes the actual shape by, and the nearest point has to serve.
        None => match (nearest.point - site.point).dot(&site.normal) {
            height if height.abs() >= nearest.distance.abs() / FOREIGN_RATIO => height,
            _ => -nearest.distance,
        },
    }
}

/// A sampled patch for each smooth piece or patch, with places shared out by size.
pub fn charts(shape: &Shape, total: usize, fewest: usize) -> Vec<SampledPatch> {
    let patches: Vec<_> = shape.patches().into_iter().filter(|patch| !patch.is_sharp).collect();
    let sizes: Vec<f64> = match shape {
        Shape::Curve(curve) => curve.pieces().iter().map(|piece| piece.rough_length()).collect(),
        Shape::Surface(_) => vec![1.0; patches.len()],
    };
    let whole: f64 = sizes.iter().sum();
    let chart = |(patch, size): (&crate::geometry::Patch, &f64)| {
        let winding = if let [axis] = &patch.domain.axes[..] { axis.cells } else { 0 };
        SampledPatch::new(patch, ((total as f64 * size / whole) as usize).max(fewest).max(winding))
    };
    patches.iter().zip(&sizes).map(chart).collect()
}

/// Adds to the sampled patches of a profile the places that are nearest to some points.
pub fn add_closest_points(shape: &Shape, charts: &mut [SampledPatch], points: impl Iterator<Item = Vec3>) {
    let Shape::Curve(curve) = shape else { return };
    for foot in points.filter_map(|point| curve.nearest(&point)) {
        let axis = &charts[foot.piece].domain.axes[0];
        let cell = ((foot.station.t - axis.from) / (axis.to - axis.from)).clamp(0.0, 1.0) * axis.cells as f64;
        charts[foot.piece].places.push(SmallVector::from_slice(&[cell]));
    }
    for chart in charts {
        chart.places.sort_by(|a, b| a[0].total_cmp(&b[0]));
        chart.places.dedup_by(|a, b| a[0] - b[0] < SAME_PARAMETER);
    }
}

pub fn deviation(actual: &Shape, nominal: &Shape) -> Result<Deviation> {
    let kind = usize::from(matches!(nominal, Shape::Surface(_)));
    let mut charts = charts(nominal, PLACES[kind], FEWEST[kind]);
    for (shape, role) in [(actual, "the actual curve"), (nominal, "the nominal curve")] {
        if let Shape::Curve(curve) = shape {
            curve.require_profile(role)?;
        }
    }
    // A cusp or a notch narrower than the spacing would otherwise slip through.
    if let Shape::Curve(curve) = actual {
        let marks = curve
            .pieces()
            .iter()
            .flat_map(|piece| [piece.start().point, piece.part_way(0.5).point, piece.end().point]);
        add_closest_points(nominal, &mut charts, marks);
    }
    let (mut readings, mut extremes) = (Vec::<Reading>::new(), Vec::new());
    let (mut along, mut before, mut reached, mut whole) = (0.0, None::<Vec3>, 0.0, 0.0);
    for chart in &charts {
        let mut values = Vec::new();
        for (index, site) in chart.places.iter().map(|place| chart.site(place)).enumerate() {
            check()?;
            values.push(site.map_or(f64::NAN, |site| measure(actual, &site)));
            let Some(site) = site else { continue };
            let step = before.filter(|_| index > 0).map_or(0.0, |before| (site.point - before).norm());
            let weight = if kind == 0 { step } else { 1.0 };
            (along, before, whole) = (along + step * (1 - kind) as f64, Some(site.point), whole + weight);
            if values[index].is_finite() {
                reached += weight;
                readings.push(Reading {
                    along,
                    point: site.point,
                    normal: site.normal,
                    deviation: values[index],
                });
            }
        }
        for sign in [1.0, -1.0] {
            let signed: Vec<f64> = values.iter().map(|value| sign * value).collect();
            let found =
                chart.minimize(&signed, MINIMA, NEGLIGIBLE_LENGTH, |site| sign * measure(actual, site));
            let reading = |(place, value): (SmallVector, f64)| {
                chart.site(&place).map(|site| Reading {
                    along,
                    point: site.point,
                    normal: site.normal,
                    deviation: sign * value,
                })
            };
            extremes.extend(found.and_then(reading));
        }
    }
    check()?;
    extremes.sort_by(|a, b| a.deviation.total_cmp(&b.deviation));
    match (extremes.first(), extremes.last()) {
        (Some(least), Some(greatest)) => {
            Ok(Deviation { least: *least, greatest: *greatest, readings, covered: reached / whole })
        }
        _ => invalid(
            "the actual shape lies nowhere opposite the nominal one",
            "check that both are in the same axes",
        ),
    }
}
