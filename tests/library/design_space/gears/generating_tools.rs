//! Hobs and shaper cutters for splines and sprockets. The tool is swept past the part, which is known in closed form.

use std::f64::consts::PI;

use super::{assert_within, minimum, turned};
use crate::design_space::{Draw, Expect, Job, explore};

/// An outline with a gap on +Y.
struct Part {
    /// Declares `part`.
    script: String,
    teeth: f64,
    rolling_radius: f64,
    /// The signed distance from the material, of a point at +X within half a pitch of +Y.
    distance: Box<dyn Fn([f64; 2]) -> f64>,
}

/// A straight-sided spline shaft of ISO 14.
fn spline(draw: &mut Draw) -> Part {
    let sizes = [
        (6.0, 11.0, 14.0, 3.0),
        (6.0, 21.0, 25.0, 5.0),
        (6.0, 26.0, 30.0, 6.0),
        (6.0, 28.0, 34.0, 7.0),
        (8.0, 36.0, 40.0, 7.0),
        (8.0, 46.0, 54.0, 9.0),
        (8.0, 62.0, 72.0, 12.0),
        (10.0, 82.0, 88.0, 12.0),
        (10.0, 112.0, 125.0, 18.0),
    ];
    let (teeth, minor, major, width): (f64, f64, f64, f64) = draw.pick(&sizes);
    let (root, tip, half) = (minor / 2.0, major / 2.0, (width - draw.figure(0.0, 0.08, 3)) / 2.0);
    let least = (tip * tip - 0.75 * half * half).sqrt();
    let script = format!(
        "fn on_side(r: Length) = rotate(Z, 180 deg / {teeth}) * point({half} mm, sqrt(r^2 - ({half} mm)^2))
let side = line(on_side({root} mm), on_side({tip} mm))
fn land(r: Length, middle: Angle, half: Angle) = arc(origin, r, middle - half, middle + half)
let part = pattern(join([
  mirror(side, X), land({root} mm, 90 deg, 180 deg / {teeth} - asin({half} / {root})), side,
  land({tip} mm, 90 deg + 180 deg / {teeth}, asin({half} / {tip})),
]), {teeth})\n"
    );
    let distance = move |point: [f64; 2]| {
        let radius = point[0].hypot(point[1]);
        (turned(point, PI / teeth)[0].abs() - half).max(radius - tip).min(radius - root)
    };
    let rolling_radius = draw.figure(least + 0.01, tip, 2);
    Part { script, teeth, rolling_radius, distance: Box::new(distance) }
}

/// A sprocket for a roller chain of ISO 606, between the least and the greatest gap form.
fn sprocket(draw: &mut Draw) -> Part {
    let (pitch, roller): (f64, f64) =
        draw.pick(&[(8.0, 5.0), (9.525, 6.35), (12.7, 8.51), (19.05, 12.07), (25.4, 15.88)]);
    let teeth = draw.between(9f64.ln(), 114f64.ln()).exp().round();
    let radius = draw.stated(pitch / 2.0 / (PI / teeth).sin(), 3);
    let seat = draw.figure(0.505 * roller, 0.505 * roller + 0.069 * roller.cbrt(), 2);
    let flank = draw.figure(0.12 * roller * (teeth + 2.0), 0.008 * roller * (teeth * teeth + 180.0), 1);
    let angle = (draw.figure(60.0, 70.0, 1) - 45.0 / teeth).to_radians();
    let tip = draw.stated(radius + (pitch * (1.0 - 1.6 / teeth) - roller) / 2.0, 2);
    let center = [(seat + flank) * angle.sin(), radius - (seat + flank) * angle.cos()];
    let script = format!(
        "let seat = arc(point(0, {radius} mm), {seat} mm, {angle} rad - 90 deg, -{angle} rad - 90 deg)
let side = arc(point({} mm, {} mm), {flank} mm, {angle} rad + 90 deg - {} rad, {angle} rad + 90 deg)
let open = join([side, seat, mirror(side, X)])
let tips = circle(origin, {tip} mm)
let ends = intersections(open, tips)
let part = pattern(join([trim(open, ends[0], ends[1]), trim(tips, ends[1], rotate(Z, 1 rev / {teeth}) * ends[0])]), {teeth})\n",
        center[0],
        center[1],
        roller / flank * 0.8,
    );
    let distance = move |[x, y]: [f64; 2]| {
        let on_seat = x.atan2(radius - y) < angle;
        let gap =
            if on_seat { seat - x.hypot(y - radius) } else { (x - center[0]).hypot(y - center[1]) - flank };
        gap.max(x.hypot(y) - tip)
    };
    Part { script, teeth, rolling_radius: radius, distance: Box::new(distance) }
}

/// The part as a customer's file has it: a polygon whose corners are rounded to four decimals.
const DRAWN: &str = "fn written(x: Length) = round(x / 0.1 um) * 0.1 um
let corners = [
  point(written(p.point.x), written(p.point.y)) for piece in pieces(part)
  for count in [1 + floor(length(piece.curve) * abs(along(piece.curve, 0.5).curvature) / 0.15)]
  for p in along(piece.curve, [i / count for i in range(count)])
]
output corners = corners
let drawn = with_accuracy(polyline(corners, closed: true), 0.1 um)\n";

/// The signed distance from a counter-clockwise polygon.
fn polygon_distance(corners: &[[f64; 3]], [x, y]: [f64; 2]) -> f64 {
    let (mut least, mut inside) = (f64::INFINITY, false);
    for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
        let fraction = (((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
        least = least.min((a[0] + fraction * dx - x).powi(2) + (a[1] + fraction * dy - y).powi(2));
        inside ^= (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / dy * dx;
    }
    if inside { -least.sqrt() } else { least.sqrt() }
}

fn tool_for(draw: &mut Draw, part: Part) -> Job {
    let Part { teeth, rolling_radius, .. } = part;
    let (is_drawn, tolerance) = (draw.rounded, if draw.rounded { 3e-4 } else { 1e-6 });
    let cutter_teeth = draw.one_in(2).then(|| draw.whole(12, 40));
    let call = cutter_teeth.map_or(format!("hob_for(drawn, {teeth}, {rolling_radius} mm)"), |count| {
        format!("shaper_for(drawn, {teeth}, {rolling_radius} mm, {count})")
    });
    let script = format!(
        "use std.gears\n{}{}let tool = {call}
output tooth = [p.point for p in along(tool.tooth, linspace(0, 1, 40))]
output recut = [p.point for p in along(tool.recut, linspace(0, 1, 80))]
output least = tool.deviation.min\noutput most = tool.deviation.max",
        part.script,
        if is_drawn { DRAWN } else { "let drawn = part\n" }
    );
    Job::new(script, Expect::Result, move |outputs| {
        // The pitches next to +Y, closed through the origin, stand for the whole polygon.
        let mut corners = if is_drawn { outputs.points("corners") } else { Vec::new() };
        let is_near = |corner: &[f64; 3]| corner[0].atan2(corner[1]).abs() < 3.0 * PI / teeth;
        let far = corners.iter().position(|corner| !is_near(corner)).unwrap_or(0);
        corners.rotate_left(far);
        corners.retain(is_near);
        corners.push([0.0; 3]);
        let distance = |[x, y]: [f64; 2]| {
            let angle = (x.atan2(y) + PI / teeth).rem_euclid(2.0 * PI / teeth) - PI / teeth;
            let folded = turned([0.0, x.hypot(y)], -angle);
            if is_drawn {
                polygon_distance(&corners, folded)
            } else {
                (part.distance)([folded[0].abs(), folded[1]])
            }
        };
        let in_part = |[x, y]: [f64; 2], turn: f64| match cutter_teeth {
            None => turned([x - rolling_radius * turn, y + rolling_radius], -turn),
            Some(count) => {
                let [x, y] = turned([x, y], -turn * teeth / count);
                turned([x, y + rolling_radius * (1.0 + count / teeth)], -turn)
            }
        };
        // The largest tool that gouges nowhere touches the part with every point.
        let swing = cutter_teeth.map_or(1.2, |count| (1.5 * count / teeth).min(1.2));
        let room = |point: [f64; 2]| minimum(-swing, swing, |turn| distance(in_part(point, turn)));
        for [x, y, _] in outputs.points("tooth") {
            assert_within(&format!("the room at ({x}, {y})"), room([x, y]), -tolerance, 1e-5 + tolerance);
        }
        // By the law of gearing, a point is made when its normal passes through the pitch point. Stock may stay
        // only if it never does, or if the tool's point that would make it gouges elsewhere.
        let can_be_made = |[x, y]: [f64; 2]| {
            let slope = |dx: f64, dy: f64| (distance([x + dx, y + dy]) - distance([x - dx, y - dy])) / 2e-6;
            let (nx, ny, stock) = (slope(1e-6, 0.0), slope(0.0, 1e-6), distance([x, y]));
            let (x, y) = (x - nx * stock, y - ny * stock);
            let ahead = x * nx + y * ny;
            let step =
                (ahead * ahead + rolling_radius.powi(2) - x * x - y * y).sqrt().copysign(ahead) - ahead;
            let turn = (x + nx * step).atan2(y + ny * step);
            let [x, y] = turned([x, y], turn);
            let in_tool = cutter_teeth.map_or([x + rolling_radius * turn, y - rolling_radius], |count| {
                turned([x, y - rolling_radius * (1.0 + count / teeth)], turn * teeth / count)
            });
            step.is_finite() && room(in_tool) > -1e-8
        };
        for [x, y, _] in outputs.points("recut") {
            let stock = distance([x, y]);
            assert_within(
                &format!("the stock at ({x}, {y})"),
                stock,
                -tolerance,
                outputs.number("most") + 1e-5 + tolerance,
            );
            assert!(
                is_drawn || stock < 1e-5 || !can_be_made([x, y]),
                "{stock} is left at ({x}, {y}) needlessly"
            );
        }
        outputs.near("least", 0.0, 1e-5);
    })
}

#[test]
fn tools_for_splines() {
    explore("splines", 4, |draw| {
        let part = spline(draw);
        tool_for(draw, part)
    });
}

#[test]
fn tools_for_sprockets() {
    explore("sprockets", 4, |draw| {
        let part = sprocket(draw);
        tool_for(draw, part)
    });
}
