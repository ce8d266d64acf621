//! Finds which top-level names a statement declares and uses, as the checker resolved them.

use crate::diagnostic::Span;
use crate::ir::{Binding, Clause, Expr, ExprKind, Function, Range, Slot, Statement, StatementKind, Unknown};

/// The names that a statement declares.
pub fn bindings(statement: &Statement) -> Vec<&Binding> {
    match &statement.kind {
        StatementKind::Let(binding, _)
        | StatementKind::Param(binding, ..)
        | StatementKind::Function(binding, _)
        | StatementKind::Output { binding, .. }
        | StatementKind::Shape { binding, .. }
        | StatementKind::Motion { binding, .. } => vec![binding],
        StatementKind::Optimize { ranges, .. } => ranges.iter().map(|range| &range.binding).collect(),
        StatementKind::Solve { unknowns, .. } => (unknowns.iter())
            .map(|(Unknown::In(Range { binding, .. }) | Unknown::Near { binding, .. })| binding)
            .collect(),
        StatementKind::Check { .. } | StatementKind::Export { .. } => Vec::new(),
    }
}

/// Each place where a statement uses a name.
pub fn uses(statement: &Statement) -> Vec<(Slot, Span)> {
    let mut found = Vec::new();
    let mut pending = parts(statement);
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Name(slot, _) => found.push((*slot, expr.span)),
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Text(_) => {}
            ExprKind::Negate(inner) | ExprKind::Not(inner) | ExprKind::Field(inner, _) => pending.push(inner),
            ExprKind::Chain(first, rest) => {
                pending.extend(rest.iter().map(|(_, next)| next).chain([&**first]))
            }
            ExprKind::Compare(_, pair, _) | ExprKind::Index(pair) => pending.extend(pair.iter()),
            ExprKind::Shown(inner, ..) | ExprKind::Present(inner) => pending.push(inner),
            ExprKind::Chosen(parts) => pending.push(&parts.0),
            ExprKind::Function(function) => pending.extend(function_parts(function)),
            ExprKind::Update(base, fields) => {
                pending.extend(fields.iter().map(|(_, value)| value).chain([&**base]))
            }
            ExprKind::If(branches, _) => pending.extend(branches.iter()),
            ExprKind::Call(call) => pending.extend(call.arguments.iter().flatten().chain([&call.function])),
            ExprKind::At(shape, parameters) => pending.extend(parameters.iter().chain([&**shape])),
            ExprKind::List(items) => pending.extend(items),
            ExprKind::Record(fields) => pending.extend(fields.iter().map(|(_, value)| value)),
            ExprKind::Block(block, result) => pending.extend(block.iter().flat_map(parts).chain([&**result])),
            ExprKind::Comprehension(item, clauses) => {
                pending.extend(clauses.iter().map(|(Clause::For(_, expr) | Clause::If(expr))| expr));
                pending.push(item);
            }
        }
    }
    found
}

/// The expressions directly inside a statement.
fn parts(statement: &Statement) -> Vec<&Expr> {
    fn ends(range: &Range) -> [&Expr; 2] {
        [&range.from, &range.to]
    }
    match &statement.kind {
        StatementKind::Let(_, value)
        | StatementKind::Param(_, value, _)
        | StatementKind::Output { value, .. } => {
            vec![value]
        }
        StatementKind::Function(_, function) => function_parts(function).collect(),
        StatementKind::Shape { ranges, body, .. } => ranges.iter().flat_map(ends).chain([body]).collect(),
        StatementKind::Optimize { ranges, samples, objective, .. } => {
            ranges.iter().flat_map(ends).chain(samples).chain([objective]).collect()
        }
        StatementKind::Motion { ranges, tool, work, .. } => {
            ranges.iter().flat_map(ends).chain(tool).chain(work).collect()
        }
        StatementKind::Solve { unknowns, samples, equations, message } => {
            let starts = unknowns.iter().flat_map(|unknown| match unknown {
                Unknown::In(range) => ends(range).to_vec(),
                Unknown::Near { start, .. } => vec![start],
            });
            starts
                .chain(samples)
                .chain(message)
                .chain(equations.iter().flat_map(|equation| [&equation.left, &equation.right]))
                .collect()
        }
        StatementKind::Check { label, condition, message } => {
            [label, condition].into_iter().chain(message).collect()
        }
        StatementKind::Export { path, value, .. } => vec![path, value],
    }
}

fn function_parts(function: &Function) -> impl Iterator<Item = &Expr> {
    function.parameters.iter().flat_map(|(_, default)| default).chain(&function.body)
}
