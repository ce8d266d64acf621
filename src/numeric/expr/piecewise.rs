//! Finds where a formula changes from one smooth branch to another, through `if`, `abs`, `min`,
//! `floor` and the like, and gives the plain formula of each stretch.

use super::arena::Node;
use super::traversal::Traversal;
use crate::numeric::{Binary, Real, Tape, Unary, check, depends_only_on, divide, substitute};

/// Spans in which switches are looked for. Two changes that cancel within one span are missed.
const SCAN: usize = 2039;
/// A stretch shorter than this share of the range is the meeting of two switches, not a branch.
const SLIVER: f64 = 1e-12;
pub const MAX_STRETCHES: usize = 20_000;
/// Several switches may meet at each break.
const MAX_CHANGES: usize = 8 * MAX_STRETCHES;

/// Formulas that are smooth between two values of their variable.
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub formulas: Vec<Real>,
}

/// Splits a range at the switches that depend on `variable` alone. `None` if they are too many.
pub fn stretches(formulas: &[Real], variable: Real, from: f64, to: f64) -> Option<Vec<Stretch>> {
    // Each switch, and the quantity that says which way it stands.
    let (mut switches, mut states) = (Vec::new(), Vec::new());
    for id in Traversal::new(formulas, &[]).items.iter().map(|item| item.id) {
        let state = match id.node() {
            Node::Binary(Binary::Less | Binary::Equal, ..) => id.real(),
            Node::Unary(Unary::Sign | Unary::Floor | Unary::Round, _) => id.real(),
            Node::Unary(Unary::Abs, x) => x.real().less(0.0),
            _ => continue,
        };
        if depends_only_on(&[state], &[variable]) {
            switches.push(id);
            states.push(state);
        }
    }
    if switches.is_empty() {
        return Some(vec![Stretch { from, to, formulas: formulas.to_vec() }]);
    }
    let tape = Tape::new(&[variable], &states);
    let places = divide(from, to, SCAN);
    let values = tape.map_values(&places);
    let rows: Vec<&[f64]> = values.chunks(states.len()).collect();
    let (mut breaks, mut changes) = (vec![from], 0);
    for index in 0..SCAN {
        let (mut low, mut low_state) = (places[index], rows[index].to_vec());
        while !agree(&low_state, rows[index + 1]) {
            low = next_change(&tape, low, &low_state, places[index + 1]);
            low_state = tape.values(&[low]);
            if (low - breaks[breaks.len() - 1]).min(to - low) > SLIVER * (to - from) {
                breaks.push(low);
            }
            changes += 1;
            if breaks.len() > MAX_STRETCHES || changes > MAX_CHANGES || check().is_err() {
                return None;
            }
        }
    }
    breaks.push(to);
    let stretch = |pair: &[f64]| {
        let (mut old, mut new) = (Vec::new(), Vec::new());
        // An odd share keeps clear of a place where an `==` holds.
        for (id, state) in switches.iter().zip(tape.values(&[pair[0] + 0.487 * (pair[1] - pair[0])])) {
            let settled = match id.node() {
                _ if state.is_nan() => continue,
                Node::Unary(Unary::Abs, x) => substitute(&[x.real()], &old, &new)[0] * (1.0 - 2.0 * state),
                _ => state.into(),
            };
            old.push(id.real());
            new.push(settled);
        }
        Stretch { from: pair[0], to: pair[1], formulas: substitute(formulas, &old, &new) }
    };
    // A switch in a branch that is not taken changes nothing.
    let mut stretches: Vec<Stretch> = breaks.windows(2).map(stretch).collect();
    stretches.dedup_by(|later, earlier| {
        let is_same = later.formulas == earlier.formulas;
        if is_same {
            earlier.to = later.to;
        }
        is_same
    });
    Some(stretches)
}

fn agree(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b || a.is_nan() && b.is_nan())
}

/// The first number after `low` at which the switches no longer stand as in `state`.
fn next_change(tape: &Tape, mut low: f64, state: &[f64], mut high: f64) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        if middle == low || middle == high {
            break;
        }
        *(if agree(&tape.values(&[middle]), state) { &mut low } else { &mut high }) = middle;
    }
    high
}
