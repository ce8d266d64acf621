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
    /// `use std.gears.involute`, as its dotted parts, and the name after `as`.
    UseLibrary(Vec<Name>, Option<Name>),
    UseFile(Rc<str>, Span, Option<Name>),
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
        /// How many places to try, where the search has to sample.
        samples: Option<Expr>,
        equations: Vec<Expr>,
        /// What to say if there is no root.
        message: Option<Expr>,
    },
    Optimize {
        maximize: bool,
        ranges: Vec<Range>,
        samples: Option<Expr>,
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
        /// What to say if it fails.
        message: Option<Expr>,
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
            UseLibrary(..) | UseFile(..) | Check { .. } | Export { .. } => Vec::new(),
        }
    }

    /// The expressions directly inside it.
    pub fn parts(&self) -> Vec<&Expr> {
        use DeclarationKind::*;
        fn ends(ranges: &[Range]) -> impl Iterator<Item = &Expr> {
            ranges.iter().flat_map(|range| [&range.from, &range.to])
        }
        match &self.kind {
            Param { value, .. } | Let { value, .. } | Geometry { value, .. } | Output { value, .. } => {
                vec![value]
            }
            Function(function) => function.parts().collect(),
            Shape { ranges, body, .. } => ends(ranges).chain([body]).collect(),
            Optimize { ranges, samples, objective, .. } => {
                ends(ranges).chain(samples).chain([objective]).collect()
            }
            Motion { ranges, sides, .. } => ends(ranges).chain(sides.iter().map(|side| &side.1)).collect(),
            Solve { unknowns, samples, equations, message } => unknowns
                .iter()
                .flat_map(Unknown::parts)
                .chain(samples)
                .chain(equations)
                .chain(message)
                .collect(),
            Check { label, condition, message } => [label, condition].into_iter().chain(message).collect(),
            Export { path, value } => vec![path, value],
            UseLibrary(..) | UseFile(..) | Type { .. } | Broken(_) => Vec::new(),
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
    /// For a function without a name, the word `fn`.
    pub name: Name,
    pub generics: Vec<Generic>,
    pub parameters: Vec<Parameter>,
    pub result: Option<TypeExpr>,
    /// Only a built-in has none.
    pub body: Option<Expr>,
}

impl Function {
    /// The defaults and the body.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.parameters.iter().flat_map(|parameter| &parameter.default).chain(&self.body)
    }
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
    fn parts(&self) -> Vec<&Expr> {
        match self {
            Self::In(range) => vec![&range.from, &range.to],
            Self::Near { start, .. } => vec![start],
        }
    }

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
    /// `{ ..base, name: value }`.
    Update(Expr, Vec<(Name, Expr)>),
    /// `f"…{value as unit}…"`, as its texts and values in turn.
    Template(Vec<(Expr, Option<Unit>)>),
    Function(Function),
    /// The body of a function or shape: declarations, and what follows `return`.
    Block(Vec<Declaration>, Expr),
    /// Stands for an error that has been reported.
    Error,
}

impl ExprKind {
    /// Visits the expressions directly inside it, and those of a block's declarations.
    pub fn visit<'a>(&'a self, mut visitor: impl FnMut(&'a Expr)) {
        use ExprKind::*;
        let mut all = |parts: &mut dyn Iterator<Item = &'a Expr>| parts.for_each(&mut visitor);
        match self {
            Number(_) | Quantity(..) | Bool(_) | Text(_) | Name(_) | Error => {}
            Parenthesized(x) | Negate(x) | Not(x) | Field(x, _) => visitor(x),
            Power(x, y) | Compare(_, x, y) | Index(x, y) => all(&mut [x, y].into_iter()),
            If(x, y, z) => all(&mut [x, y, z].into_iter()),
            Chain(x, rest) => all(&mut rest.iter().map(|link| &link.1).chain([x])),
            Call(x, arguments) => all(&mut arguments.iter().map(|argument| &argument.value).chain([x])),
            List(items) => all(&mut items.iter()),
            Comprehension(x, clauses) => {
                all(&mut clauses.iter().map(|(Clause::For(_, part) | Clause::If(part))| part).chain([x]))
            }
            Record(fields) => all(&mut fields.iter().map(|field| &field.1)),
            Update(x, fields) => all(&mut fields.iter().map(|field| &field.1).chain([x])),
            Template(parts) => all(&mut parts.iter().map(|part| &part.0)),
            Function(function) => all(&mut function.parts()),
            Block(declarations, x) => all(&mut declarations.iter().flat_map(Declaration::parts).chain([x])),
        }
    }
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
    /// `module.Type`.
    InModule(Name, Name),
    /// `"left" | "right"`.
    Choice(Vec<Name>),
    /// `Length?`.
    Optional(TypeExpr),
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
