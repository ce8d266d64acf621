//! The instants at which a motion could form a given point of the part: those at which the point's
//! normal is perpendicular to the tool's velocity. The tool itself plays no part in this.

use crate::geometry::Vec3;
use crate::machining::swept_distance::{SampledMotion, SampledSegment, ToolState};
use crate::numeric::optimize::derivative_free::{minimize_sampled, nelder_mead};
use crate::numeric::small_linear::{SmallVector, norm};
use crate::numeric::solve::roots;
use crate::tolerance::machining::{
    FLAT_INSTANT, INSTANT_ROUNDING, MESHING_RESIDUAL, POINT_SLIDING, SHARP_INSTANT,
};

/// Local minima of the normal velocity that are refined, for two parameters.
const MINIMA: usize = 8;

/// A point of the part, with its normal.
#[derive(Clone, Copy)]
pub struct Spot {
    pub point: Vec3,
    pub normal: Vec3,
}

pub struct Conjugacy {
    pub instants: Vec<ToolState>,
    /// How far the normal velocity passes zero on its weaker side, or minus how far it stays from it.
    /// It is in mm per unit of the parameter, and 0 if the part only slides.
    pub margin: f64,
    /// The instant that decides the margin.
    pub critical: ToolState,
    /// Whether some parameter only slides the part along itself, so that it fixes no instant.
    pub slides: bool,
}

impl Spot {
    /// The normal velocity under one parameter, and the speed.
    pub fn meshing(&self, instant: &ToolState, parameter: usize) -> (f64, f64) {
        let velocity = instant.velocity(parameter, &instant.placement.local(&self.point));
        (instant.placement.vector(&velocity).dot(&self.normal), velocity.norm())
    }

    pub fn conjugacy(&self, timeline: &SampledMotion) -> Conjugacy {
        let (mut instants, mut slides, mut floor) = (Vec::new(), false, f64::NEG_INFINITY);
        // For each parameter, the greatest normal velocity against the normal and along it.
        let mut extremes: [[Option<(f64, ToolState)>; 2]; 2] = Default::default();
        let mut nearest_miss = None::<(f64, ToolState)>;
        for table in &timeline.segments {
            let fastest = |parameter: usize| {
                table.instants.iter().map(|instant| self.meshing(instant, parameter).1).fold(0.0, f64::max)
            };
            let is_active = |parameter: &usize| {
                let limit = POINT_SLIDING * fastest(*parameter);
                table.instants.iter().any(|instant| self.meshing(instant, *parameter).0.abs() > limit)
            };
            let active: Vec<usize> = (0..table.lines.len()).filter(is_active).collect();
            slides |= active.len() < table.lines.len();
            // One segment that slides forms the point, whatever the others do.
            floor = if active.is_empty() { 0.0 } else { floor };
            for (parameter, side) in active.iter().flat_map(|parameter| [(*parameter, 0), (*parameter, 1)]) {
                let sign = [1.0, -1.0][side];
                let (value, instant) =
                    minimize(table, 1, |instant| sign * self.meshing(instant, parameter).0).swap_remove(0);
                let best = &mut extremes[parameter][side];
                *best = best.take().filter(|best| best.0 >= -value).or(Some((-value, instant)));
            }
            if let ([line], [_]) = (&table.lines[..], &active[..]) {
                let values: Vec<f64> =
                    table.instants.iter().map(|instant| self.meshing(instant, 0).0).collect();
                let found = roots::roots_among(
                    |t| self.meshing(&table.instant(&[t]), 0).0,
                    line,
                    &values,
                    INSTANT_ROUNDING,
                );
                instants.extend(found.into_iter().map(|t| table.instant(&[t])));
            } else if !active.is_empty() {
                let scales: SmallVector = active.iter().map(|parameter| fastest(*parameter)).collect();
                let miss = |instant: &ToolState| {
                    norm(
                        &active
                            .iter()
                            .zip(&scales)
                            .map(|(at, scale)| self.meshing(instant, *at).0 / scale)
                            .collect::<SmallVector>(),
                    )
                };
                for (value, instant) in minimize(table, MINIMA, miss) {
                    let size =
                        norm(&active.iter().map(|at| self.meshing(&instant, *at).0).collect::<SmallVector>());
                    instants.extend((value < MESHING_RESIDUAL).then(|| instant.clone()));
                    nearest_miss = nearest_miss.filter(|best| best.0 <= size).or(Some((size, instant)));
                }
            }
        }
        let weakest = extremes.into_iter().flatten().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
        let (margin, critical) = match nearest_miss.filter(|_| instants.is_empty()) {
            Some((size, instant)) => (-size, instant),
            None => weakest.unwrap_or_else(|| (0.0, timeline.segments[0].instants[0].clone())),
        };
        Conjugacy { instants, margin: margin.max(floor), critical, slides }
    }
}

/// The least values of a smooth function of the instant in up to `count` local minima, lowest first. There is one at least.
pub fn minimize(
    table: &SampledSegment,
    count: usize,
    f: impl Fn(&ToolState) -> f64,
) -> Vec<(f64, ToolState)> {
    let values: Vec<f64> = table.instants.iter().map(&f).collect();
    let mut found: Vec<(f64, ToolState)> = Vec::new();
    let precision = if count == 1 { FLAT_INSTANT } else { SHARP_INSTANT };
    if let [line] = &table.lines[..] {
        let best = minimize_sampled(
            |t| f(&table.instant(&[t])),
            line,
            &values,
            count.max(2),
            precision * (line[1] - line[0]),
        );
        found.extend(best.map(|(t, value)| (value, table.instant(&[t]))));
    } else if table.lines.len() == 2 {
        let ([low, high], row) = (table.ends(), table.lines[1].len());
        let is_minimum = |at: &usize| {
            let around = |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
            let mut neighbours = around(at / row, table.lines[0].len())
                .flat_map(|i| around(at % row, row).map(move |j| i * row + j));
            neighbours.all(|other| (values[other], other) >= (values[*at], *at))
        };
        let mut minima: Vec<usize> = (0..values.len()).filter(is_minimum).collect();
        minima.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
        for at in minima.into_iter().take(count) {
            let reach = 1.0 / table.lines[0].len().max(row) as f64;
            let (at, value) = nelder_mead(
                |at| f(&table.instant(at)),
                (table.instants[at].at.clone(), values[at]),
                [&low, &high],
                reach,
                precision,
            );
            found.push((value, table.instant(&at)));
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.extend(found.is_empty().then(|| (values[0], table.instants[0].clone())));
    found
}
