//! Puts the final types into the IR.
//!
//! A type is often decided after its expression has been lowered: the `0` of `0 .. 20 mm` learns its
//! dimension from what follows. So the IR first gets a numbered stand-in for each type, and a walk
//! at the end of the top-level declaration swaps in the answers.

use std::rc::Rc;

use super::Pass;
use super::types::{MAX_TYPE_SIZE, ShapeKind, Table, Ty};
use crate::ir::{
    Clause, Dimension, Expr, ExprKind, Function, Range, Statement, StatementKind, Type, Unknown,
};

impl Table {
    /// What the IR keeps of a type.
    fn erase(&self, ty: &Ty) -> Type {
        fn erase(table: &Table, ty: &Ty, budget: &mut usize) -> Type {
            *budget = budget.saturating_sub(1);
            match table.head(ty) {
                Ty::Quantity(dim) => dim.known().map_or(Type::Generic, Type::Quantity),
                Ty::Vector(dim) => dim.known().map_or(Type::Generic, Type::Vector),
                Ty::Bool => Type::Bool,
                Ty::Text | Ty::Choice(_) => Type::Text,
                Ty::Optional(inner) => erase(table, &inner, budget),
                Ty::Point => Type::Point,
                Ty::Frame => Type::Frame,
                Ty::Shape(ShapeKind::Curve, _) => Type::Curve,
                Ty::Shape(ShapeKind::Surface, _) => Type::Surface,
                Ty::Shape(ShapeKind::Motion, _) => Type::Motion,
                Ty::List(element) if *budget > 0 => Type::List(Rc::new(erase(table, &element, budget))),
                Ty::Record(fields) if *budget > 0 => Type::Record(
                    fields.iter().map(|(name, ty)| (name.clone(), erase(table, ty, budget))).collect(),
                ),
                Ty::Function(_) => Type::Function,
                _ => Type::Generic,
            }
        }
        erase(self, ty, &mut { MAX_TYPE_SIZE })
    }
}

impl Pass<'_> {
    /// A stand-in for `ty`. It carries its number as an exponent.
    pub(super) fn defer(&mut self, ty: Ty) -> Type {
        self.deferred.push(ty);
        Type::Quantity(Dimension::new(self.deferred.len() as i32 - 1, 0, 0))
    }

    /// Ends a top-level declaration, whose variables start at `first_variable`.
    pub(super) fn finish(&mut self, statement: Option<Statement>, first_variable: usize) {
        self.table().apply_defaults(first_variable);
        if let Some(mut statement) = statement {
            self.finish_statement(&mut statement);
            self.statements.push(statement);
        }
        self.deferred.clear();
        self.widenings = 0;
    }

    fn finish_type(&self, ty: &mut Type) {
        if let Type::Quantity(stand_in) = ty {
            *ty = self.checker.table.erase(&self.deferred[*stand_in.length.numer() as usize]);
        }
    }

    fn finish_range(&self, range: &mut Range) {
        self.finish_all([&mut range.from, &mut range.to]);
        self.finish_type(&mut range.ty);
    }

    fn finish_all<'e>(&self, all: impl IntoIterator<Item = &'e mut Expr>) {
        all.into_iter().for_each(|expr| self.finish_expr(expr));
    }

    fn finish_function(&self, function: &mut Rc<Function>) {
        // It has only just been made, but a part of an equation may have been copied.
        let function = Rc::make_mut(function);
        self.finish_all(function.parameters.iter_mut().flat_map(|parameter| &mut parameter.1));
        self.finish_all(&mut function.body);
    }

    fn finish_statement(&self, statement: &mut Statement) {
        match &mut statement.kind {
            StatementKind::Let(_, value) => self.finish_expr(value),
            StatementKind::Param(_, value, ty) | StatementKind::Output { value, ty, .. } => {
                self.finish_expr(value);
                self.finish_type(ty);
            }
            StatementKind::Function(_, function) => self.finish_function(function),
            StatementKind::Shape { ranges, body, .. } => {
                ranges.iter_mut().for_each(|range| self.finish_range(range));
                self.finish_expr(body);
            }
            StatementKind::Optimize { ranges, samples, objective: body, .. } => {
                self.finish_all(samples);
                ranges.iter_mut().for_each(|range| self.finish_range(range));
                self.finish_expr(body);
            }
            StatementKind::Motion { ranges, tool, work, .. } => {
                ranges.iter_mut().for_each(|range| self.finish_range(range));
                self.finish_all(tool.iter_mut().chain(work));
            }
            StatementKind::Solve { unknowns, samples, equations, message } => {
                self.finish_all(samples.iter_mut().chain(message));
                for unknown in unknowns {
                    match unknown {
                        Unknown::In(range) => self.finish_range(range),
                        Unknown::Near { start, ty, .. } => {
                            self.finish_expr(start);
                            self.finish_type(ty);
                        }
                    }
                }
                for equation in equations {
                    self.finish_all([&mut equation.left, &mut equation.right]);
                    self.finish_type(&mut equation.ty);
                }
            }
            StatementKind::Check { label, condition, message } => {
                self.finish_all([label, condition].into_iter().chain(message))
            }
            StatementKind::Export { path, value, ty } => {
                self.finish_all([path, value]);
                self.finish_type(ty);
            }
        }
    }

    fn finish_expr(&self, expr: &mut Expr) {
        match &mut expr.kind {
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Text(_) | ExprKind::Name(..) => {}
            ExprKind::Negate(inner) | ExprKind::Not(inner) | ExprKind::Field(inner, _) => {
                self.finish_expr(inner)
            }
            ExprKind::Chain(first, rest) => {
                self.finish_expr(first);
                self.finish_all(rest.iter_mut().map(|link| &mut link.1));
            }
            ExprKind::Compare(_, sides, ty) => {
                self.finish_all(sides.iter_mut());
                self.finish_type(ty);
            }
            ExprKind::Present(inner) => self.finish_expr(inner),
            ExprKind::Chosen(parts) => self.finish_expr(&mut parts.0),
            ExprKind::Function(function) => self.finish_function(function),
            ExprKind::Shown(value, ty, _) => {
                self.finish_expr(value);
                self.finish_type(ty);
            }
            ExprKind::Update(base, fields) => {
                self.finish_all(fields.iter_mut().map(|field| &mut field.1).chain([&mut **base]))
            }
            ExprKind::If(parts, _) => self.finish_all(parts.iter_mut()),
            ExprKind::Index(parts) => self.finish_all(parts.iter_mut()),
            ExprKind::Call(call) => {
                self.finish_expr(&mut call.function);
                self.finish_all(call.arguments.iter_mut().flatten());
                call.argument_types.iter_mut().for_each(|ty| self.finish_type(ty));
                self.finish_type(&mut call.result_type);
            }
            ExprKind::At(shape, arguments) => {
                self.finish_expr(shape);
                self.finish_all(arguments);
            }
            ExprKind::List(items) => self.finish_all(items),
            ExprKind::Comprehension(item, clauses) => {
                self.finish_expr(item);
                self.finish_all(clauses.iter_mut().map(|(Clause::For(_, part) | Clause::If(part))| part));
            }
            ExprKind::Record(fields) => self.finish_all(fields.iter_mut().map(|field| &mut field.1)),
            ExprKind::Block(statements, result) => {
                statements.iter_mut().for_each(|statement| self.finish_statement(statement));
                self.finish_expr(result);
            }
        }
    }
}
