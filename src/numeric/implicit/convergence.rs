//! How full Newton steps are going on `N` points. A batch takes the very same steps in each lane as one
//! point alone.

use crate::numeric::solve::newton::has_converged;

/// All ones for yes. It is as wide as a number, so that lanes of them go with lanes of numbers.
type Mask = u64;

#[inline(always)]
fn mask(holds: bool) -> Mask {
    Mask::from(holds).wrapping_neg()
}

/// A lane that is neither going nor done has diverged.
#[repr(C, align(64))]
pub struct Convergence<const N: usize> {
    going: [Mask; N],
    done: [Mask; N],
    steps: [f64; N],
    residuals: [f64; N],
}

impl<const N: usize> Convergence<N> {
    #[inline(always)]
    pub fn new(live: usize) -> Self {
        let going = std::array::from_fn(|lane| mask(lane < live));
        Self { going, done: [0; N], steps: [0.0; N], residuals: [f64::INFINITY; N] }
    }

    /// Takes note of a step in one lane, unless that has ended.
    #[inline(always)]
    pub fn judge(&mut self, lane: usize, residual: f64, step: f64, scale: f64) {
        let goes_on = mask((residual < self.residuals[lane]) & (step < f64::INFINITY));
        let is_settled = mask(has_converged(step, self.steps[lane], scale));
        self.done[lane] |= self.going[lane] & is_settled;
        self.going[lane] &= goes_on & !is_settled;
        (self.steps[lane], self.residuals[lane]) = (step, residual);
    }

    /// The step, or zero in a lane that has ended.
    #[inline(always)]
    pub fn while_going(&self, lane: usize, step: f64) -> f64 {
        f64::from_bits(step.to_bits() & self.going[lane])
    }

    #[inline(always)]
    pub fn is_going(&self, lane: usize) -> bool {
        self.going[lane] != 0
    }

    #[inline(always)]
    pub fn is_done(&self, lane: usize) -> bool {
        self.done[lane] != 0
    }

    #[inline(always)]
    pub fn is_any_going(&self) -> bool {
        self.going.iter().fold(0, |any, own| any | own) != 0
    }

    #[inline(always)]
    pub fn count_done(&self) -> usize {
        self.done.iter().map(|own| (own & 1) as usize).sum()
    }

    /// Starts anew each lane that has not reached a root.
    pub fn restart(&mut self, live: usize) {
        *self = Self { done: self.done, ..Self::new(live) };
        self.going.iter_mut().zip(&self.done).for_each(|(going, done)| *going &= !done);
    }
}
