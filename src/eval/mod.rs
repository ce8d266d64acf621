//! Runs the IR.
//!
//! There is one evaluator for numbers and formulas alike. To compile the body of a shape, a `solve` or
//! a comprehension, it binds the variable to a graph node and evaluates as usual. Where a body needs
//! a real number, as a list index or a `cut` does, the caller falls back to running it value by value.
//! A formula cannot stop at a failed check, so it yields NaN there, and that one place is then run
//! on numbers to give the exact error.

mod builtins;
mod calls;
mod choices;
mod comprehension;
mod display;
mod error;
mod export;
mod expression;
mod figures;
mod operators;
mod shapes;
mod solving;
mod statement;
mod step_bound;
mod value;

use crate::diagnostic::{Diagnostic, Span};
use crate::formats::PlainValue;
use crate::ir::Statement;
use crate::numeric::runtime::allocator;
use crate::numeric::{self, Interval, Real};
use crate::source::Sources;
use value::Value;

/// Nested expressions and calls.
const MAX_DEPTH: u32 = 10_000;

/// What a run has reported so far.
#[derive(Debug, Default)]
pub struct Results {
    pub inputs: Vec<(String, PlainValue)>,
    /// A bare expression has an empty name.
    pub outputs: Vec<(String, PlainValue)>,
    pub checks: Vec<CheckResult>,
    pub exports: Vec<Export>,
    pub notices: Vec<Diagnostic>,
    /// The tables and drawings that were read, which no export may replace.
    pub data_files: Vec<std::path::PathBuf>,
}

#[derive(Debug)]
pub struct CheckResult {
    pub label: String,
    pub passed: bool,
    /// If it failed: its message, or else the values on the two sides of its comparison.
    pub detail: String,
    pub span: Span,
}

/// A file that is yet to be written.
#[derive(Debug)]
pub struct Export {
    pub path: String,
    pub span: Span,
    pub bytes: Vec<u8>,
}

/// The values declared at the top of every file run so far. A clone shares them.
#[derive(Clone)]
pub struct Evaluator {
    globals: Vec<Option<Value>>,
    /// The chord error of exports, in mm.
    tolerance: f64,
    pub figure_state: figures::Figures,
}

impl Evaluator {
    pub fn new(tolerance: f64) -> Self {
        Self { globals: Vec::new(), tolerance, figure_state: Default::default() }
    }

    /// Runs statements until one is at fault.
    pub fn run(
        &mut self,
        statements: &[Statement],
        sources: &Sources,
        results: &mut Results,
    ) -> Result<(), Diagnostic> {
        self.figure_state.clear();
        for statement in statements {
            self.figure_state.begin(statement);
            numeric::reset_work();
            numeric::take_sampled();
            allocator::enforce();
            let mut run = Run {
                evaluator: self,
                sources,
                results,
                unbounded: Some(statement),
                steps: 0,
                depth: 0,
                closures: 0,
                open: 0,
                ranges: Vec::new(),
                valid: Real::ONE,
            };
            run.top_level(statement).map_err(|stop| stop.diagnostic)?;
        }
        Ok(())
    }
}

/// The state while one top-level declaration runs.
struct Run<'a> {
    evaluator: &'a mut Evaluator,
    sources: &'a Sources,
    results: &'a mut Results,
    /// The declaration, until it has run long enough to be worth bounding its steps.
    unbounded: Option<&'a Statement>,
    steps: u64,
    depth: u32,
    /// The steps of `fold` that have carried a function, each of which may hold the one before.
    closures: u32,
    /// How many enclosing bodies are being compiled. While it is 0, every value is made of numbers.
    open: u32,
    /// The variables of the enclosing shapes and derivatives, whose bodies must be formulas, with their ranges.
    ranges: Vec<(Real, Option<Interval>)>,
    /// Where the checks met so far in the innermost such body hold.
    valid: Real,
}
