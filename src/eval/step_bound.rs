//! The fewest expressions that a declaration must evaluate, found without running it.
//!
//! Thirty functions that each call the one before twice ask for a billion calls. Counting them as they
//! run would take up to a minute. This is a lower bound, so it refuses nothing that could have run.

use rustc_hash::FxHashMap;

use super::MAX_DEPTH;
use super::value::Value;
use crate::ir::{Clause, Expr, ExprKind, Function, Operator, Slot, Statement, StatementKind};

pub fn least_steps(statement: &Statement, globals: &[Option<Value>]) -> f64 {
    StepBound { globals, bodies: FxHashMap::default(), depth: 0 }.statement(statement)
}

struct StepBound<'a> {
    globals: &'a [Option<Value>],
    /// The steps of each function met so far.
    bodies: FxHashMap<Slot, f64>,
    depth: u32,
}

impl StepBound<'_> {
    fn statement(&mut self, statement: &Statement) -> f64 {
        match &statement.kind {
            StatementKind::Function(binding, function) => {
                self.learn(binding.slot, function);
                0.0
            }
            StatementKind::Let(_, expr)
            | StatementKind::Param(_, expr, _)
            | StatementKind::Output { value: expr, .. }
            | StatementKind::Export { value: expr, .. }
            | StatementKind::Check { condition: expr, .. }
            | StatementKind::Shape { body: expr, .. }
            | StatementKind::Optimize { objective: expr, .. } => self.expr(expr),
            StatementKind::Motion { tool, work, .. } => self.all(tool.iter().chain(work)),
            StatementKind::Solve { equations, .. } => {
                self.all(equations.iter().flat_map(|equation| [&equation.left, &equation.right]))
            }
        }
    }

    fn learn(&mut self, slot: Slot, function: &Function) -> f64 {
        let steps = self.all(&function.body);
        self.bodies.insert(slot, steps);
        steps
    }

    /// A function that comes as an argument is not known here, and counts as nothing.
    fn body(&mut self, function: &Expr) -> f64 {
        let ExprKind::Name(slot, _) = function.kind else { return 0.0 };
        match (self.bodies.get(&slot), slot) {
            (Some(steps), _) => *steps,
            (None, Slot::Global(index)) => match self.globals.get(index as usize) {
                Some(Some(Value::Function(function, _))) => self.learn(slot, function),
                _ => 0.0,
            },
            (None, Slot::Local(_)) => 0.0,
        }
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> f64 {
        exprs.into_iter().map(|expr| self.expr(expr)).sum()
    }

    fn expr(&mut self, expr: &Expr) -> f64 {
        if self.depth > MAX_DEPTH {
            return 0.0;
        }
        self.depth += 1;
        let inside = match &expr.kind {
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Text(_) | ExprKind::Name(..) => 0.0,
            ExprKind::Function(_) => 0.0,
            ExprKind::Shown(inner, ..) | ExprKind::Present(inner) => self.expr(inner),
            ExprKind::Chosen(parts) => self.expr(&parts.0),
            ExprKind::Update(base, fields) => {
                self.expr(base) + self.all(fields.iter().map(|(_, value)| value))
            }
            ExprKind::Negate(inner) | ExprKind::Not(inner) | ExprKind::Field(inner, _) => self.expr(inner),
            ExprKind::Chain(first, rest) => {
                let sure = rest.iter().filter(|(operator, _)| {
                    !matches!(operator, Operator::And | Operator::Or | Operator::Fallback)
                });
                self.expr(first) + self.all(sure.map(|(_, operand)| operand))
            }
            ExprKind::Compare(_, pair, _) | ExprKind::Index(pair) => self.all(pair.iter()),
            ExprKind::If(parts, _) => self.expr(&parts[0]) + self.expr(&parts[1]).min(self.expr(&parts[2])),
            ExprKind::Call(call) => self.all(call.arguments.iter().flatten()) + self.body(&call.function),
            ExprKind::At(shape, parameters) => self.expr(shape) + self.all(parameters),
            ExprKind::List(items) => self.all(items),
            ExprKind::Record(fields) => self.all(fields.iter().map(|(_, value)| value)),
            ExprKind::Comprehension(_, clauses) => {
                self.all(clauses.first().map(|(Clause::For(_, expr) | Clause::If(expr))| expr))
            }
            ExprKind::Block(statements, result) => {
                statements.iter().map(|statement| self.statement(statement)).sum::<f64>() + self.expr(result)
            }
        };
        self.depth -= 1;
        1.0 + inside
    }
}
