//! A checked script: names resolved, units erased to mm, rad and s, spans kept.
//!
//! The checker writes it and the evaluator reads it, so neither imports the other.

mod print;
mod types;

use std::rc::Rc;

use crate::diagnostic::Span;
pub use print::print;
pub use types::{Dimension, Type, Unit};

/// Where a value is kept. No two declarations share a slot, so shadowing is already resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// Declared at the top of a file; numbered densely from 0.
    Global(u32),
    /// A parameter, a loop variable, or a declaration in a block.
    Local(u32),
}

/// A name at the place where it is declared.
#[derive(Clone, Debug)]
pub struct Binding {
    pub slot: Slot,
    pub name: Rc<str>,
    pub span: Span,
}

/// One declaration. `use` and `type` leave none: a module's statements stand where it is first used.
#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// `let`, and a shape, frame or motion declared with `=`.
    Let(Binding, Expr),
    /// The value is the default, or what `--set` put in its place.
    Param(Binding, Expr, Type),
    Function(Binding, Rc<Function>),
    /// A parametric curve (one range) or surface (two); the body is a point.
    Shape {
        binding: Binding,
        ranges: Vec<Range>,
        body: Expr,
    },
    /// A side left out stands still.
    Motion {
        binding: Binding,
        ranges: Vec<Range>,
        tool: Option<Expr>,
        work: Option<Expr>,
    },
    /// There are as many equations as unknowns.
    Solve {
        unknowns: Vec<Unknown>,
        /// How many places to try, where the search has to sample.
        samples: Option<Expr>,
        equations: Vec<Equation>,
        /// What to say if there is no root.
        message: Option<Expr>,
    },
    Optimize {
        maximize: bool,
        ranges: Vec<Range>,
        samples: Option<Expr>,
        objective: Expr,
    },
    /// A bare expression in the REPL is an output with an empty name.
    Output {
        binding: Binding,
        value: Expr,
        ty: Type,
        unit: Option<Unit>,
    },
    /// In a block it guards arguments; at the top of a file it is reported.
    Check {
        label: Expr,
        condition: Expr,
        /// What to say if it fails.
        message: Option<Expr>,
    },
    Export {
        path: Expr,
        value: Expr,
        ty: Type,
    },
}

/// `name in from .. to`.
#[derive(Clone, Debug)]
pub struct Range {
    pub binding: Binding,
    pub from: Expr,
    pub to: Expr,
    pub ty: Type,
}

/// An unknown of `solve`. Its slot is bound inside the equations, and to the root after them.
#[derive(Clone, Debug)]
pub enum Unknown {
    In(Range),
    Near { binding: Binding, start: Expr, ty: Type },
}

/// `left == right`, between two quantities of type `ty`.
#[derive(Clone, Debug)]
pub struct Equation {
    pub left: Expr,
    pub right: Expr,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Rc<str>,
    /// A default may use the parameters before it.
    pub parameters: Vec<(Binding, Option<Expr>)>,
    /// `None` for a built-in, which the evaluator finds by name.
    pub body: Option<Expr>,
    /// The parameters that hold a choice, by their index.
    pub choices: Vec<(usize, Choices)>,
}

impl Function {
    /// Its name for a message.
    pub fn title(&self) -> String {
        match &*self.name {
            "fn" => "a function without a name".to_owned(),
            name => format!("the function `{name}`"),
        }
    }
}

/// Where a value holds texts that must be one of a choice. Any Text passes the checker, so the run tests them.
#[derive(Clone, Debug)]
pub enum Choices {
    Among(Rc<[Rc<str>]>),
    InItems(Box<Choices>),
    InFields(Vec<(Rc<str>, Choices)>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(f64),
    Bool(bool),
    Text(Rc<str>),
    Name(Slot, Rc<str>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Operators applied from left to right. It is flat, so a long sum makes no deep tree.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// The type is that of both sides, for showing them when a check fails.
    Compare(Comparison, Box<[Expr; 2]>, Type),
    /// Condition, `then` and `else`, and whether the result may hold a record that leaves out an optional field.
    If(Box<[Expr; 3]>, bool),
    Call(Box<Call>),
    /// A curve, surface or motion at its parameters.
    At(Box<Expr>, Vec<Expr>),
    List(Vec<Expr>),
    Comprehension(Box<Expr>, Vec<Clause>),
    Index(Box<[Expr; 2]>),
    Record(Vec<(Rc<str>, Expr)>),
    /// A record with some fields replaced or added.
    Update(Box<Expr>, Vec<(Rc<str>, Expr)>),
    /// A function without a name.
    Function(Rc<Function>),
    /// A value as text.
    Shown(Box<Expr>, Type, Option<Unit>),
    /// An optional value where one is needed, so that `none` is an error.
    Present(Box<Expr>),
    /// A value whose texts are tested against its choices, and the words that name it in an error.
    Chosen(Box<(Expr, Choices, String)>),
    /// Of a record, or `x`, `y` or `z` of a point or vector.
    Field(Box<Expr>, Rc<str>),
    Block(Vec<Statement>, Box<Expr>),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub function: Expr,
    /// In the order of the parameters; `None` takes the default.
    pub arguments: Vec<Option<Expr>>,
    /// For a built-in, the types of its parameters at this call; otherwise empty.
    pub argument_types: Vec<Type>,
    pub result_type: Type,
}

#[derive(Clone, Debug)]
pub enum Clause {
    For(Binding, Expr),
    If(Expr),
}

/// The evaluator picks the meaning from the operands, which the checker has proved to fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    And,
    Or,
    /// `or` after an optional value: the right side stands in for `none`.
    Fallback,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}
