//! The part and the obstacles as sheets, and how near the cutter and its holder come to them.

use std::ops::Range;

use super::cutter::Cutter;
use super::drive_surface::{Place, Sheet};
use crate::geometry::mesh::chart::Chart;
use crate::geometry::{Error, Result, Surface, Vec3, invalid};
use crate::machining::Pose;
use crate::numeric::optimize::derivative_free::nelder_mead;
use crate::numeric::small_linear::SmallVector;
use crate::numeric::{check, spend};

/// Hollows of the clearance that are descended on each sheet.
const HOLLOWS: usize = 8;
/// A ball with no more samples than this is not divided.
const HANDFUL: usize = 12;
/// A pose that goes this far into the part, in mm, is wrong whatever the exact depth.
const DEEP: f64 = 0.01;

/// A point of a sheet at a node of a grid, or as near to that as the sheet goes.
struct Sample {
    node: usize,
    place: Place,
    point: Vec3,
}

/// A ball round some samples, and the two round their halves.
struct Ball {
    middle: Vec3,
    radius: f64,
    samples: Range<usize>,
    halves: Option<Box<[Ball; 2]>>,
}

impl Ball {
    /// Puts the samples in such an order that each ball's are together.
    fn new(all: &mut [Sample], samples: Range<usize>) -> Self {
        let own = &mut all[samples.clone()];
        let points = || own.iter().map(|sample| sample.point);
        let [low, high] =
            [Vec3::inf, Vec3::sup].map(|pick| points().reduce(|a, b| pick(&a, &b)).unwrap_or_default());
        let (middle, axis) = (0.5 * (low + high), (high - low).imax());
        let radius = points().map(|point| (point - middle).norm()).fold(0.0, f64::max);
        own.sort_by(|a, b| a.point[axis].total_cmp(&b.point[axis]));
        let half = samples.start.midpoint(samples.end);
        let halves = (samples.len() > HANDFUL)
            .then(|| Box::new([samples.start..half, half..samples.end].map(|half| Self::new(all, half))));
        Self { middle, radius, samples, halves }
    }
}

/// The samples of a sheet.
struct Cloud {
    samples: Vec<Sample>,
    ball: Ball,
    /// The spans of the grid, and the greatest of their lengths.
    counts: [usize; 2],
    spacing: f64,
}

impl Cloud {
    fn new(sheet: &Sheet, cutter: &Cutter) -> Self {
        let counts = [0, 1].map(|axis| {
            ((8.0 * sheet.longest[axis] / cutter.radius) as usize).max(sheet.cells[axis]).clamp(24, 240)
        });
        let (row, spans) = (counts[1] + 1, Place::from(counts.map(|count| count as f64)));
        let sample = |node: usize| {
            let wanted = Place::new((node / row) as f64, (node % row) as f64).component_div(&spans);
            let place = sheet.inside(&wanted);
            ((place - wanted).component_mul(&spans).amax() < 1.0).then(|| Sample {
                node,
                place,
                point: sheet.point(&place),
            })
        };
        let mut samples: Vec<Sample> = (0..(counts[0] + 1) * row).filter_map(sample).collect();
        spend(2000 * samples.len() as u64);
        let all = 0..samples.len();
        Self {
            ball: Ball::new(&mut samples, all),
            samples,
            counts,
            spacing: sheet.longest.component_div(&spans).max(),
        }
    }

    /// Adds the samples in a ball that may be next to a point of contact, with their clearances.
    fn gather<'a>(&'a self, ball: &Ball, cutter: &Cutter, pose: &Pose, near: &mut Vec<(&'a Sample, f64)>) {
        let reach = 0.7 * self.spacing;
        if cutter.clearance(pose, &ball.middle, reach + ball.radius) > reach + ball.radius {
            return;
        }
        match &ball.halves {
            Some(halves) => halves.iter().for_each(|half| self.gather(half, cutter, pose, near)),
            None => {
                let each = self.samples[ball.samples.clone()]
                    .iter()
                    .map(|own| (own, cutter.clearance(pose, &own.point, reach)));
                near.extend(each.filter(|own| own.1 < reach));
            }
        }
    }

    /// The least clearance between the assembly and the sheet, and where, from the samples that are `near`.
    fn clearance(
        &self,
        sheet: &Sheet,
        cutter: &Cutter,
        pose: &Pose,
        mut near: Vec<(&Sample, f64)>,
    ) -> (f64, Vec3) {
        let row = self.counts[1] + 1;
        let values: rustc_hash::FxHashMap<usize, f64> =
            near.iter().map(|(sample, value)| (sample.node, *value)).collect();
        near.retain(|&(&Sample { node, .. }, value)| {
            let around = [
                node.wrapping_sub(row),
                node + row,
                if node.is_multiple_of(row) { node } else { node - 1 },
                if (node + 1).is_multiple_of(row) { node } else { node + 1 },
            ];
            around.iter().filter_map(|other| values.get(other)).all(|other| *other >= value)
        });
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        let point = |place: &[f64]| sheet.point(&sheet.inside(&Place::from_column_slice(place)));
        let mut least = (f64::INFINITY, Vec3::zeros());
        for (sample, value) in near.into_iter().take(HOLLOWS) {
            let clearance = |place: &[f64]| cutter.clearance(pose, &point(place), self.spacing);
            let start = (SmallVector::from_slice(sample.place.as_slice()), value);
            let reach = 0.5 / self.counts[0].max(self.counts[1]) as f64;
            let (place, value) = nelder_mead(clearance, start, [&[0.0; 2], &[1.0; 2]], reach, 3e-3 * reach);
            least = if value < least.0 { (value, point(&place)) } else { least };
            if least.0 < -DEEP {
                break;
            }
        }
        least
    }
}

/// The sheets to finish, and then those that are only in the way.
pub struct Part {
    sheets: Vec<Sheet>,
    clouds: Vec<Cloud>,
    finished: usize,
    /// Why no cutter can finish it.
    fold: Option<Error>,
}

/// The sheets of a surface, and the complaint if it folds.
fn sheets_of(surface: &Surface) -> Result<(Vec<Sheet>, Option<Error>)> {
    let (mut sheets, mut fold) = (Vec::new(), None);
    for (patch, mesh) in surface.distinct()?.patches {
        let Some(mesh) = mesh else {
            sheets.push(Sheet::square(patch));
            continue;
        };
        let own = mesh.require_unfolded().err();
        let panels = Chart::cover(mesh).map_err(|error| own.clone().unwrap_or(error))?;
        sheets.extend(panels.into_iter().map(Sheet::trimmed));
        fold = fold.or(own);
    }
    Ok((sheets, fold))
}

impl Part {
    pub fn new(part: &Surface, obstacles: &[Surface], cutter: &Cutter) -> Result<Self> {
        let (mut sheets, fold) = sheets_of(part)?;
        let finished = sheets.len();
        if finished == 0 {
            return invalid("the part has no area", "");
        }
        for obstacle in obstacles {
            sheets.extend(sheets_of(obstacle)?.0);
        }
        let clouds = sheets
            .iter()
            .map(|sheet| Ok(check().map(|()| Cloud::new(sheet, cutter))?))
            .collect::<Result<_>>()?;
        Ok(Self { sheets, clouds, finished, fold })
    }

    pub(super) fn require_unfolded(&self) -> Result<()> {
        self.fold.clone().map_or(Ok(()), Err)
    }

    pub fn sheets(&self) -> &[Sheet] {
        &self.sheets[..self.finished]
    }

    /// The least clearance between the assembly and any sheet, and where. It is exact only where they nearly touch.
    pub(super) fn clearance(&self, cutter: &Cutter, pose: &Pose) -> (f64, Vec3) {
        let mut near = vec![Vec::new(); self.clouds.len()];
        for (cloud, near) in self.clouds.iter().zip(&mut near) {
            cloud.gather(&cloud.ball, cutter, pose, near);
        }
        let deepest = near.iter().flatten().min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((sample, value)) = deepest.filter(|deepest| deepest.1 < -DEEP) {
            return (*value, sample.point);
        }
        let sheets = self.clouds.iter().zip(&self.sheets).zip(near);
        let each = sheets.map(|((cloud, sheet), near)| cloud.clearance(sheet, cutter, pose, near));
        each.fold((f64::INFINITY, Vec3::zeros()), |least, own| if own.0 < least.0 { own } else { least })
    }

    /// The work of one clearance.
    pub(super) fn cost(&self) -> u64 {
        100_000 + 200 * self.sheets.len() as u64
    }

    /// The greatest height of any sheet along a unit vector, at most.
    pub(super) fn height(&self, up: &Vec3) -> f64 {
        fn raised(cloud: &Cloud, ball: &Ball, up: &Vec3, most: f64) -> f64 {
            let height = |sample: &Sample| sample.point.dot(up) + 0.1 * cloud.spacing;
            match &ball.halves {
                _ if ball.middle.dot(up) + ball.radius + 0.1 * cloud.spacing <= most => most,
                Some(halves) => halves.iter().fold(most, |most, half| raised(cloud, half, up, most)),
                None => cloud.samples[ball.samples.clone()].iter().map(height).fold(most, f64::max),
            }
        }
        self.clouds.iter().fold(f64::NEG_INFINITY, |most, cloud| raised(cloud, &cloud.ball, up, most))
    }

    /// The middle and the radius of a ball that holds everything.
    pub(super) fn ball(&self) -> (Vec3, f64) {
        let middle =
            self.clouds.iter().map(|cloud| cloud.ball.middle).sum::<Vec3>() / self.clouds.len() as f64;
        let reach = |cloud: &Cloud| (cloud.ball.middle - middle).norm() + cloud.ball.radius + cloud.spacing;
        (middle, self.clouds.iter().map(reach).fold(0.0, f64::max))
    }
}
