//! Derivatives, integrals, and the ranges of parameters.

use super::{Arguments, Builtin};
use crate::diagnostic::Diagnostic;
use crate::eval::display::quantity;
use crate::eval::error::{Cause, EvalError, Result, check_cancelled, fail, stop};
use crate::eval::value::{Formula, Value};
use crate::geometry::{Patch, SymbolicVec3, Vec3};
use crate::numeric::integrate::adaptive;
use crate::numeric::integrate::formula::{self, Obstacle};
use crate::numeric::piecewise::stretches;
use crate::numeric::{Real, Tape, depends_only_on, derivatives, scratch, substitute};
use crate::tolerance::language::{PARAMETER_NOISE, SAME_PARAMETRIZATION};

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "derivative" => derivative,
        "integral" => integral,
        "parameter_range" => parameter_range,
        _ => return None,
    })
}

impl Arguments<'_, '_> {
    /// What a function gives for arguments that hold variables, and where its checks hold.
    fn opened(&mut self, index: usize, given: &[Value]) -> Result<(Value, Real)> {
        let Value::Function(function, home) = &self.values[index] else { return self.mistyped() };
        let (given, call, span) = (given.iter().cloned().map(Some).collect(), self.call, self.span);
        self.run.compiled(|run| run.apply(function, home.clone(), given, call, span))
    }

    /// The same for a built-in that cannot go value by value.
    fn formula(&mut self, index: usize, given: &[Value]) -> Result<(Value, Real)> {
        self.opened(index, given).map_err(|mut stop| {
            if stop.cause == Cause::Formula && self.run.open == 0 {
                stop.cause = Cause::Runtime;
                stop.diagnostic.message =
                    format!("`{}` needs a formula, but this step works only on numbers", self.function.name);
                stop.diagnostic.hints.clear();
                stop.diagnostic.labels.push((self.place(index), "in this function".to_owned()));
            }
            stop
        })
    }

    /// A function that gives a quantity, as a formula of `variables` alone. It is NaN where a check fails.
    pub(super) fn closed_formula(
        &mut self,
        index: usize,
        given: &[Value],
        variables: &[Real],
    ) -> Result<Real> {
        let (Value::Number(real), valid) = self.formula(index, given)? else { return self.mistyped() };
        let real = real.guard(valid);
        if depends_only_on(&[real], variables) { Ok(real) } else { Err(self.unknown()) }
    }
}

fn derivative(a: &mut Arguments) -> Result<Value> {
    let at = a.real(1)?;
    let (variable, value, valid) = if let Value::Curve(curve) = &a.values[0] {
        let formula = curve.formula(a.span)?;
        (formula.variables[0], Value::Point(formula.point()), Real::ONE)
    } else {
        // Run as it stands, the function reports its own errors and hands on its checks.
        if at.number().is_some() {
            a.called(0, &[at.into()])?;
        }
        let variable = Real::variable();
        let range = a.run.hull(&[at]);
        a.run.ranges.push((variable, range));
        let opened = a.formula(0, &[variable.into()]);
        a.run.ranges.pop();
        let (value, valid) = opened?;
        (variable, value, valid)
    };
    let mut parts = Vec::new();
    value.flatten(&mut parts);
    let mut rates = substitute(&[derivatives(&parts, variable), vec![valid]].concat(), &[variable], &[at]);
    if rates.iter().any(|rate| rate.number().is_some_and(|rate| !rate.is_finite())) {
        check_cancelled(a.span)?;
        return fail(a.span, format!("there is no finite derivative at {}", a.shown(1)));
    }
    a.run.valid = a.run.valid.and(rates.pop().unwrap_or(Real::ONE));
    Ok(if let [rate] = rates[..] { rate.into() } else { Value::Vector(SymbolicVec3::from_vec(rates)) })
}

fn integral(a: &mut Arguments) -> Result<Value> {
    let (limits, variable) = ([a.real(1)?, a.real(2)?], Real::variable());
    let (range, is_in_formula) = (a.run.hull(&limits), !a.run.ranges.is_empty());
    a.run.ranges.extend(is_in_formula.then_some((variable, range)));
    let opened = a.opened(0, &[variable.into()]);
    a.run.ranges.truncate(a.run.ranges.len() - usize::from(is_in_formula));
    let is_known = limits.iter().all(|limit| limit.number().is_some());
    let integrand = match opened {
        Ok((Value::Number(real), valid)) if is_known && depends_only_on(&[real, valid], &[variable]) => {
            Some(real.guard(valid))
        }
        Ok((Value::Number(real), valid)) => {
            return formula::integral(real, valid, variable, limits, range)
                .map(Value::from)
                .map_err(|why| obstacle(a, why));
        }
        Ok(_) => return a.mistyped(),
        Err(stop) if stop.cause == Cause::Formula && is_known => None,
        Err(stop) => return Err(stop),
    };
    let (from, to) = (a.number(1)?, a.number(2)?);
    let tape = integrand.map(|integrand| Tape::new(&[variable], &[integrand]));
    // A step in the integrand may lie between all the nodes of a rule, so the range is split at each one.
    let pieces = integrand
        .filter(|_| from != to)
        .and_then(|own| stretches(&[own], variable, from.min(to), from.max(to)));
    let spans: Vec<[f64; 2]> = match pieces {
        Some(pieces) if from < to => pieces.iter().map(|piece| [piece.from, piece.to]).collect(),
        Some(pieces) => pieces.iter().map(|piece| [piece.to, piece.from]).collect(),
        None => vec![[from, to]],
    };
    let mut value = |x: f64| {
        check_cancelled(a.span)?;
        if let Some([value]) = tape.as_ref().map(|tape| tape.at(&[x])).filter(|[value]| value.is_finite()) {
            return Ok(value);
        }
        let is_open = a.run.open > 0;
        let on_numbers = || match a.called(0, &[x.into()])? {
            Value::Number(Real::Number(value)) => Ok(value),
            _ => Err(a.unknown()),
        };
        scratch(on_numbers, |_| is_open)
    };
    let mut total = Ok(0.0);
    for [from, to] in spans {
        let Ok(so_far) = total else { break };
        total = adaptive::integral(&mut value, from, to)?.map(|part| so_far + part);
    }
    total.map(Value::from).or_else(|place| {
        let place =
            quantity(if place.abs() < PARAMETER_NOISE * (to - from).abs() { 0.0 } else { place }, a.ty(1));
        fail(
            a.span,
            format!("the integral does not converge near {place}: the function has a pole or waves too fast"),
        )
    })
}

fn obstacle(a: &Arguments, obstacle: Obstacle) -> Box<EvalError> {
    let (message, hint) = match obstacle {
        Obstacle::MovingSwitch => (
            "this integrand has an `if`, `abs`, `min` or the like whose place moves with a parameter"
                .to_owned(),
            "write one integral for each side of that place, with the place as a limit",
        ),
        Obstacle::Switches => (
            format!(
                "this integrand changes its formula, which takes limits of a known range with at most {} changes",
                formula::MAX_STRETCHES
            ),
            "write one integral for each smooth part",
        ),
    };
    stop(Cause::Formula, Diagnostic::error(a.place(0), message).hint(hint))
}

fn parameter_range(a: &mut Arguments) -> Result<Value> {
    let ranges = match &a.values[0] {
        Value::Motion(_) => a.motion(0)?.axes.iter().map(|axis| [axis.from, axis.to]).collect(),
        Value::Surface(surface) => ranges(a, surface.formula(a.span)?, a.surface(0)?.patches())?,
        Value::Curve(curve) => {
            let patch = |piece: &crate::geometry::Piece| {
                let mut axis = piece.axis();
                (axis.from, axis.to) = (piece.start().t, piece.end().t);
                Patch::explicit(vec![axis], piece.track.point, SymbolicVec3::zeros(), piece.source.clone())
            };
            ranges(a, curve.formula(a.span)?, &a.curve(0)?.pieces().iter().map(patch).collect::<Vec<_>>())?
        }
        _ => return a.mistyped(),
    };
    let range = |[from, to]: [f64; 2]| Value::record([("from", from.into()), ("to", to.into())]);
    Ok(match ranges[..] {
        [first, second] => Value::record([("first", range(first)), ("second", range(second))]),
        _ => range(ranges[0]),
    })
}

/// The ranges that a shape's patches cover. A piece that has been turned round counts its parameter backwards.
pub(super) fn ranges(a: &Arguments, formula: &Formula, patches: &[Patch]) -> Result<Vec<[f64; 2]>> {
    if !depends_only_on(&formula.parts, &formula.variables) {
        return Err(a.unknown());
    }
    let called = Tape::new(&formula.variables, &formula.parts);
    let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; formula.variables.len()];
    for patch in patches.iter().filter(|patch| !patch.is_sharp) {
        let own = Tape::new(&patch.domain.variables(), patch.point.as_slice());
        let agrees = |sense: &f64| {
            patch.sample_points.iter().all(|sample_point| {
                let mut parameters = sample_point.clone();
                parameters[0] *= sense;
                (Vec3::from(called.at::<3>(&parameters)) - Vec3::from(own.at::<3>(sample_point))).norm()
                    < SAME_PARAMETRIZATION
            })
        };
        let Some(sense) = [1.0, -1.0].into_iter().find(agrees) else {
            return fail(a.place(0), "the parameters of this shape have no one range");
        };
        for ((range, axis), sense) in ranges.iter_mut().zip(&patch.domain.axes).zip([sense, 1.0]) {
            for end in [axis.from * sense + 0.0, axis.to * sense + 0.0] {
                *range = [range[0].min(end), range[1].max(end)];
            }
        }
    }
    Ok(ranges)
}
