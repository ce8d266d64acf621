//! Searches by brute force, which share nothing with the kernel's.

/// `count` + 1 evenly spaced values.
pub fn steps(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |step| from + (to - from) * step as f64 / count as f64)
}

/// The minimum of a function: a scan of `count` steps, and a golden section search at each local minimum.
pub fn minimum(f: impl Fn(f64) -> f64, from: f64, to: f64, count: usize) -> f64 {
    let scan: Vec<_> = steps(from, to, count).map(|x| (x, f(x))).collect();
    let refined = |at: usize| {
        let (before, after) = (scan[at.saturating_sub(1)], scan[(at + 1).min(count)]);
        if scan[at].1 > before.1.min(after.1) {
            return scan[at].1;
        }
        let inner = |a: f64, b: f64| a + 0.381_966_011_250_105 * (b - a);
        let (mut near, mut far) = (before.0, after.0);
        let (mut best, mut least) = (inner(near, far), f(inner(near, far)));
        for _ in 0..32 {
            let trial = inner(far, near);
            let value = f(trial);
            if value < least {
                (near, best, least) = (best, trial, value);
            } else {
                (near, far) = (trial, near);
            }
        }
        least.min(scan[at].1)
    };
    (0..=count).map(refined).fold(f64::INFINITY, f64::min)
}

/// Where a function changes sign between two values, by bisection.
pub fn root(f: impl Fn(f64) -> f64, mut from: f64, mut to: f64) -> f64 {
    let starts_negative = f(from) < 0.0;
    for _ in 0..44 {
        let middle = (from + to) / 2.0;
        if (f(middle) < 0.0) == starts_negative { from = middle } else { to = middle }
    }
    (from + to) / 2.0
}

/// The distance from a point to a chain of lines.
pub fn chain_distance(chain: &[[f64; 2]], [x, y]: [f64; 2]) -> f64 {
    let squared = |ends: &[[f64; 2]]| {
        let (dx, dy, px, py) =
            (ends[1][0] - ends[0][0], ends[1][1] - ends[0][1], x - ends[0][0], y - ends[0][1]);
        let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1e-300)).clamp(0.0, 1.0);
        (px - along * dx) * (px - along * dx) + (py - along * dy) * (py - along * dy)
    };
    chain.windows(2).map(squared).fold(f64::INFINITY, f64::min).sqrt()
}

/// Whether a ray from a point towards +Y crosses a chain of lines an odd number of times.
pub fn encloses(chain: &[[f64; 2]], [x, y]: [f64; 2]) -> bool {
    let crosses = |ends: &&[[f64; 2]]| {
        let ([ax, ay], [bx, by]) = (ends[0], ends[1]);
        (ax < x) != (bx < x) && ay + (by - ay) * (x - ax) / (bx - ax) > y
    };
    chain.windows(2).filter(crosses).count() % 2 == 1
}

/// A point turned about Z.
pub fn turned([x, y, z]: [f64; 3], angle: f64) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    [x * cos - y * sin, x * sin + y * cos, z]
}

/// A point turned about X.
pub fn tilted([x, y, z]: [f64; 3], angle: f64) -> [f64; 3] {
    let [y, z, x] = turned([y, z, x], angle);
    [x, y, z]
}
