//! Wheels for round and gothic ball nuts, and the layers that their passes leave.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::USES;
use super::groove::{Groove, Spindle, hand};
use super::search::{chain_distance, encloses, minimum, root, steps, tilted, turned};
use crate::design_space::{Expect, Job, explore};
use crate::support::assert_near;

#[test]
fn ball_nuts() {
    explore("ball_nuts", 5, |draw| {
        let radius: f64 = draw.pick(&[16.0, 20.0, 25.0, 32.0, 40.0, 50.0, 63.0, 80.0, 100.0]) / 2.0;
        let sense = hand(draw).1;
        let lead: f64 = draw.pick(&[0.25, 0.25, 0.4, 0.5, 0.8, 1.0, 2.0]) * radius;
        let largest = (0.62 * lead).min(0.35 * radius);
        let (lead, ball) = (sense * lead, draw.figure(0.7 * largest, largest, 3));
        let (conformity, half_arc) = (draw.figure(0.52, 0.56, 3), draw.figure(55.0, 68.0, 0));
        let arc_radius = conformity * ball;
        let (call, offset) = if draw.one_in(2) {
            (format!("round_groove({radius} mm, {lead} mm, {arc_radius} mm, {half_arc} deg)"), 0.0)
        } else {
            let call = format!(
                "gothic_groove({radius} mm, {lead} mm, {ball} mm, {conformity}, 45 deg, {half_arc} deg)"
            );
            (call, (arc_radius - ball / 2.0) * 0.5f64.sqrt())
        };
        let lead_angle = (lead / (TAU * radius)).atan();
        let swivel = if draw.one_in(4) { 0.0 } else { draw.between(0.0, 6.0) };
        let crossing = draw.stated(lead_angle.to_degrees() - sense * swivel, 1);
        let (wheel, stock) =
            (draw.figure(0.55 * radius, 0.8 * radius, 1), draw.figure(0.02, 0.04 * ball + 0.02, 2));

        let half: Vec<_> = steps((offset / arc_radius).asin(), half_arc.to_radians(), 300)
            .map(|angle| [arc_radius * angle.cos() - offset, arc_radius * angle.sin() - offset])
            .collect();
        let both = half.iter().rev().map(|&[x, y]| [x, -y]).chain(half.iter().copied());
        let groove =
            Groove::through(both.map(|[x, y]| tilted([radius + x, y, 0.0], FRAC_PI_2 + lead_angle)), lead);
        let center = radius + half[0][0] - wheel;
        let spindle = move |stock, tilt: f64| Spindle::Across {
            center: center - stock,
            tilt: tilt.to_radians(),
            toward: 1.0,
        };
        let is_free = groove.gouge_of_envelope(spindle(0.0, crossing)) < 1e-4;

        // A point in the normal section that holds it, from the centre of the upper flank's arc.
        let from_center = move |point: [f64; 3]| {
            let seen = |turn: f64| {
                let [x, y, z] = turned(point, -turn);
                tilted([x - radius, y, z - lead * turn / TAU], -FRAC_PI_2 - lead_angle)
            };
            let azimuth = point[1].atan2(point[0]);
            let [x, y, _] = seen(root(|turn| seen(turn)[2], azimuth - 0.5, azimuth + 0.5));
            [x + offset, y + offset]
        };
        let script = format!(
            "{USES}let wheel = nut_wheel({call}, {wheel} mm, {crossing} deg)
             output form = [at.point for at in along(wheel.profile, linspace(0, 1, 1001))]
             output pass = nut_pass(wheel, {stock} mm)"
        );
        Job::new(script, if is_free { Expect::Result } else { Expect::Either("swivel") }, move |out| {
            groove.judge(spindle(0.0, crossing), out, 0.0);
            let form: Vec<_> = out.points("form").into_iter().map(|[r, h, _]| [r, h]).collect();
            let layer = arc_radius - stock;
            // A circle touches what it grinds where it and its neighbour, screwed into one section, lie in line.
            let error = |tilt: f64| {
                let uneven = |at: usize| {
                    let (inner, outer) = (form[at - 1], form[at]);
                    let [before, after] =
                        [form[at - 2], outer].map(|end| [end[0] - inner[0], end[1] - inner[1]]);
                    let ahead = [0, 1].map(|k| outer[k] + 1e-3 * (3.0 * after[k] + before[k]));
                    let seen = |circle, spin| from_center(spindle(stock, tilt).place(circle, spin));
                    let fold = |spin: f64| {
                        let ([x, y], along, across) =
                            (seen(outer, spin), seen(outer, spin + 1e-4), seen(ahead, spin));
                        let back = seen(outer, spin - 1e-4);
                        (along[0] - back[0]) * (across[1] - y) - (along[1] - back[1]) * (across[0] - x)
                    };
                    let [x, y] = seen(outer, root(fold, -1.3, 1.3));
                    (x.hypot(y) - layer).abs()
                };
                [502].into_iter().chain((520..=1000).step_by(20)).map(uneven).fold(0.0, f64::max)
            };
            let (best, stated) = (out.number("pass.crossing_angle"), out.number("pass.error"));
            assert_near(stated, error(best), 1e-4 + 0.02 * stated);
            assert_near(out.number("pass.fixed_error"), error(crossing), 1e-4 + 0.02 * error(crossing));
            for other in steps(crossing, lead_angle.to_degrees(), 3) {
                assert!(stated < 1e-4 + 1.02 * error(other), "{other} deg is more even than {best} deg");
            }

            // Carried past the wheel, no point of the even layer is further from it than the error says.
            let outline = [&[[0.0, form[0][1]]], &form[..], &[[0.0, form[1000][1]]]].concat();
            for angle in steps((offset / layer).asin(), out.number("pass.reach").to_radians(), 12) {
                let on_arc = [radius + layer * angle.cos() - offset, layer * angle.sin() - offset, 0.0];
                let [x, y, z] = tilted(on_arc, FRAC_PI_2 + lead_angle);
                let gap = |turn: f64| {
                    let seen = spindle(stock, best).seen(turned([x, y, z + lead * turn / TAU], turn));
                    chain_distance(&outline, seen) * if encloses(&outline, seen) { -1.0 } else { 1.0 }
                };
                assert_near(minimum(gap, -1.2, 1.2, 24), 0.0, 1e-4 + 1.02 * stated);
            }
        })
    });
}
