//! Formulas over nested loops. What depends on one loop alone is computed once for each of its items.

use crate::numeric::expr::arena::Node;
use crate::numeric::expr::traversal::{Index, Traversal};
use crate::numeric::{Column, Real, Tape};

/// A loop's own parts are worth storing if each is used this often.
const WORTH_STORING: usize = 4;
/// The most numbers stored for one loop, 16 MB. Reading more would take longer than computing them.
const MOST_STORED: usize = 2_000_000;

pub struct LoopNest {
    /// For each loop its length, and the tape from its variables to the parts that the body takes.
    loops: Vec<(usize, Option<Tape>)>,
    body: Tape,
}

/// The loops on which a node depends.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    None,
    One(usize),
    Several,
}

impl Level {
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, level) | (level, Self::None) => level,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

impl LoopNest {
    /// Each loop has its length and its variables. The last runs fastest.
    pub fn new(loops: &[(usize, Vec<Real>)], outputs: &[Real]) -> Self {
        let count = loops.iter().fold(1usize, |count, (length, _)| count.saturating_mul(*length));
        let parts = if loops.len() > 1 { own_parts(loops, outputs) } else { vec![Vec::new()] };
        let mut inputs = Vec::new();
        let stage = |((length, variables), parts): (&(usize, Vec<Real>), Vec<Real>)| {
            let pays = count >= WORTH_STORING * length && length * parts.len() <= MOST_STORED;
            inputs.extend(if pays { &parts } else { variables });
            (*length, pays.then(|| Tape::new(variables, &parts)))
        };
        let loops = loops.iter().zip(parts).map(stage).collect();
        Self { loops, body: Tape::new(&inputs, outputs) }
    }

    pub fn width(&self) -> usize {
        self.body.width()
    }

    /// The outputs, point by point. `values` has for each loop the values of each of its variables.
    pub fn map(&self, values: &[Vec<&[f64]>]) -> Vec<f64> {
        let stored = |((length, stage), values): (&(usize, Option<Tape>), &Vec<&[f64]>)| {
            let stage = stage.as_ref()?;
            let rows =
                stage.map(&values.iter().map(|values| Column::of(values)).collect::<Vec<_>>(), *length);
            let part = |part: usize| rows[part..].iter().step_by(stage.width()).copied().collect();
            Some((0..stage.width()).map(part).collect())
        };
        let stored: Vec<Option<Vec<Vec<f64>>>> = self.loops.iter().zip(values).map(stored).collect();
        let count: usize = self.loops.iter().map(|(length, _)| length).product();
        let (mut columns, mut repeat) = (Vec::new(), count);
        for (((length, _), stored), values) in self.loops.iter().zip(&stored).zip(values) {
            repeat /= length;
            match stored {
                Some(parts) => columns.extend(parts.iter().map(|values| Column { values, repeat })),
                None => columns.extend(values.iter().map(|values| Column { values, repeat })),
            }
        }
        self.body.map(&columns, count)
    }
}

/// For each loop, the largest parts of `outputs` that depend on it alone.
fn own_parts(loops: &[(usize, Vec<Real>)], outputs: &[Real]) -> Vec<Vec<Real>> {
    let variables: Vec<Real> = loops.iter().flat_map(|(_, variables)| variables).copied().collect();
    let walk = Traversal::new(outputs, &variables);
    let own =
        |(index, (_, variables)): (usize, &(usize, Vec<Real>))| vec![Level::One(index); variables.len()];
    let mut levels: Vec<Level> = loops.iter().enumerate().flat_map(own).collect();
    let mut used: Vec<Index> = Vec::new();
    for (_, item) in walk.inner() {
        let operands = walk.operands(item);
        let alone = if matches!(item.node, Node::Variable(_)) { Level::Several } else { Level::None };
        let level = operands.iter().fold(alone, |level, operand| level.with(levels[*operand as usize]));
        if level == Level::Several {
            used.extend(operands);
        }
        levels.push(level);
    }
    let mut parts = vec![Vec::new(); loops.len()];
    for place in used.iter().chain(walk.roots.iter().flatten()) {
        // Forgetting its level keeps a part from being listed twice.
        if let Level::One(index) = std::mem::replace(&mut levels[*place as usize], Level::None) {
            parts[index].push(walk.real(*place));
        }
    }
    parts
}
