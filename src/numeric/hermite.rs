//! The cubic Hermite interpolant between two samples, which tells where a smooth function may turn between them.

/// A cubic over 0 to 1, by the coefficients of its rising powers.
#[derive(Clone, Copy)]
pub struct Cubic([f64; 4]);

impl Cubic {
    pub fn new([start, end]: [f64; 2], [first, last]: [f64; 2]) -> Self {
        let rise = end - start;
        Self([start, first, 3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise])
    }

    pub fn value(&self, x: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + x * (b + x * (c + x * d))
    }

    pub fn slope(&self, x: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + x * (2.0 * c + 3.0 * x * d)
    }

    /// The place and the value of its local minimum, if that lies between 0 and 1.
    pub fn minimum(&self) -> Option<(f64, f64)> {
        let [_, b, c, d] = self.0;
        let root = (c * c - 3.0 * b * d).sqrt();
        // Of the two forms of the root, that which does not cancel.
        let x = if c > 0.0 { -b / (c + root) } else { (root - c) / (3.0 * d) };
        (0.0 < x && x < 1.0).then(|| (x, self.value(x)))
    }

    pub fn maximum(&self) -> Option<(f64, f64)> {
        Self(self.0.map(|coefficient| -coefficient)).minimum().map(|(x, value)| (x, -value))
    }
}
