//! A result must not depend on where the scheme stands, on its hand, on its size or on its units.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The areas and lengths, in units of `size`, that a rack and a tilted wheel leave. Both schemes stand
/// at `place`, and `hand` is 1, or -1 for their mirror images.
fn measures(size: &str, place: &str, hand: i32) -> Vec<f64> {
    let script = format!(
        "let u = {size}
         let hand = {hand}
         frame place = {place}
         fn handed(shape: Curve) = if hand > 0 then shape else mirror(shape, X)
         let tooth = polyline([point(-0.6 * u, -2.5 * u), point(0.7 * u, -2.5 * u), point(2.9 * u, 2.5 * u), point(-2.1 * u, 2.5 * u)],
           radii: [0, 0.4 * u, 0, 0], closed: true)
         motion rolling(a in -70 deg .. 50 deg) {{ tool: place * rotate(Z, -hand * a) * shift(Y, 11 * u) * shift(X, -hand * 11 * u * a / 1 rad) }}
         let gap = cut(place * circle(origin, 13 * u), handed(tooth), rolling)
         let wheel = revolve(polyline([point(0, -2 * u), point(20 * u, -2 * u), point(18 * u, 2 * u), point(0, 2 * u)], radii: [0, u, 0, 0]))
         motion fluting(a in -120 deg .. 120 deg) {{
           tool: place * screw(Z, hand * a, hand * 65 * u) * shift(X, hand * 23.5 * u) * rotate(X, 50 deg) }}
         let flute = cut(place * circle(origin, 6 * u), wheel, fluting)
         output all = [area(gap) / u^2, length(gap) / u, area(flute) / u^2, length(flute) / u, distance(flute, place * origin) / u]"
    );
    crate::support::run(&script).numbers("all")
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 16, rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn results_survive_moves_mirrors_scales_and_units(
        decades in -3.0..2.6f64,
        turn in 0.0..360.0f64,
        shift in -30.0..30.0f64,
        mirrored: bool,
        in_inches: bool,
    ) {
        let millimetres = 10f64.powf(decades);
        let size = if in_inches { format!("{} in", millimetres / 25.4) } else { format!("{millimetres} mm") };
        let found = measures(&size, &format!("rotate(Z, {turn} deg) * shift(X, {shift} * u)"), if mirrored { -1 } else { 1 });
        for (found, plain) in found.into_iter().zip(measures("1 mm", "world", 1)) {
            prop_assert!((found - plain).abs() <= 1e-9 * plain.abs() + 1e-8 / millimetres, "{found} is not {plain}");
        }
    }
}

#[test]
fn results_hold_from_a_hundredth_of_a_millimetre_to_ten_metres() {
    let plain = [measures("1 mm", "world", 1), measures_in_space("1 mm", "1 deg", "world", 1)].concat();
    // The blank is 26 units across.
    for (size, millimetres, hand) in
        [("10 um / 26", 0.01 / 26.0, -1), ("1 in", 25.4, -1), ("10 m / 26", 1e4 / 26.0, 1)]
    {
        let place = "shift(vector(7, -4, 9) * u) * rotate(vector(1, 2, -3), 2 rad)";
        let found = [
            measures(size, "rotate(Z, 1 rad)", hand),
            measures_in_space(size, "pi / 180 * 1 rad", place, hand),
        ];
        for (found, plain) in found.concat().into_iter().zip(&plain) {
            crate::support::assert_near(found, *plain, 1e-9 * plain.abs() + 1e-8 / millimetres);
        }
    }
}

/// The like for a helical groove and its wheel, which may stand anywhere in space.
fn measures_in_space(size: &str, degree: &str, place: &str, hand: i32) -> Vec<f64> {
    let script = format!(
        "let u = {size}
         let degree = {degree}
         let hand = {hand}
         frame place = {place}
         let wheel = revolve(arc(point(5 * u, 0), 2 * u, -60 * degree, 60 * degree))
         motion helix(a in -40 * degree .. 40 * degree) {{
           tool: place * screw(Z, hand * a, hand * 30 * u) * shift(X, hand * 16 * u) * rotate(X, 20 * degree) }}
         let groove = envelope(wheel, helix)
         let foot = nearest(groove, place * point(hand * 9.3 * u, 0.2 * u, 0.4 * u))
         let touch = contact_line(wheel, helix, 10 * degree)
         output all = [foot.distance / u, foot.k1 * u, foot.k2 * u, length(touch) / u, area(helix(0) * wheel) / u^2]"
    );
    crate::support::run(&script).numbers("all")
}
