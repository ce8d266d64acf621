//! A listing of the IR for people to read.
//!
//! It looks like the language, but shows what lowering decided: each name carries its slot (`r@3`
//! at the top of a file, `t%0` elsewhere), numbers are in mm, rad and s, arguments stand in the
//! order of the parameters with `_` for a default, and every operation has its parentheses.

use std::fmt::{self, Display, Formatter};

use super::*;

/// One statement a line, with the blocks in it indented.
pub fn print(statements: &[Statement]) -> String {
    statements.iter().map(|statement| format!("{statement}\n")).collect()
}

/// Items with commas between them.
fn commas<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Global(index) => write!(f, "@{index}"),
            Self::Local(index) => write!(f, "%{index}"),
        }
    }
}

impl Display for Binding {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}{}", self.name, self.slot)
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}: {} in {} .. {}", self.binding, type_name(&self.ty), self.from, self.to)
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.kind {
            StatementKind::Let(binding, value) => write!(f, "let {binding} = {value}"),
            StatementKind::Param(binding, value, ty) => {
                write!(f, "param {binding}: {} = {value}", type_name(ty))
            }
            StatementKind::Function(binding, function) => {
                let parameters = commas(function.parameters.iter().map(|(binding, default)| match default {
                    Some(default) => format!("{binding} = {default}"),
                    None => binding.to_string(),
                }));
                write!(f, "fn {binding}({parameters})")?;
                function.body.iter().try_for_each(|body| write!(f, " = {body}"))
            }
            StatementKind::Shape { binding, ranges, body } => {
                let keyword = if ranges.len() == 1 { "curve" } else { "surface" };
                write!(f, "{keyword} {binding}({}) = {body}", commas(ranges))
            }
            StatementKind::Motion { binding, ranges, tool, work } => {
                let sides = [("tool", tool), ("work", work)];
                let sides =
                    sides.iter().filter_map(|(side, frame)| Some(format!("{side}: {}", frame.as_ref()?)));
                write!(f, "motion {binding}({}) {{ {} }}", commas(ranges), commas(sides))
            }
            StatementKind::Solve { unknowns, equations } => {
                let unknowns = commas(unknowns.iter().map(|unknown| match unknown {
                    Unknown::In(range) => range.to_string(),
                    Unknown::Near { binding, start, ty } => {
                        format!("{binding}: {} near {start}", type_name(ty))
                    }
                }));
                let equations = commas(
                    equations.iter().map(|equation| format!("{} == {}", equation.left, equation.right)),
                );
                write!(f, "solve {unknowns} {{ {equations} }}")
            }
            StatementKind::Optimize { maximize, ranges, objective } => {
                write!(
                    f,
                    "{} {} {{ {objective} }}",
                    if *maximize { "maximize" } else { "minimize" },
                    commas(ranges)
                )
            }
            StatementKind::Output { binding, value, ty, unit } => {
                let name = binding.as_ref().map_or("_".to_owned(), Binding::to_string);
                write!(f, "output {name}: {} = {value}", type_name(ty))?;
                unit.iter().try_for_each(|unit| write!(f, " as {}", unit.text))
            }
            StatementKind::Check { label, condition } => write!(f, "check {label}: {condition}"),
            StatementKind::Export { path, value, ty } => {
                write!(f, "export {path}: {} = {value}", type_name(ty))
            }
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.kind {
            ExprKind::Number(value) if *value != 0.0 && !(1e-6..1e15).contains(&value.abs()) => {
                write!(f, "{value:e}")
            }
            ExprKind::Number(value) => write!(f, "{value}"),
            ExprKind::Bool(value) => write!(f, "{value}"),
            ExprKind::Text(text) => write!(f, "{text:?}"),
            ExprKind::Name(slot, name) => write!(f, "{name}{slot}"),
            ExprKind::Negate(operand) => write!(f, "(-{operand})"),
            ExprKind::Not(operand) => write!(f, "(not {operand})"),
            ExprKind::Chain(first, rest) => {
                write!(f, "({first}")?;
                rest.iter().try_for_each(|(operator, operand)| {
                    write!(f, " {} {operand}", operator_sign(*operator))
                })?;
                write!(f, ")")
            }
            ExprKind::Compare(comparison, sides, _) => {
                write!(f, "({} {} {})", sides[0], comparison_sign(*comparison), sides[1])
            }
            ExprKind::If(parts) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
            ExprKind::Call(call) => {
                let arguments =
                    call.arguments.iter().map(|given| given.as_ref().map_or("_".to_owned(), Expr::to_string));
                write!(f, "{}({})", call.function, commas(arguments))
            }
            ExprKind::At(shape, arguments) => write!(f, "({shape} at {})", commas(arguments)),
            ExprKind::List(items) => write!(f, "[{}]", commas(items)),
            ExprKind::Comprehension(item, clauses) => {
                write!(f, "[{item}")?;
                for clause in clauses {
                    match clause {
                        Clause::For(binding, list) => write!(f, " for {binding} in {list}")?,
                        Clause::If(condition) => write!(f, " if {condition}")?,
                    }
                }
                write!(f, "]")
            }
            ExprKind::Index(parts) => write!(f, "{}[{}]", parts[0], parts[1]),
            ExprKind::Record(fields) => {
                write!(f, "{{ {} }}", commas(fields.iter().map(|(name, value)| format!("{name}: {value}"))))
            }
            ExprKind::Field(value, name) => write!(f, "{value}.{name}"),
            ExprKind::Block(statements, result) => {
                writeln!(f, "{{")?;
                print(statements).lines().try_for_each(|line| writeln!(f, "  {line}"))?;
                write!(f, "  return {result}\n}}")
            }
        }
    }
}

fn operator_sign(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Power => "^",
        Operator::And => "and",
        Operator::Or => "or",
    }
}

fn comparison_sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

fn type_name(ty: &Type) -> String {
    let dimension_name = |dimension: &Dimension| match &*dimension.default_unit().text {
        "" => "Number".to_owned(),
        unit => unit.replace("mm", "Length").replace("deg", "Angle").replace('s', "Time"),
    };
    match ty {
        Type::Quantity(dimension) => dimension_name(dimension),
        Type::Vector(dimension) => format!("Vector<{}>", dimension_name(dimension)),
        Type::List(element) => format!("List<{}>", type_name(element)),
        Type::Record(fields) => {
            format!("{{ {} }}", commas(fields.iter().map(|(name, ty)| format!("{name}: {}", type_name(ty)))))
        }
        plain => format!("{plain:?}"),
    }
}
