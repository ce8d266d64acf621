//! Discs, rings and fingers for metric, trapezoidal, Whitworth, Acme and square threads.

use std::f64::consts::PI;

use super::groove::{Groove, hand};
use crate::design_space::explore;

#[test]
fn threads() {
    explore("threads", 6, |draw| {
        let pitch = draw.pick(&[0.5, 0.75, 1.0, 1.5, 2.0, 2.54, 3.0, 4.0, 5.08, 6.0, 8.0, 12.0]);
        let diameter = draw.figure(5.0 * pitch, 16.0 * pitch, 1);
        let starts = draw.pick(&[1.0, 1.0, 1.0, 2.0, 3.0, 4.0]);
        let (hand, sense) = hand(draw);
        let standard = |name| format!("{name}({diameter} mm, {pitch} mm, {starts}, \"{hand}\")");
        // The depths of the pitch line and of the root, the thread angle and the root radius.
        let (call, [middle, depth, angle, radius]) = match draw.pick(&["M", "Tr", "own"]) {
            "M" => (
                standard("metric_thread"),
                [0.324_759_526 * pitch, 0.613_434_661 * pitch, 60.0, 0.144_337_567 * pitch],
            ),
            "Tr" => {
                let table = [(14.0, 1.0), (6.0, 0.5), (2.0, 0.25), (0.0, 0.15)];
                let clearance: f64 = table.into_iter().find(|row| pitch >= row.0).unwrap().1;
                (standard("trapezoidal_thread"), [pitch / 4.0, pitch / 2.0 + clearance, 30.0, clearance])
            }
            _ => {
                let [middle, depth, angle, radius] = draw.pick(&[
                    [0.32, 0.64, 55.0, 0.137],
                    [0.25, 0.55, 29.0, 0.0],
                    [0.25, 0.5, 0.0, 0.0],
                    [0.25, 0.5, 10.0, 0.05],
                ]);
                let [middle, depth, radius] =
                    [middle, depth, radius].map(|size| draw.stated(size * pitch, 3));
                let call = format!(
                    "thread({diameter} mm, {} mm, {} mm, {pitch} mm, {angle} deg, {radius} mm, {starts}, \"{hand}\")",
                    diameter - 2.0 * middle,
                    diameter - 2.0 * depth
                );
                (call, [middle, depth, angle, radius])
            }
        };
        let (outer, lead) = (diameter / 2.0, sense * starts * pitch);
        let half_width = |at: f64| pitch / 4.0 + (at - outer + middle) * (angle / 2.0_f64).to_radians().tan();
        let lead_angle = (lead / (2.0 * PI * (outer - middle))).atan();
        Groove::of_flank(half_width, [outer - depth, outer], radius, lead).tool_job(
            draw,
            &format!("let groove = {call}"),
            lead_angle,
            true,
            [0.0; 2],
        )
    });
}
