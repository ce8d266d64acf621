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

fn setting(samples: &Option<Expr>) -> String {
    samples.as_ref().map(|count| format!(", samples: {count}")).unwrap_or_default()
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

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let parameters = commas(self.parameters.iter().map(|(binding, default)| match default {
            Some(default) => format!("{binding} = {default}"),
            None => binding.to_string(),
        }));
        write!(f, "({parameters})")?;
        self.body.iter().try_for_each(|body| write!(f, " = {body}"))
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.kind {
            StatementKind::Let(binding, value) => write!(f, "let {binding} = {value}"),
            StatementKind::Param(binding, value, ty) => {
                write!(f, "param {binding}: {} = {value}", type_name(ty))
            }
            StatementKind::Function(binding, function) => write!(f, "fn {binding}{function}"),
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
            StatementKind::Solve { unknowns, samples, equations, message } => {
                let unknowns = commas(unknowns.iter().map(|unknown| match unknown {
                    Unknown::In(range) => range.to_string(),
                    Unknown::Near { binding, start, ty } => {
                        format!("{binding}: {} near {start}", type_name(ty))
                    }
                }));
                let equations = commas(
                    equations.iter().map(|equation| format!("{} == {}", equation.left, equation.right)),
                );
                write!(f, "solve {unknowns}{} {{ {equations} }}", setting(samples))?;
                message.iter().try_for_each(|message| write!(f, " else {message}"))
            }
            StatementKind::Optimize { maximize, ranges, samples, objective } => {
                write!(
                    f,
                    "{} {}{} {{ {objective} }}",
                    if *maximize { "maximize" } else { "minimize" },
                    commas(ranges),
                    setting(samples)
                )
            }
            StatementKind::Output { binding, value, ty, unit } => {
                write!(f, "output {binding}: {} = {value}", type_name(ty))?;
                unit.iter().try_for_each(|unit| write!(f, " as {}", unit.text))
            }
            StatementKind::Check { label, condition, message } => {
                write!(f, "check {label}: {condition}")?;
                message.iter().try_for_each(|message| write!(f, " else {message}"))
            }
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
            ExprKind::If(parts, _) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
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
            ExprKind::Update(base, fields) => {
                write!(f, "{{ ..{base}")?;
                fields.iter().try_for_each(|(name, value)| write!(f, ", {name}: {value}"))?;
                write!(f, " }}")
            }
            ExprKind::Function(function) => write!(f, "(fn{function})"),
            ExprKind::Shown(value, _, None) => write!(f, "(text of {value})"),
            ExprKind::Shown(value, _, Some(unit)) => write!(f, "(text of {value} as {})", unit.text),
            ExprKind::Present(value) => write!(f, "(present {value})"),
            ExprKind::Chosen(parts) => write!(f, "(chosen {})", parts.0),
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
        Operator::Or | Operator::Fallback => "or",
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
