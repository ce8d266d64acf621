//! The instants at which a motion could form a given point of the part: those at which the point's
//! normal is square to the tool's velocity. The tool itself plays no part in this.

use crate::geometry::Vec3;
use crate::machining::swept_distance::{Instant, Timeline, Timetable};
use crate::numeric::optimize::derivative_free::{descend, least_among};
use crate::numeric::small_linear::{Small, norm};
use crate::numeric::solve::roots;

/// The part slides along itself if its normal velocity stays below this share of its speed.
pub const SLIDING: f64 = 1e-10;
/// Hollows of the normal velocity that are descended, for two parameters.
const HOLLOWS: usize = 8;

/// A point of the part, with its normal.
#[derive(Clone, Copy)]
pub struct Spot {
    pub point: Vec3,
    pub normal: Vec3,
}

pub struct Conjugacy {
    pub instants: Vec<Instant>,
    /// How far the normal velocity passes zero on its weaker side, or minus how far it stays from it.
    /// It is in mm per unit of the parameter, and 0 if the part only slides.
    pub margin: f64,
    /// The instant that decides the margin.
    pub critical: Instant,
    /// Whether some parameter only slides the part along itself, so that it fixes no instant.
    pub slides: bool,
}

impl Spot {
    /// The normal velocity under one parameter, and the speed.
    pub fn meshing(&self, instant: &Instant, parameter: usize) -> (f64, f64) {
        let velocity = instant.velocity(parameter, &instant.placement.local(&self.point));
        (instant.placement.vector(&velocity).dot(&self.normal), velocity.norm())
    }

    pub fn conjugacy(&self, timeline: &Timeline) -> Conjugacy {
        let (mut instants, mut slides, mut floor) = (Vec::new(), false, f64::NEG_INFINITY);
        // For each parameter, the greatest normal velocity against the normal and along it.
        let mut extremes: [[Option<(f64, Instant)>; 2]; 2] = Default::default();
        let mut nearest_miss = None::<(f64, Instant)>;
        for table in &timeline.legs {
            let fastest = |parameter: usize| {
                table.instants.iter().map(|instant| self.meshing(instant, parameter).1).fold(0.0, f64::max)
            };
            let is_active = |parameter: &usize| {
                let limit = SLIDING * fastest(*parameter);
                table.instants.iter().any(|instant| self.meshing(instant, *parameter).0.abs() > limit)
            };
            let active: Vec<usize> = (0..table.lines.len()).filter(is_active).collect();
            slides |= active.len() < table.lines.len();
            // One leg that slides forms the point, whatever the others do.
            floor = if active.is_empty() { 0.0 } else { floor };
            for (parameter, side) in active.iter().flat_map(|parameter| [(*parameter, 0), (*parameter, 1)]) {
                let sign = [1.0, -1.0][side];
                let (value, instant) =
                    least(table, 1, |instant| sign * self.meshing(instant, parameter).0).swap_remove(0);
                let best = &mut extremes[parameter][side];
                *best = best.take().filter(|best| best.0 >= -value).or(Some((-value, instant)));
            }
            if let ([line], [_]) = (&table.lines[..], &active[..]) {
                let values: Vec<f64> =
                    table.instants.iter().map(|instant| self.meshing(instant, 0).0).collect();
                let found = roots::among(|t| self.meshing(&table.instant(&[t]), 0).0, line, &values, 1e-15);
                instants.extend(found.into_iter().map(|t| table.instant(&[t])));
            } else if !active.is_empty() {
                let scales: Small = active.iter().map(|parameter| fastest(*parameter)).collect();
                let miss = |instant: &Instant| {
                    norm(
                        &active
                            .iter()
                            .zip(&scales)
                            .map(|(at, scale)| self.meshing(instant, *at).0 / scale)
                            .collect::<Small>(),
                    )
                };
                for (value, instant) in least(table, HOLLOWS, miss) {
                    let size =
                        norm(&active.iter().map(|at| self.meshing(&instant, *at).0).collect::<Small>());
                    instants.extend((value < 1e-8).then(|| instant.clone()));
                    nearest_miss = nearest_miss.filter(|best| best.0 <= size).or(Some((size, instant)));
                }
            }
        }
        let weakest = extremes.into_iter().flatten().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
        let (margin, critical) = match nearest_miss.filter(|_| instants.is_empty()) {
            Some((size, instant)) => (-size, instant),
            None => weakest.unwrap_or_else(|| (0.0, timeline.legs[0].instants[0].clone())),
        };
        Conjugacy { instants, margin: margin.max(floor), critical, slides }
    }
}

/// The least values of a smooth function of the instant in up to `count` hollows, lowest first. There is one at least.
pub fn least(table: &Timetable, count: usize, f: impl Fn(&Instant) -> f64) -> Vec<(f64, Instant)> {
    let values: Vec<f64> = table.instants.iter().map(&f).collect();
    let mut found: Vec<(f64, Instant)> = Vec::new();
    // A root has a sharp hollow, whose place must be exact. A single extreme is flat.
    let precision = if count == 1 { 1e-6 } else { 1e-12 };
    if let [line] = &table.lines[..] {
        let best = least_among(
            |t| f(&table.instant(&[t])),
            line,
            &values,
            count.max(2),
            precision * (line[1] - line[0]),
        );
        found.extend(best.map(|(t, value)| (value, table.instant(&[t]))));
    } else if table.lines.len() == 2 {
        let ([low, high], row) = (table.ends(), table.lines[1].len());
        let is_hollow = |at: &usize| {
            let around = |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
            let mut neighbours = around(at / row, table.lines[0].len())
                .flat_map(|i| around(at % row, row).map(move |j| i * row + j));
            neighbours.all(|other| (values[other], other) >= (values[*at], *at))
        };
        let mut hollows: Vec<usize> = (0..values.len()).filter(is_hollow).collect();
        hollows.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
        for at in hollows.into_iter().take(count) {
            let reach = 1.0 / table.lines[0].len().max(row) as f64;
            let (at, value) = descend(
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
