//! The syntax tree. Its depth is bounded as it is built, so walking or dropping it is safe.

use std::rc::Rc;

use crate::diagnostic::Span;
use crate::ir::{self, Comparison, Dimension, Operator};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum DeclarationKind {
    /// `use std.gears.involute`, as its dotted parts.
    UseLibrary(Vec<Name>),
    UseFile(Rc<str>, Span),
    Param {
        name: Name,
        ty: Option<TypeExpr>,
        value: Expr,
    },
    Let {
        name: Name,
        ty: Option<TypeExpr>,
        value: Expr,
    },
    Type {
        name: Name,
        ty: TypeExpr,
    },
    Function(Function),
    /// `profile name = value` and its like.
    Geometry {
        kind: Kind,
        name: Name,
        value: Expr,
    },
    Shape {
        kind: Kind,
        name: Name,
        ranges: Vec<Range>,
        body: Expr,
    },
    Motion {
        name: Name,
        ranges: Vec<Range>,
        sides: Vec<(Name, Expr)>,
    },
    Solve {
        unknowns: Vec<Unknown>,
        equations: Vec<Expr>,
    },
    Optimize {
        maximize: bool,
        ranges: Vec<Range>,
        objective: Expr,
    },
    Output {
        name: Name,
        value: Expr,
        unit: Option<Unit>,
    },
    Check {
        label: Expr,
        condition: Expr,
    },
    Export {
        path: Expr,
        value: Expr,
    },
    /// It did not parse. The names it seems to declare are kept, so that their uses raise no more errors.
    Broken(Vec<Name>),
}

impl Declaration {
    /// The names it declares.
    pub fn names(&self) -> Vec<&Name> {
        use DeclarationKind::*;
        match &self.kind {
            Param { name, .. } | Let { name, .. } | Type { name, .. } | Output { name, .. } => vec![name],
            Geometry { name, .. } | Shape { name, .. } | Motion { name, .. } => vec![name],
            Function(function) => vec![&function.name],
            Solve { unknowns, .. } => unknowns.iter().map(Unknown::name).collect(),
            Optimize { ranges, .. } => ranges.iter().map(|range| &range.name).collect(),
            Broken(names) => names.iter().collect(),
            UseLibrary(_) | UseFile(..) | Check { .. } | Export { .. } => Vec::new(),
        }
    }
}

/// The keyword of a geometric declaration. `profile` is another word for `curve`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Frame,
    Curve,
    Surface,
    Motion,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub generics: Vec<Generic>,
    pub parameters: Vec<Parameter>,
    pub result: Option<TypeExpr>,
    /// Only a built-in has none.
    pub body: Option<Expr>,
}

/// `D` stands for a dimension, and `T: Bound` for a type.
#[derive(Debug)]
pub struct Generic {
    pub name: Name,
    pub bound: Option<Name>,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: Option<TypeExpr>,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Range {
    pub name: Name,
    pub from: Expr,
    pub to: Expr,
}

#[derive(Debug)]
pub enum Unknown {
    In(Range),
    Near { name: Name, start: Expr },
}

impl Unknown {
    pub fn name(&self) -> &Name {
        match self {
            Self::In(Range { name, .. }) | Self::Near { name, .. } => name,
        }
    }
}

/// The unit after `as`.
#[derive(Debug)]
pub struct Unit {
    pub unit: ir::Unit,
    pub dimension: Dimension,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
    pub(super) depth: u32,
}

impl Expr {
    /// The expression inside any parentheses.
    pub fn bare(&self) -> &Self {
        match &*self.kind {
            ExprKind::Parenthesized(inner) => inner.bare(),
            _ => self,
        }
    }
}

#[derive(Debug)]
pub enum ExprKind {
    Number(f64),
    /// A number with its unit; the value is in mm, rad and s.
    Quantity(f64, Dimension),
    Bool(bool),
    Text(Rc<str>),
    Name(Name),
    Parenthesized(Expr),
    Negate(Expr),
    Not(Expr),
    /// Operators of one precedence, applied from left to right.
    Chain(Expr, Vec<(Operator, Expr)>),
    Power(Expr, Expr),
    Compare(Comparison, Expr, Expr),
    If(Expr, Expr, Expr),
    Call(Expr, Vec<Argument>),
    Index(Expr, Expr),
    Field(Expr, Name),
    List(Vec<Expr>),
    Comprehension(Expr, Vec<Clause>),
    Record(Vec<(Name, Expr)>),
    /// The body of a function or shape: declarations, and what follows `return`.
    Block(Vec<Declaration>, Expr),
    /// Stands for an error that has been reported.
    Error,
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Debug)]
pub enum Clause {
    For(Name, Expr),
    If(Expr),
}

#[derive(Debug)]
pub struct TypeExpr {
    pub kind: Box<TypeKind>,
    pub span: Span,
    pub(super) depth: u32,
}

#[derive(Debug)]
pub enum TypeKind {
    Named(Name, Vec<TypeExpr>),
    /// The number in `1/Length`.
    One(Expr),
    Product(TypeExpr, TypeExpr),
    Quotient(TypeExpr, TypeExpr),
    Power(TypeExpr, Expr),
    Record(Vec<(Name, TypeExpr)>),
    Function(Vec<TypeExpr>, TypeExpr),
    Parenthesized(TypeExpr),
    /// Stands for an error that has been reported.
    Error,
}
