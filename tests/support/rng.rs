//! Seeded chance: Knuth's linear congruential generator.

#![allow(dead_code, reason = "each test file uses a part")]

pub struct Rng(u64);

impl Rng {
    /// Neighbouring seeds give unrelated throws.
    pub fn new(seed: u64) -> Self {
        let mixed = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        Self(mixed ^ (mixed >> 29))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// The seeds of a search: `usual` from 0, unless `FUZZ_CASES` and `FUZZ_FROM` ask for others.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let asked = |name| std::env::var(name).ok().map(|number| number.parse::<u64>().expect("a whole number"));
    let first = asked("FUZZ_FROM").unwrap_or(0);
    first..first + asked("FUZZ_CASES").unwrap_or(usual)
}
