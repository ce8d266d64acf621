//! The points of a study: every combination of the values that `--vary` gives.

use crate::diagnostic::Diagnostic;
use crate::formats::PlainValue;
use crate::formats::number::exact;
use crate::session::{Session, Status};
use crate::syntax::{self, Token, split_number, tokens};

/// Every row is held in memory.
const MAX_POINTS: usize = 1_000_000;

/// One value of a parameter.
pub struct Step {
    /// As `--set` takes it.
    pub expression: String,
    /// As the table shows it.
    pub plain: PlainValue,
}

pub struct Axis {
    pub name: String,
    pub steps: Vec<Step>,
    /// Whether the values were written out one by one, so that they may differ in type.
    pub listed: bool,
}

/// The last axis changes fastest.
pub struct Grid {
    pub axes: Vec<Axis>,
    pub points: usize,
}

impl Grid {
    pub fn new(axes: Vec<Axis>) -> Result<Self, String> {
        let points = axes.iter().fold(1usize, |points, axis| points.saturating_mul(axis.steps.len()));
        if points > MAX_POINTS {
            return Err(format!("the grid has more than {MAX_POINTS} points"));
        }
        Ok(Self { axes, points })
    }

    pub fn at(&self, point: usize) -> impl Iterator<Item = (&Axis, &Step)> {
        let mut stride = self.points;
        self.axes.iter().map(move |axis| {
            stride /= axis.steps.len();
            (axis, &axis.steps[point / stride % axis.steps.len()])
        })
    }
}

impl Axis {
    /// Reads `FROM..TO:COUNT` or `A,B,C`. The diagnostics point into the sources of `session`.
    pub fn read(session: &mut Session, name: &str, values: &str) -> Result<Self, Vec<Diagnostic>> {
        let refuse = |problem: &str| {
            let forms =
                format!("write `{name}=FROM..TO:COUNT`, as in `{name}=2mm..5mm:7`, or `{name}=A,B,C`");
            vec![Diagnostic::unplaced(format!("`--vary {name}`: {problem}")).hint(forms)]
        };
        let steps = match split(values, Token::DotDot)[..] {
            [_] => {
                let items = split(values, Token::Comma);
                if items.contains(&"") {
                    return Err(refuse("a value is missing"));
                }
                // What is no constant, such as a text without quotes, is shown as it was written.
                let data = constants(session, name, &items)
                    .unwrap_or_else(|_| items.iter().map(|&item| PlainValue::Text(item.into())).collect());
                let step = |(item, plain): (&&str, PlainValue)| {
                    let plain = match plain {
                        PlainValue::Quantity { value, unit } => {
                            PlainValue::Quantity { value: without_noise(value, value), unit }
                        }
                        PlainValue::Bool(_) | PlainValue::Text(_) => plain,
                        _ => PlainValue::Text((*item).into()),
                    };
                    Step { expression: (*item).into(), plain }
                };
                return Ok(Self {
                    name: name.into(),
                    steps: items.iter().zip(data).map(step).collect(),
                    listed: true,
                });
            }
            [from, rest] => {
                let [to, count] = split(rest, Token::Colon)[..] else {
                    return Err(refuse("the range needs a count of points after a colon"));
                };
                let Some(count) = count.parse().ok().filter(|count| (2..=MAX_POINTS).contains(count)) else {
                    return Err(refuse(&format!("the count is a whole number from 2 to {MAX_POINTS}")));
                };
                if from.is_empty() || to.is_empty() {
                    return Err(refuse("an end of the range is missing"));
                }
                match &constants(session, name, &[from, to])?[..] {
                    [PlainValue::Quantity { value: from, unit }, PlainValue::Quantity { value: to, .. }] => {
                        (0..count).map(|index| step_between(*from, *to, index, count, unit)).collect()
                    }
                    _ => return Err(refuse("the ends of a range must be quantities")),
                }
            }
            _ => return Err(refuse("there is more than one `..`")),
        };
        Ok(Self { name: name.into(), steps, listed: false })
    }
}

fn step_between(from: f64, to: f64, index: usize, count: usize, unit: &str) -> Step {
    let fraction = index as f64 / (count - 1) as f64;
    let value = without_noise(from * (1.0 - fraction) + to * fraction, from.abs().max(to.abs()));
    let expression = match unit.strip_prefix("1/") {
        Some(below) => format!("{} / 1 {}", exact(value), below.replace('/', " / 1 ")),
        None => format!("{} {}", exact(value), unit.replace('*', " * 1 ")).trim_end().to_owned(),
    };
    Step { expression, plain: PlainValue::Quantity { value, unit: unit.into() } }
}

/// Drops the rounding noise of numbers as large as `scale`, so that a step is 0.3 and a count is whole.
fn without_noise(value: f64, scale: f64) -> f64 {
    const DIGITS: i32 = 14;
    if value == 0.0 {
        return 0.0;
    }
    let lost = (scale.abs().log10().floor() - value.abs().log10().floor()).max(0.0) as i32;
    usize::try_from(DIGITS - 1 - lost)
        .map_or(0.0, |decimals| format!("{value:.decimals$e}").parse().unwrap_or(value))
}

/// The parts between the separators that stand in no bracket.
fn split(text: &str, separator: Token) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for lexeme in tokens(text) {
        depth += lexeme.token.nesting();
        if lexeme.token == separator && depth == 0 {
            parts.push(text[start..lexeme.start as usize].trim());
            start = lexeme.end as usize;
        }
    }
    parts.push(text[start..].trim());
    parts
}

/// The values of expressions of one type, in the unit of the first that is a plain number with a unit.
fn constants(session: &mut Session, name: &str, items: &[&str]) -> Result<Vec<PlainValue>, Vec<Diagnostic>> {
    let unit = items.iter().find_map(|item| match tokens(item)[..] {
        [number] | [_, number] if number.token == Token::Number => {
            match split_number(&item[number.range()]).1 {
                "" => None,
                unit if unit.starts_with('°') => Some("deg"),
                unit => Some(unit),
            }
        }
        _ => None,
    });
    let text =
        format!("[{}]{}", items.join(", "), unit.map(|unit| format!(" as {unit}")).unwrap_or_default());
    let file = session.add(&format!("--vary {name}"), text);
    syntax::parse_expression(file, session.sources().text(file)).map_err(|error| vec![error])?;
    let mut outcome = session.enter(file, |_, _| ());
    match outcome.results.outputs.pop() {
        Some((_, PlainValue::List(data)))
            if outcome.status() == Status::Held && data.len() == items.len() =>
        {
            Ok(data)
        }
        _ if outcome.status() == Status::Fault => Err(outcome.diagnostics),
        _ => Err(vec![Diagnostic::unplaced(format!("`--vary {name}`: the values cannot be read"))]),
    }
}
