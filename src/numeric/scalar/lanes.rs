//! A batch of numbers, as the vector instructions of the processor take it.

use super::interval::Interval;

/// Points in a batch: enough to hide the cost of decoding, few enough for the first-level cache.
pub const LANES: usize = 64;
/// Points that the compiler takes in one go.
pub const GROUP: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    /// The range of the first `live` lanes, NaN apart.
    #[inline(always)]
    pub fn hull(&self, live: usize) -> Interval {
        let (groups, rest) = self.0[..live].as_chunks::<GROUP>();
        let (mut low, mut high) = ([f64::INFINITY; GROUP], [f64::NEG_INFINITY; GROUP]);
        for group in groups {
            for (lane, x) in group.iter().enumerate() {
                low[lane] = if *x < low[lane] { *x } else { low[lane] };
                high[lane] = if *x > high[lane] { *x } else { high[lane] };
            }
        }
        let ranges = low
            .into_iter()
            .zip(high)
            .filter(|(low, high)| low <= high)
            .map(|(low, high)| Interval::new(low, high));
        ranges.chain(rest.iter().map(|x| Interval::from(*x))).fold(Interval::EMPTY, Interval::hull)
    }

    #[inline(always)]
    pub fn group(&self, index: usize) -> [f64; GROUP] {
        self.0.as_chunks().0[index]
    }
}

/// Runs a job with the widest instructions that this processor has. All of it must be inlined.
#[inline(always)]
pub fn vectorized(job: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn widest(job: impl FnOnce()) {
            job();
        }
        #[target_feature(enable = "avx2")]
        fn wide(job: impl FnOnce()) {
            job();
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the processor has just reported the feature that the function needs.
            return unsafe { widest(job) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: as above.
            return unsafe { wide(job) };
        }
    }
    job();
}
