//! The six conditions under which a tool leaves exactly the part, after Radzevich (2001).
//!
//! Each is a margin at every point of the part, positive on the safe side. The part is sampled, and
//! each margin is then followed down to its worst place.

use std::f64::consts::PI;

use nalgebra::{Matrix2, Matrix3};

use super::deviation::{add_closest_points, charts};
use crate::geometry::{
    ClosestPoint, Motion, Patch, Placement, Result, SAME, SampledPatch, Shape, Site, Vec3, angle_between,
    invalid,
};
use crate::machining::cut::{require_body, without_spin};
use crate::machining::envelope::meshing_instants::{Spot, minimize};
use crate::machining::swept_distance::{Body, SampledMotion, ToolState, Wanted};
use crate::numeric::optimize::derivative_free::brent_minimum;
use crate::numeric::zero_set::domain::describe;
use crate::numeric::{Tape, check};
pub use crate::tolerance::machining::{CONTACT, MATCHED};
use crate::tolerance::machining::{
    CORNER_PROBE, CROSSING_SINE, DISTANCE_WEIGHT, FACING_ANGLE, MISMATCH_NOISE, SCALLOP_STEP, STANDSTILL,
};
use crate::tolerance::shape::NEGLIGIBLE_LENGTH;

/// Places on a whole profile and on a whole surface, and the fewest on one piece or patch.
const PLACES: [usize; 2] = [120, 200];
const FEWEST: [usize; 2] = [12, 25];

/// What is allowed, and how the motion is really made.
pub struct Demands {
    /// The stock that may be left, in mm.
    pub tolerance: f64,
    /// By how much the normals may disagree, in radians.
    pub angle_tolerance: f64,
    /// For each parameter the number of steps over its range, or 0 if it runs smoothly. Empty for none.
    pub steps: Vec<f64>,
}

/// A condition at its worst place.
#[derive(Clone)]
pub struct Finding {
    pub margin: f64,
    pub place: Vec3,
    /// The tool then, and the motion's parameters in words.
    pub position: Placement,
    pub instant: String,
    /// The distance from the place to the tool then, negative inside it.
    pub gap: f64,
}

/// A condition that applies nowhere has no finding.
pub struct Findings {
    pub conjugate: Option<Finding>,
    pub tangent: Option<Finding>,
    pub local: Option<Finding>,
    pub global: Option<Finding>,
    pub adjacent: Option<Finding>,
    pub cusps: Option<Finding>,
    /// The greatest distance between the sampled places, in mm.
    pub resolution: f64,
}

struct Scheme<'a> {
    tool: Body,
    timeline: SampledMotion,
    demands: &'a Demands,
    /// The step of each parameter that is left once the tool's own spin is set aside, by its variable.
    steps: Vec<(crate::numeric::Real, f64)>,
    is_plane: bool,
}

/// The tool at the instant when it should form a point.
struct Contact {
    instant: ToolState,
    /// In the tool's axes.
    touch: ClosestPoint,
    /// How far normals, velocity and position are from a proper contact, as an angle.
    mismatch: f64,
    /// The angle between the tool's normal and the reverse of the part's.
    tilt: f64,
}

type Margin = Option<(f64, ToolState)>;

pub fn shaping(part: &Shape, tool: &Shape, motion: &Motion, demands: &Demands) -> Result<Findings> {
    let is_plane = matches!(part, Shape::Curve(_));
    for (shape, role) in [(part, "the part"), (tool, "the tool")] {
        if let Shape::Curve(curve) = shape {
            curve.require_profile(role)?;
            motion.require_plane()?;
        }
    }
    if !demands.steps.is_empty()
        && (demands.steps.len() != motion.axes.len() || demands.steps.iter().any(|count| *count < 0.0))
    {
        return invalid(
            format!("`steps` needs a count for each of the motion's {} parameters", motion.axes.len()),
            "give 0 for a parameter that runs smoothly",
        );
    }
    // An open tool is allowed, since an envelope is one. A closed one must enclose a body.
    let is_closed = match tool {
        Shape::Curve(profile) if profile.is_closed() => require_body(tool).map(|()| true)?,
        Shape::Curve(_) => false,
        Shape::Surface(_) => require_body(tool).is_ok(),
    };
    let (whole_segments, patches) = (motion.segments()?, tool.patches());
    let segments: Vec<_> = whole_segments
        .iter()
        .map(|leg| if is_closed { without_spin(leg, &patches) } else { leg.clone() })
        .collect();
    let steps = motion.axes.iter().zip(&demands.steps).filter(|(_, count)| **count > 0.0);
    let steps = steps.map(|(axis, count)| (axis.variable, (axis.to - axis.from) / count)).collect();
    let scheme = Scheme {
        tool: Body::new(tool.clone(), is_closed),
        timeline: SampledMotion::new(&segments),
        demands,
        steps,
        is_plane,
    };

    let kind = usize::from(!is_plane);
    let mut charts = charts(part, PLACES[kind], FEWEST[kind]);
    add_closest_points(part, &mut charts, corner_gouges(part, tool, motion)?.into_iter());
    let sites: Vec<Vec<Option<Site>>> =
        charts.iter().map(|chart| chart.places.iter().map(|place| chart.site(place)).collect()).collect();
    let contacts: Vec<Vec<_>> = sites
        .iter()
        .map(|sites| sites.iter().map(|site| site.and_then(|site| scheme.contact(&site))).collect())
        .collect();
    check()?;

    let worst_of = |chart: usize,
                    minima: usize,
                    noise: f64,
                    known: &dyn Fn(usize, &Site) -> Margin,
                    margin: &dyn Fn(&Site) -> Margin| {
        let value = |margin: Margin| margin.map_or(f64::NAN, |margin| margin.0);
        let values: Vec<f64> = sites[chart]
            .iter()
            .enumerate()
            .map(|(at, site)| value(site.and_then(|site| known(at, &site))))
            .collect();
        let (place, _) = charts[chart].minimize(&values, minima, noise, |site| value(margin(site)))?;
        let site = charts[chart].site(&place)?;
        margin(&site).map(|(margin, instant)| scheme.finding(margin, &site.point, &instant))
    };
    let each = |minima: usize, noise: f64, margin: &dyn Fn(&Site) -> Margin| -> Vec<Finding> {
        (0..charts.len())
            .filter_map(|chart| worst_of(chart, minima, noise, &|_, site| margin(site), margin))
            .collect()
    };
    let at_contact = |noise: f64, margin: &dyn Fn(&Site, &Contact) -> Option<f64>| {
        let judge = |site: &Site, contact: &Contact| Some((margin(site, contact)?, contact.instant.clone()));
        let of_chart = |chart: usize| {
            worst_of(chart, 1, noise, &|at, site| judge(site, contacts[chart][at].as_ref()?), &|site| {
                judge(site, &scheme.contact(site)?)
            })
        };
        worst((0..charts.len()).filter_map(of_chart))
    };
    let conjugate = |site: &Site| {
        Some(spot(site).conjugacy(&scheme.timeline)).map(|found| (found.margin, found.critical))
    };
    let clearance = |site: &Site| {
        scheme
            .tool
            .approach(&scheme.timeline, &site.point, Wanted::Least)
            .map(|found| (found.distance, found.instant))
    };
    let findings = Findings {
        conjugate: worst(each(1, SAME, &conjugate)),
        tangent: at_contact(MISMATCH_NOISE, &|_, contact| Some(demands.angle_tolerance - contact.mismatch)),
        local: at_contact(MATCHED, &|site, contact| scheme.relative_curvature(site, contact)),
        global: global(each(4, NEGLIGIBLE_LENGTH, &clearance)),
        // What the part asks of the tool depends on the spin too, which makes the tool a body of revolution.
        adjacent: Scheme {
            timeline: SampledMotion::new(&whole_segments),
            tool: scheme.tool.clone(),
            steps: Vec::new(),
            ..scheme
        }
        .adjacent(part)?,
        cusps: if demands.steps.is_empty() {
            None
        } else {
            at_contact(SAME, &|site, contact| Some(demands.tolerance - scheme.cusp(site, contact)?))
        },
        resolution: charts.iter().map(SampledPatch::resolution).fold(0.0, f64::max),
    };
    check()?;
    Ok(findings)
}

fn spot(site: &Site) -> Spot {
    Spot { point: site.point, normal: site.normal }
}

fn worst(findings: impl IntoIterator<Item = Finding>) -> Option<Finding> {
    findings.into_iter().min_by(|a, b| a.margin.total_cmp(&b.margin))
}

/// The deepest gouge, or else the least clearance of the patches that are not in contact.
fn global(patches: Vec<Finding>) -> Option<Finding> {
    let deepest = worst(patches.clone())?;
    if deepest.margin < -SAME {
        return Some(Finding { margin: deepest.margin + SAME, ..deepest });
    }
    // Where all is in contact the margin rests just above zero, so that `solve` finds where it leaves.
    worst(patches.into_iter().filter(|patch| patch.margin > CONTACT))
        .or(Some(Finding { margin: SAME, ..deepest }))
}

/// Where the corners and tips of a plane tool go deepest into the part. A gouge by a corner can be narrower than
/// any spacing of places on the part.
fn corner_gouges(part: &Shape, tool: &Shape, motion: &Motion) -> Result<Vec<Vec3>> {
    let Shape::Curve(profile) = tool else { return Ok(Vec::new()) };
    let timeline = SampledMotion::new(&Motion::new(motion.axes.clone(), motion.frame.inverse()).segments()?);
    let part = Body::new(part.clone(), false);
    let marks = profile.pieces().iter().flat_map(|piece| [piece.start().point, piece.part_way(0.5).point]);
    Ok(marks
        .filter_map(|mark| {
            Some(part.approach(&timeline, &mark, Wanted::Below(-CONTACT))?.instant.placement.local(&mark))
        })
        .collect())
}

impl Scheme<'_> {
    fn finding(&self, margin: f64, place: &Vec3, instant: &ToolState) -> Finding {
        let gap = self.tool.shape.touch(&instant.placement.local(place)).map_or(0.0, |touch| touch.distance);
        Finding {
            margin,
            place: *place,
            position: instant.placement,
            instant: describe(&self.timeline.segments[instant.leg].leg.axes, &instant.at),
            gap,
        }
    }

    /// Of the instants that could form a point and that of the nearest approach, the one that does it best.
    fn contact(&self, site: &Site) -> Option<Contact> {
        let best = |contacts: &mut dyn Iterator<Item = Contact>| {
            contacts.min_by(|a, b| a.rank().total_cmp(&b.rank()))
        };
        let is_proper = |contact: &Option<Contact>| {
            contact.as_ref().is_some_and(|contact| contact.mismatch <= self.demands.angle_tolerance)
        };
        let conjugacy = spot(site).conjugacy(&self.timeline);
        let mut found =
            best(&mut conjugacy.instants.into_iter().filter_map(|instant| self.judge(site, instant)));
        if !is_proper(&found) {
            let nearest = self.tool.approach(&self.timeline, &site.point, Wanted::Least);
            found = best(
                &mut found.into_iter().chain(nearest.and_then(|nearest| self.judge(site, nearest.instant))),
            );
        }
        // A tool that gouges can still touch properly at some other instant, which nothing has singled out.
        if !is_proper(&found)
            && conjugacy.slides
            && found.as_ref().is_some_and(|contact| contact.touch.distance < 0.0)
        {
            let miss = |instant: &ToolState| {
                self.judge(site, instant.clone())
                    .map_or(f64::NAN, |contact| contact.tilt.hypot(contact.touch.distance))
            };
            let instants = self.timeline.segments.iter().flat_map(|table| minimize(table, 2, miss));
            found = best(
                &mut found.into_iter().chain(instants.filter_map(|(_, instant)| self.judge(site, instant))),
            );
        }
        found
    }

    fn judge(&self, site: &Site, instant: ToolState) -> Option<Contact> {
        let local = instant.placement.local(&site.point);
        let (touch, wanted) =
            (self.tool.shape.touch(&local)?, -instant.placement.rotation.tr_mul(&site.normal));
        // A sharp corner has every normal between its sides. It offers the wanted one if it stays the
        // nearest point to a probe that moves off that way.
        let offered = match touch.bend {
            Some(_) => touch.normal,
            None => {
                let probe = touch.point + wanted * CORNER_PROBE;
                self.tool
                    .shape
                    .touch(&probe)
                    .map_or(touch.normal, |found| (probe - found.point) / found.distance)
            }
        };
        let lean = |parameter: usize| match spot(site).meshing(&instant, parameter) {
            (across, speed) if speed > STANDSTILL => (across.abs() / speed).min(1.0).asin(),
            _ => 0.0,
        };
        // A gap counts as the angle tolerance when it equals the length tolerance.
        let apart = 2.0
            * ((0.5 * self.demands.angle_tolerance).tan() * touch.distance.abs()
                / self.demands.tolerance.max(CONTACT))
            .atan();
        let tilt = angle_between(&offered, &wanted);
        Some(Contact {
            mismatch: (0..instant.at.len()).map(lean).fold(tilt.max(apart), f64::max).min(PI),
            instant,
            touch,
            tilt,
        })
    }

    /// The least sum of the two curvatures over all directions. In line contact, that across the line.
    fn relative_curvature(&self, site: &Site, contact: &Contact) -> Option<f64> {
        let rotation = contact.instant.placement.rotation;
        let sum: Matrix3<f64> = site.bend?
            + rotation
                * contact.touch.bend.filter(|_| contact.tilt < FACING_ANGLE && !contact.touch.is_beyond)?
                * rotation.transpose();
        let x = site
            .normal
            .cross(&if self.is_plane { Vec3::z() } else { Vec3::ith(site.normal.iamin(), 1.0) })
            .normalize();
        let y = site.normal.cross(&x);
        if self.is_plane {
            return Some(x.dot(&(sum * x)));
        }
        let values = Matrix2::new(x.dot(&(sum * x)), x.dot(&(sum * y)), y.dot(&(sum * x)), y.dot(&(sum * y)))
            .symmetric_eigenvalues();
        let (least, greatest) = (values.min(), values.max());
        Some(if contact.instant.at.len() < 2 && least.abs() < MATCHED { greatest } else { least })
    }

    /// The height of the scallop that would stand at a point if it fell midway between steps.
    fn cusp(&self, site: &Site, contact: &Contact) -> Option<f64> {
        let table = &self.timeline.segments[contact.instant.leg];
        let step = |axis: &crate::numeric::zero_set::domain::Axis| {
            self.steps.iter().find(|step| step.0 == axis.variable).map_or(0.0, |step| step.1)
        };
        let steps: Vec<f64> = table.leg.axes.iter().map(step).collect();
        let height = |at: &[f64]| {
            let placement = table.instant(at).placement;
            let local = placement.local(&site.point);
            let hit =
                self.tool.shape.meet_line(&local, &placement.rotation.tr_mul(&site.normal)).map(|hit| hit.0);
            // Where the normal misses the tool, the steps are so wide that its distance says enough.
            hit.or_else(|| self.tool.shape.touch(&local).map(|touch| touch.distance)).unwrap_or(f64::NAN)
        };
        let smooth = steps.iter().position(|step| *step == 0.0);
        let corners = 1usize << steps.len();
        let root = |corner: usize| {
            let mut at = contact.instant.at.clone();
            (0..at.len())
                .for_each(|axis| at[axis] += steps[axis] * if corner >> axis & 1 == 1 { 0.5 } else { -0.5 });
            let value = height(&at);
            let Some(axis) = smooth else { return value.max(0.0).sqrt() };
            let (middle, reach) = (at[axis], 2.0 * (table.lines[axis][1] - table.lines[axis][0]));
            let along = |t: f64| {
                at[axis] = t;
                height(&at)
            };
            brent_minimum(along, [middle - reach, middle, middle + reach], value, SCALLOP_STEP * reach)
                .1
                .max(0.0)
                .sqrt()
        };
        // The height grows with the square of the step, so it is the roots that balance.
        (contact.touch.distance.abs() <= self.demands.tolerance.max(CONTACT))
            .then(|| ((0..corners).map(root).sum::<f64>() / corners as f64).powi(2))
    }

    /// At each corner or edge of the part, the two faces ask for two points of the tool. At a convex one
    /// these lie apart. At a concave one the tool's faces would have to run on past their crossing.
    fn adjacent(&self, part: &Shape) -> Result<Option<Finding>> {
        let mut findings = Vec::new();
        for (shape, side) in [(part.clone(), 1.0), (part.flipped()?, -1.0)] {
            for fan in shape.patches().iter().filter(|patch| patch.is_sharp) {
                check()?;
                findings.extend(edge_spots(fan, side).iter().filter_map(|spots| self.overrun(spots, side)));
            }
        }
        Ok(worst(findings))
    }

    fn overrun(&self, spots: &[Spot; 2], side: f64) -> Option<Finding> {
        let demanded = |spot: &Spot| {
            let site = Site { point: spot.point, normal: spot.normal, bend: None };
            let conjugacy = spot.conjugacy(&self.timeline);
            let judged = conjugacy.instants.into_iter().filter_map(|instant| self.judge(&site, instant));
            let instant = match judged.min_by(|a, b| a.rank().total_cmp(&b.rank())) {
                None if conjugacy.slides && conjugacy.margin >= 0.0 => self.contact(&site)?.instant,
                contact => contact?.instant,
            };
            let (point, normal) =
                (instant.placement.local(&spot.point), instant.placement.rotation.tr_mul(&spot.normal));
            Some((self.in_section(point, normal), instant))
        };
        let (((a, normal_a), instant), ((b, normal_b), _)) = (demanded(&spots[0])?, demanded(&spots[1])?);
        let sine = normal_a.cross(&normal_b).norm();
        let past = (a - b).dot(&normal_a).abs().max((a - b).dot(&normal_b).abs()) / sine;
        Some(self.finding(
            side * if side < 0.0 && sine > CROSSING_SINE { past } else { (a - b).norm() },
            &spots[0].point,
            &instant,
        ))
    }

    /// A point and a normal of the tool. On a tool of revolution, their images in its axial section.
    fn in_section(&self, point: Vec3, normal: Vec3) -> (Vec3, Vec3) {
        let revolution =
            if let Shape::Surface(surface) = &self.tool.shape { surface.as_revolution() } else { None };
        let Some(revolution) = revolution else { return (point, normal) };
        let (point, normal) =
            (revolution.placement.local(&point), revolution.placement.rotation.tr_mul(&normal));
        (
            Vec3::new(point.xy().norm(), point.z, 0.0),
            Vec3::new(normal.xy().norm().copysign(normal.xy().dot(&point.xy())), normal.z, 0.0),
        )
    }
}

impl Contact {
    /// Far from the tool every mismatch is nearly a half turn, and the distance decides.
    fn rank(&self) -> f64 {
        self.mismatch.min(3.0) + self.touch.distance.abs() * DISTANCE_WEIGHT
    }
}

/// Along a corner or an edge, its point with the normals of its two faces.
fn edge_spots(fan: &Patch, side: f64) -> Vec<[Spot; 2]> {
    let (axes, tape) = (
        &fan.domain.axes,
        Tape::new(&fan.domain.variables(), &[fan.point.as_slice(), fan.normal.as_slice()].concat()),
    );
    let count = if axes.len() == 1 { 1 } else { 9 };
    let at = |index: usize, end: f64| {
        let row = tape.at::<6>(
            &[end]
                .into_iter()
                .chain(axes.get(1).map(|along| along.at(index as f64 / 8.0)))
                .collect::<Vec<_>>(),
        );
        Spot { point: Vec3::from_column_slice(&row[..3]), normal: side * Vec3::from_column_slice(&row[3..]) }
    };
    (0..count).map(|index| [at(index, axes[0].from), at(index, axes[0].to)]).collect()
}
