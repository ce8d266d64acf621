//! Expands an equation as a trigonometric polynomial in its unknown.
//!
//! An equation of meshing, built from frames, turns the same vectors many times over. Expanded,
//! and with sin² + cos² = 1, it shrinks to the few terms that one would reach by hand, such as
//! A + B cos x + C sin x + D x cos x. Their coefficients are computed once, outside the iteration.
//!
//! To see that a coefficient cancels, each is also computed exactly, modulo a large prime, at arbitrary
//! values of its parts (the test of Schwartz and Zippel). No tolerance decides what is dropped.

use crate::numeric::Real;
use crate::numeric::expr::arena::Node;
use crate::numeric::expr::traversal::Traversal;
use crate::numeric::scalar::ops::{Binary, Unary};

/// Beyond these, expanding makes an equation longer.
const MAX_ANGLES: usize = 3;
const MAX_TERMS: usize = 32;
const MAX_POWER: u8 = 8;
const MAX_NODES: usize = 2000;
const PRIME: u64 = (1 << 61) - 1;

/// The powers of the unknown, and then of the sine and the cosine of each angle. No sine is squared.
type Powers = [u8; 1 + 2 * MAX_ANGLES];

/// A formula that does not hold the unknown, and its value modulo the prime.
#[derive(Clone, Copy)]
struct Coefficient {
    real: Real,
    residue: u64,
}

#[derive(Clone, Default)]
struct Polynomial(Vec<(Powers, Coefficient)>);

/// An equation as a sum of terms, in none of which the unknown has a power above 1.
pub struct Expansion {
    pub coefficients: Vec<Real>,
    /// What each multiplies: a product of sines, cosines and the unknown.
    pub factors: Vec<Real>,
}

fn product(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64
}

impl Coefficient {
    /// A number has its own value, and any other formula one that has nothing to do with the rest.
    fn of(real: Real) -> Self {
        let residue = match real {
            Real::Number(number) if number.is_finite() => {
                let (mantissa, exponent, sign) = num_traits::Float::integer_decode(number);
                let size = product(mantissa, 1 << exponent.rem_euclid(61));
                if sign < 0 { (PRIME - size) % PRIME } else { size }
            }
            _ => {
                let scramble = |bits: u64, _| (bits ^ bits >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                (0..3).fold(real.id().index() as u64 + 1, scramble) % PRIME
            }
        };
        Self { real, residue }
    }

    fn times(self, other: Self) -> Self {
        Self { real: self.real * other.real, residue: product(self.residue, other.residue) }
    }

    fn negated(self) -> Self {
        Self { real: -self.real, residue: (PRIME - self.residue) % PRIME }
    }
}

impl Polynomial {
    fn invariant(real: Real) -> Self {
        let mut sum = Self::default();
        sum.add(Powers::default(), Coefficient::of(real));
        sum
    }

    /// The unknown, a sine or a cosine, by its index among the powers.
    fn atom(index: usize) -> Self {
        Self(vec![(std::array::from_fn(|at| u8::from(at == index)), Coefficient::of(Real::ONE))])
    }

    /// Its value, if that does not change with the unknown.
    fn as_invariant(&self) -> Option<Real> {
        match self.0[..] {
            [] => Some(Real::ZERO),
            [(powers, coefficient)] if powers == Powers::default() => Some(coefficient.real),
            _ => None,
        }
    }

    fn add(&mut self, mut powers: Powers, term: Coefficient) {
        if let Some(sine) = (1..powers.len()).step_by(2).find(|sine| powers[*sine] > 1) {
            powers[sine] -= 2;
            self.add(powers, term);
            powers[sine + 1] += 2;
            return self.add(powers, term.negated());
        }
        match self.0.iter_mut().find(|known| known.0 == powers) {
            Some((_, sum)) => {
                (sum.real, sum.residue) = (sum.real + term.real, (sum.residue + term.residue) % PRIME)
            }
            None => self.0.push((powers, term)),
        }
        self.0.retain(|(_, sum)| sum.residue != 0);
    }

    fn plus(&self, other: &Self) -> Self {
        let mut sum = self.clone();
        other.0.iter().for_each(|(powers, term)| sum.add(*powers, *term));
        sum
    }

    fn negated(&self) -> Self {
        Self(self.0.iter().map(|(powers, term)| (*powers, term.negated())).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let mut sum = Self::default();
        for (own, a) in &self.0 {
            for (theirs, b) in &other.0 {
                sum.add(std::array::from_fn(|at| own[at] + theirs[at]), a.times(*b));
            }
        }
        sum
    }

    fn is_small(&self) -> bool {
        self.0.len() <= MAX_TERMS && self.0.iter().flat_map(|term| term.0).all(|power| power <= MAX_POWER)
    }
}

/// `None` unless the equation is a short polynomial with a sine or a cosine in it. `invariant` are its
/// largest parts that do not hold the unknown.
pub fn expand(equation: Real, unknown: Real, invariant: &[Real]) -> Option<Expansion> {
    let walk = Traversal::new(&[equation], &[&[unknown], invariant].concat());
    if walk.items.len() > MAX_NODES {
        return None;
    }
    let mut forms = vec![Polynomial::atom(0)];
    forms.extend(invariant.iter().copied().map(Polynomial::invariant));
    let mut angles: Vec<Real> = Vec::new();
    for (_, item) in walk.inner() {
        let operands = walk.operands(item);
        let form = |at: usize| &forms[operands[at] as usize];
        let form = match item.node {
            Node::Constant(_) => Polynomial::invariant(item.real()),
            Node::Unary(Unary::Negate, _) => form(0).negated(),
            Node::Unary(wave @ (Unary::Sin | Unary::Cos), _) if form(0).as_invariant().is_none() => {
                let angle = walk.real(operands[0]);
                angles.extend((!angles.contains(&angle)).then_some(angle));
                let index = angles.iter().take(MAX_ANGLES).position(|known| *known == angle)?;
                Polynomial::atom(1 + 2 * index + usize::from(wave == Unary::Cos))
            }
            Node::Unary(operation, _) => Polynomial::invariant(form(0).as_invariant()?.unary(operation)),
            Node::Binary(operation, ..) => binary(operation, form(0), form(1))?,
            Node::Select(..) => {
                let [condition, then, otherwise] = [0, 1, 2].map(|at| form(at).as_invariant());
                Polynomial::invariant(condition?.select(then?, otherwise?))
            }
            Node::Variable(_) | Node::Call(_) | Node::Result(..) => return None,
        };
        forms.push(Some(form).filter(Polynomial::is_small)?);
    }
    let Polynomial(terms) = &forms[walk.roots[0]? as usize];
    let atoms: Vec<Real> =
        [unknown].into_iter().chain(angles.iter().flat_map(|angle| [angle.sin(), angle.cos()])).collect();
    let factor = |powers: &Powers| {
        atoms
            .iter()
            .zip(powers)
            .fold(Real::ONE, |factor, (atom, power)| factor * atom.power(f64::from(*power)))
    };
    (!angles.is_empty() && terms.iter().all(|(powers, _)| powers[0] <= 1)).then(|| Expansion {
        coefficients: terms.iter().map(|(_, coefficient)| coefficient.real).collect(),
        factors: terms.iter().map(|(powers, _)| factor(powers)).collect(),
    })
}

fn binary(operation: Binary, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    Some(match operation {
        Binary::Add => a.plus(b),
        Binary::Subtract => a.plus(&b.negated()),
        Binary::Multiply => a.times(b),
        Binary::Divide => a.times(&Polynomial::invariant(Real::ONE / b.as_invariant()?)),
        Binary::Guard => b.times(&Polynomial::invariant(Real::ONE.guard(a.as_invariant()?))),
        _ => Polynomial::invariant(a.as_invariant()?.binary(operation, b.as_invariant()?)),
    })
}
