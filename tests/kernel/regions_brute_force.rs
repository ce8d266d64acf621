//! Offsets and booleans against the signed distances of their arguments, on random regions.

use generatrix::{Script, Status};

use crate::random_regions::{Body, Point, Rng, require_reusable, search, survey};

/// Compares a region with a function that is zero on its outline and negative inside, and that is the signed distance
/// wherever its sign is `exact_sign`. Gives the area.
fn compare(
    rng: &mut Rng,
    region: &str,
    level: impl Fn(Point) -> f64,
    exact_sign: f64,
) -> Result<f64, String> {
    let (text, probes) = (format!("profile rest = {region}\n"), rng.probes(60));
    let script = Script::from_text(format!("{text}{}", survey(&probes, 100)));
    let report = script.run();
    if report.status() == Status::Fault {
        let is_gone =
            report.diagnostics().contains("is left") && probes.iter().all(|probe| level(*probe) > -1e-6);
        return if is_gone { Ok(0.0) } else { Err(text + report.diagnostics().lines().next().unwrap()) };
    }
    let outputs = crate::support::Outputs::of(report);
    if let Some([x, y, _]) =
        outputs.points("outline").into_iter().find(|[x, y, _]| level([*x, *y]).abs() > 1e-7)
    {
        return Err(format!("{text}({x}, {y}) is on the outline, but {} from it", level([x, y])));
    }
    for (probe, distance) in probes.iter().zip(outputs.numbers("distances")) {
        let level = level(*probe);
        if level * distance < 0.0 || level * exact_sign > 0.0 && (level - distance).abs() > 2e-7 {
            return Err(format!("{text}{probe:?} is at {distance}, but should be at {level}"));
        }
    }
    require_reusable(&outputs).map_err(|error| text + &error)?;
    Ok(outputs.number("whole"))
}

fn body(rng: &mut Rng, size: f64, center: Point) -> Body {
    if rng.pick(2) == 0 { Body::measured(rng, size, center) } else { Body::random(rng, size, center) }
}

#[test]
fn offsets_lie_at_their_distance() {
    search(60, |rng| {
        let shape = body(rng, 8.0, [0.0; 2]);
        let distance = rng.number(-5.0, 5.0) + if rng.pick(3) == 0 { rng.hair() } else { 0.0 };
        let region = format!("offset({}, {distance} mm)", shape.script());
        compare(rng, &region, |point| shape.distance(point) - distance, distance.signum()).map(drop)
    });
}

#[test]
fn booleans_follow_the_distances_and_their_areas_add_up() {
    search(40, |rng| {
        let a = body(rng, 8.0, [0.0; 2]);
        let center = [rng.number(-8.0, 8.0), rng.number(-4.0, 4.0)];
        let mut b = match rng.pick(4) {
            0 => a.clone(),
            // The same outline from a drawing with fewer decimals.
            1 if a.corners.len() > 10 => {
                let scale = 10f64.powi(4 + rng.pick(5) as i32);
                let rounded = |corner: &Point| corner.map(|exact| (exact * scale).round() / scale);
                Body { corners: a.corners.iter().map(rounded).collect(), ..a.clone() }
            }
            _ => body(rng, 6.0, center),
        };
        let shift = [[0.0; 2], [rng.hair(), 0.0], [rng.hair(), rng.hair()]][rng.pick(3)];
        b.corners.iter_mut().for_each(|corner| *corner = [corner[0] + shift[0], corner[1] + shift[1]]);
        let call = |name: &str| format!("{name}({}, {})", a.script(), b.script());
        let common = compare(rng, &call("common"), |at| a.distance(at).max(b.distance(at)), -1.0)?;
        let rest = compare(rng, &call("subtract"), |at| a.distance(at).max(-b.distance(at)), -1.0)?;
        let union = compare(rng, &call("unite"), |at| a.distance(at).min(b.distance(at)), 1.0)?;
        let given =
            crate::support::run(&format!("output areas = [area({}), area({})]", a.script(), b.script()));
        let areas = given.numbers("areas");
        match [common + rest - areas[0], common + union - areas[0] - areas[1]].map(f64::abs) {
            [first, second] if first.max(second) < 1e-5 => Ok(()),
            misses => Err(format!("profile rest = {}\nthe areas miss by {misses:?}", call("common"))),
        }
    });
}
