//! A plain sweep of an end mill along its passes, which shares no code with the planner.

/// The distance between two poses, in mm. A corner of 1 mm leaves marks of 0.1 µm.
const STEP: f64 = 0.03;

/// Points of a map of the unit square, a fifth of them on its border.
pub fn scattered(point: impl Fn(f64, f64) -> [f64; 3]) -> Vec<[f64; 3]> {
    let at = |index: usize| {
        let [u, v] = [0.754_877_666, 0.569_840_291].map(|step| (index as f64 * step).fract());
        match index % 10 {
            0 => point(u.round(), v),
            1 => point(u, v.round()),
            _ => point(u, v),
        }
    };
    (0..1200).map(at).collect()
}

/// A bull-nose mill, or a ball if the two are equal.
#[derive(Clone, Copy)]
pub struct Mill {
    pub radius: f64,
    pub corner: f64,
}

impl Mill {
    /// From the tip and the axis to a point.
    fn distance(&self, pose: &[f64; 6], point: &[f64; 3]) -> f64 {
        let [x, y, z] = [point[0] - pose[0], point[1] - pose[1], point[2] - pose[2]];
        let up = (x * pose[3] + y * pose[4] + z * pose[5])
            / (pose[3] * pose[3] + pose[4] * pose[4] + pose[5] * pose[5]).sqrt();
        let out = (x * x + y * y + z * z - up * up).max(0.0).sqrt() - self.radius + self.corner;
        let down = self.corner - up;
        (out.max(0.0).powi(2) + down.max(0.0).powi(2)).sqrt() + out.max(down).min(0.0) - self.corner
    }

    /// The least and the greatest stock that a `pass_table` leaves at some points.
    pub fn sweep(&self, table: &str, points: &[[f64; 3]]) -> (f64, f64) {
        let parse = |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let rows: Vec<Vec<f64>> = table.lines().skip(1).map(parse).collect();
        let mut poses: Vec<[f64; 6]> = Vec::new();
        for pair in rows.windows(2).filter(|pair| pair[0][0] == pair[1][0]) {
            let change =
                |from: usize| (from..from + 3).map(|at| (pair[1][at] - pair[0][at]).powi(2)).sum::<f64>();
            let steps = ((change(1).sqrt() + self.radius * change(4).sqrt()) / STEP) as usize + 1;
            poses.extend((0..=steps).map(|step| {
                std::array::from_fn(|at| {
                    pair[0][at + 1] + (pair[1][at + 1] - pair[0][at + 1]) * step as f64 / steps as f64
                })
            }));
        }
        let stock = |point| poses.iter().map(|pose| self.distance(pose, point)).fold(f64::INFINITY, f64::min);
        points.iter().map(stock).fold((f64::INFINITY, 0.0), |(low, high), own| (own.min(low), own.max(high)))
    }
}
