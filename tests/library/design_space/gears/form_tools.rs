//! Form milling and form grinding: the tool's body is swept past points of the flank by brute force.

use super::drawing::Drawing;
use super::{assert_within, golden_section, turned};
use crate::design_space::{Expect, Job, explore};

#[test]
fn form_milling() {
    explore("form_milling", 8, |draw| {
        let mut gear = Drawing { helix: 0.0, ..Drawing::new(draw, (14, 135), false) };
        gear.crowning = draw.figure(0.0, 0.012 * gear.module, 3);
        let disc = (!draw.one_in(3)).then(|| draw.figure(6.0 * gear.module, 15.0 * gear.module, 1));
        let cutter = disc.map_or("finger_form_cutter(gap_form(gear))".to_owned(), |radius| {
            format!("disc_form_cutter(gap_form(gear), {radius} mm)")
        });
        let flanks = draw.pick(&["both", "+X", "-X"]);
        let script = format!(
            "{}use std.gears.form_milling\nlet cutter = {cutter}
let best = crowning_path(gear, cutter, \"{flanks}\")
output controls = best.points\noutput worst = best.worst
output values = milling_deviation(gear, cutter, best.path, \"{}\", count: 5).values",
            gear.script(),
            if flanks == "-X" { "-X" } else { "+X" }
        );
        let has_land = gear.half_gap(gear.root()) > 0.0;
        Job::new(
            script,
            if has_land { Expect::Result } else { Expect::Refusal("bottom land") },
            move |outputs| {
                // The path is a parabola in z, which its first control point and the middle of the root fix.
                let [bow, end, length] = outputs.points("controls")[0];
                let distance = |[x, y, z]: [f64; 3], at: f64| {
                    let (offset, slope) = ((at / length).powi(2), 2.0 * at / length.powi(2));
                    let dip = end - gear.root();
                    let [z, y] = turned([z - at, y - gear.root() - dip * offset], -(dip * slope).atan());
                    let [z, x] =
                        turned([z, x - bow * offset], -(bow * slope).atan2((dip * slope).hypot(1.0)));
                    let [x, y] = disc.map_or([x.hypot(z), y], |radius| [x, radius - (radius - y).hypot(z)]);
                    -Drawing { crowning: 0.0, ..gear }.stock([x, y + gear.root(), 0.0])
                };
                let mut worst: f64 = 0.0;
                for row in 0..outputs.get("values").as_array().unwrap().len() {
                    let point = outputs.point(&format!("values.{row}.point"));
                    let at = golden_section(point[2] - gear.module, point[2] + gear.module, |at| {
                        distance(point, at)
                    });
                    assert_within(
                        "the cutter's distance from the milled flank",
                        distance(point, at),
                        -1e-6,
                        1e-6,
                    );
                    outputs.near(&format!("values.{row}.deviation"), gear.stock(point), 1e-7);
                    worst = worst.max(gear.stock(point).abs());
                }
                // A straight path would miss by the whole crowning, and a bow takes up most of the rest.
                let bound = if flanks == "both" { 1.0 } else { 0.1 } * gear.crowning;
                assert_within("the worst deviation", outputs.number("worst"), worst - 1e-7, bound + 1e-7);
            },
        )
    });
}
