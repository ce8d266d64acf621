//! Tools for grooves that come as tables of points, joined by lines or by a spline.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::groove::{Groove, hand};
use super::search::{steps, tilted};
use crate::design_space::explore;
use crate::support::run;

#[test]
fn grooves_from_tables() {
    explore("grooves_from_tables", 4, |draw| {
        let outer = draw.figure(8.0, 50.0, 1);
        let depth = outer * draw.between(0.08, 0.25);
        let half = depth * draw.between(0.9, 1.6);
        let plane = draw.pick(&["axial", "normal", "transverse"]);
        let lead = hand(draw).1
            * outer
            * if plane == "transverse" { draw.between(5.0, 14.0) } else { draw.between(0.5, 2.5) };
        let lead_angle = (lead / (TAU * outer)).atan();
        let skew = if draw.one_in(2) { 0.0 } else { draw.between(-0.15, 0.15) };
        let (count, decimals) = (draw.whole(6, 20) as usize * 2, draw.pick(&[3, 4]));

        // An arc of an ellipse, whose root may lie to one side, with both edges on the outer cylinder.
        let edge = if plane == "transverse" { (outer * outer - half * half).sqrt() } else { outer };
        let opening = draw.between(0.8, 1.15);
        let curve = |t: f64| {
            let (sin, cos) = (t * opening).sin_cos();
            let sunk = (cos - opening.cos()) / (1.0 - opening.cos());
            [edge - depth * sunk, half * (sin / opening.sin() + skew * sunk)]
        };
        let table: Vec<_> =
            steps(-1.0, 1.0, count).map(|t| curve(t).map(|x| draw.stated(x, decimals))).collect();
        let rows: Vec<_> = table.iter().map(|[x, y]| format!("point({x} mm, {y} mm)")).collect();
        let joining = draw.pick(&["polyline", "spline"]);
        let points: Vec<_> = if joining == "polyline" {
            let side = |ends: &[[f64; 2]]| {
                steps(0.0, 1.0, 24)
                    .skip(1)
                    .map(|t| [0, 1].map(|k| ends[0][k] + t * (ends[1][k] - ends[0][k])))
                    .collect::<Vec<_>>()
            };
            [table[0]].into_iter().chain(table.windows(2).flat_map(side)).collect()
        } else {
            // The spline is the job's input, so its own points serve.
            let drawn = format!("let drawn = spline([{}])", rows.join(", "));
            let out = run(&format!("{drawn} output points = [drawn(t) for t in linspace(0, 1, 801)]"));
            out.points("points").into_iter().map(|[x, y, _]| [x, y]).collect()
        };
        let turn = match plane {
            "axial" => FRAC_PI_2,
            "normal" => FRAC_PI_2 + lead_angle,
            _ => 0.0,
        };
        let groove = Groove::through(points.into_iter().map(|[x, y]| tilted([x, y, 0.0], turn)), lead);
        let script = format!(
            "let groove = {plane}_groove({joining}([{}]), {lead} mm, {} mm)",
            rows.join(", "),
            2.0 * outer
        );
        let noise = if draw.rounded { 10f64.powi(-decimals) } else { 0.0 };
        // No tool follows a polygon into its corners, but it goes further than one that touches their chords.
        let sagitta = if joining == "polyline" { 2.0 * half / (count * count) as f64 } else { 0.0 };
        groove.tool_job(draw, &script, lead_angle, skew == 0.0, [noise, sagitta])
    });
}
