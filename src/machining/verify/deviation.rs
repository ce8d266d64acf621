//! How far an actual shape lies from the nominal one, along the nominal's normals.

use std::f64::consts::FRAC_1_SQRT_2;

use super::sampled_shape::{SampledShape, detail_points};
use crate::geometry::{ClosestPoint, Result, SAME, Shape, ShapeSample, Vec3, invalid};
use crate::numeric::check;
use crate::numeric::solve::roots::bracketed_root;
use crate::tolerance::machining::{BURR_SLENDERNESS, FOREIGN_RATIO};
use crate::tolerance::shape::NEGLIGIBLE_LENGTH;

/// Places on a whole profile and on a whole surface, and the fewest on one piece or patch.
const PLACES: [usize; 2] = [400, 900];
const FEWEST: [usize; 2] = [8, 36];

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
fn measure(actual: &Shape, site: &ShapeSample) -> f64 {
    let Some(nearest) = actual.closest_point(&site.point) else { return f64::NAN };
    let hit = actual.meet_line(&site.point, &site.normal);
    let is_own = |(reach, touch): &(f64, ClosestPoint)| {
        reach.abs() <= FOREIGN_RATIO * nearest.distance.abs() + SAME && touch.normal.dot(&site.normal) > -0.5
    };
    match hit.filter(is_own).map(|(reach, _)| reach).or_else(|| through_burr(actual, site, &nearest)) {
        Some(reach) => reach,
        None if nearest.is_beyond => f64::NAN,
        // Next to a corner the normal passes the actual shape by, and the nearest point has to serve.
        None => match (nearest.point - site.point).dot(&site.normal) {
            height if height.abs() >= nearest.distance.abs() / FOREIGN_RATIO => height,
            _ => -nearest.distance,
        },
    }
}

/// The height of a burr or the depth of a scratch up which the normal runs, with its walls close on both sides.
fn through_burr(actual: &Shape, site: &ShapeSample, nearest: &ClosestPoint) -> Option<f64> {
    let (start, side) = (nearest.distance.abs(), nearest.distance.signum());
    if nearest.is_beyond || start <= SAME {
        return None;
    }
    let along = |length: f64| site.point - site.normal * (side * length);
    let depth =
        |point: &Vec3| actual.closest_point(point).map_or(f64::NAN, |closest| side * closest.distance);
    let (mut inside, mut next) = ((0.0, start), (start, depth(&along(start))));
    while next.1 > 0.0 {
        if next.1 > 1.5 * start || next.0 > start / BURR_SLENDERNESS {
            return None;
        }
        (inside, next) = (next, (2.0 * next.0, depth(&along(2.0 * next.0))));
    }
    let length = bracketed_root(|length| depth(&along(length)), inside, next, 0.0);
    let (tip, middle) = (actual.closest_point(&along(length))?, along(start.midpoint(length)));
    let beyond_far_wall = middle + 3.0 * (middle - actual.closest_point(&middle)?.point);
    let is_tip = tip.distance.abs() <= SAME && tip.normal.dot(&site.normal) > FRAC_1_SQRT_2;
    (is_tip && depth(&beyond_far_wall) < 0.0).then_some(-side * length)
}

pub fn deviation(actual: &Shape, nominal: &Shape) -> Result<Deviation> {
    for (shape, role) in [(actual, "the actual curve"), (nominal, "the nominal curve")] {
        if let Shape::Curve(curve) = shape {
            curve.require_profile(role)?;
        }
    }
    let kind = usize::from(matches!(nominal, Shape::Surface(_)));
    let mut sampled = SampledShape::new(nominal, PLACES[kind], FEWEST[kind]);
    // A plot should show each corner of the actual shape, and each piece between them.
    if let Shape::Curve(curve) = actual {
        let pieces = curve.pieces().iter();
        sampled.add_closest(
            pieces.flat_map(|piece| [piece.start().point, piece.part_way(0.5).point, piece.end().point]),
        );
        sampled.sort();
    }
    let (plotted, spacing): (Vec<usize>, _) =
        (sampled.patches.iter().map(|patch| patch.places.len()).collect(), sampled.resolution());
    sampled.add_closest([actual, nominal].into_iter().flat_map(|shape| detail_points(shape, spacing)));
    let sites = sampled.sites();
    let values = SampledShape::values(&sites, |site| measure(actual, site));
    check()?;

    let (mut readings, mut along, mut reached, mut whole) = (Vec::new(), 0.0, 0.0, 0.0);
    for ((sites, values), count) in sites.iter().zip(&values).zip(plotted) {
        let mut before = None::<Vec3>;
        for (site, deviation) in
            sites[..count].iter().zip(values).filter_map(|(site, value)| Some(((*site)?, *value)))
        {
            let step = before.replace(site.point).map_or(0.0, |before| (site.point - before).norm());
            let weight = if kind == 0 { step } else { 1.0 };
            (along, whole) = (along + step * (1 - kind) as f64, whole + weight);
            if deviation.is_finite() {
                reached += weight;
                readings.push(Reading { along, point: site.point, normal: site.normal, deviation });
            }
        }
    }
    let extreme = |sign: f64| {
        let signed: Vec<Vec<f64>> =
            values.iter().map(|own| own.iter().map(|value| sign * value).collect()).collect();
        let (ShapeSample { point, normal, .. }, value) =
            sampled.minimize(&signed, NEGLIGIBLE_LENGTH, |site| sign * measure(actual, site))?;
        Some(Reading { along, point, normal, deviation: sign * value })
    };
    let extremes = extreme(1.0).zip(extreme(-1.0));
    check()?;
    match extremes {
        Some((least, greatest)) => Ok(Deviation { least, greatest, readings, covered: reached / whole }),
        None => invalid(
            "the actual shape lies nowhere opposite the nominal one",
            "check that both are in the same axes",
        ),
    }
}
