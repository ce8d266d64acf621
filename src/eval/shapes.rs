//! Declares curves, surfaces and motions, places them, and calls them at their parameters.

use std::rc::Rc;

use super::Run;
use super::display::quantity;
use super::error::{EvalError, Result, check_cancelled, fail, mistyped, of_geometry};
use super::value::{Formula, Scope, Shape, Value};
use crate::diagnostic::{Diagnostic, Span};
use crate::geometry::curve::primitives;
use crate::geometry::{self, Frame, Motion, Surface, SymbolicVec3};
use crate::ir::{Binding, Expr, Range};
use crate::numeric::zero_set::domain::{Axis, describe};
use crate::numeric::{Interval, Real, Tape, depends_only_on, substitute};

/// A declared body as a formula, with its ranges if nothing in it waits for an outer variable.
struct Declared {
    formula: Formula,
    axes: Option<Vec<Axis>>,
}

impl Run<'_> {
    pub(super) fn shape(
        &mut self,
        binding: &Binding,
        ranges: &[Range],
        body: &Expr,
        scope: &Scope,
    ) -> Result<Value> {
        let point = |run: &mut Self, scope: &Scope| match run.evaluate(body, scope)? {
            Value::Point(point) => Ok(point.as_slice().to_vec()),
            _ => Err(mistyped(body.span)),
        };
        let Declared { formula, axes } = self.declare(ranges, scope, &point)?;
        let triple = SymbolicVec3::from_column_slice(&formula.parts);
        let built = match axes.as_deref() {
            Some([t]) => {
                primitives::declared(t, &triple).map(|curve| Value::Curve(shape(Some(curve), formula)))
            }
            Some([u, v]) => Surface::declared(&[u.clone(), v.clone()], &triple)
                .map(|surface| Value::Surface(shape(Some(surface), formula))),
            _ if ranges.len() == 1 => Ok(Value::Curve(shape(None, formula))),
            _ => Ok(Value::Surface(shape(None, formula))),
        };
        built.map_err(|error| self.blame(binding, ranges, &axes.unwrap_or_default(), scope, &point, error))
    }

    pub(super) fn motion(
        &mut self,
        binding: &Binding,
        ranges: &[Range],
        [tool, work]: [&Option<Expr>; 2],
        scope: &Scope,
    ) -> Result<Value> {
        let relative = |run: &mut Self, scope: &Scope| {
            let mut side = |side: &Option<Expr>| match side
                .as_ref()
                .map(|expr| run.evaluate(expr, scope))
                .transpose()?
            {
                None => Ok(Frame::world()),
                Some(Value::Frame(frame)) => Ok(*frame),
                Some(_) => Err(mistyped(binding.span)),
            };
            let (tool, work) = (side(tool)?, side(work)?);
            Ok([tool.parts(), (work.inverse() * tool).parts()].concat())
        };
        let Declared { mut formula, axes } = self.declare(ranges, scope, &relative)?;
        let on_bed = Frame::from_parts(&formula.parts.drain(..12).collect::<Vec<_>>());
        let motion =
            axes.map(|axes| Rc::new(Motion::on_bed(axes, Frame::from_parts(&formula.parts), on_bed)));
        if let Some(motion) = &motion {
            motion
                .require_finite()
                .map_err(|error| self.blame(binding, ranges, &motion.axes, scope, &relative, error))?;
        }
        Ok(Value::Motion(shape(motion, formula)))
    }

    fn declare(
        &mut self,
        ranges: &[Range],
        scope: &Scope,
        body: &dyn Fn(&mut Self, &Scope) -> Result<Vec<Real>>,
    ) -> Result<Declared> {
        let (mut inner, mut variables, mut axes) = (scope.clone(), Vec::new(), Some(Vec::new()));
        let mut spans = Vec::new();
        for range in ranges {
            let ([from, to], variable) = (self.range(range, scope)?, Real::variable());
            within_extent([from, to], range.binding.span)?;
            self.bind(&range.binding, variable.into(), &mut inner);
            variables.push(variable);
            spans.push((variable, self.hull(&[from, to])));
            let (name, ty) = (range.binding.name.clone(), range.ty.clone());
            let describe: Rc<dyn Fn(f64) -> String> =
                Rc::new(move |value| format!("{name} = {}", quantity(value, &ty)));
            let axis = from
                .number()
                .zip(to.number())
                .map(|(from, to)| Axis { describe: Some(describe), ..Axis::new(variable, from, to, 1) });
            axes = axes.zip(axis).map(|(axes, axis)| [axes, vec![axis]].concat());
        }
        let (mut parts, valid) = self.over(&spans, |run| run.compiled(|run| body(run, &inner)))?;
        // One coordinate is enough to spoil the point, and the others keep the zeros that simplify formulas.
        let spoiled = parts.len() - 3;
        parts[spoiled] = parts[spoiled].guard(valid);
        let axes = axes.filter(|_| self.open == 0 || depends_only_on(&parts, &variables));
        Ok(Declared { formula: Formula { variables, parts, sense: Real::ONE }, axes })
    }

    /// Runs a job that has to give a formula of some variables, whose ranges may be known.
    pub(super) fn over<T>(
        &mut self,
        ranges: &[(Real, Option<Interval>)],
        job: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.ranges.extend(ranges);
        let result = job(self);
        self.ranges.truncate(self.ranges.len() - ranges.len());
        result
    }

    /// An interval that holds all the values of some formulas, if the ranges of their variables are known.
    pub(super) fn hull(&self, formulas: &[Real]) -> Option<Interval> {
        let (variables, region): (Vec<Real>, Vec<Interval>) =
            self.ranges.iter().filter_map(|&(variable, range)| Some((variable, range?))).unzip();
        let numbers = formulas.iter().map(|formula| formula.number().map(Interval::from));
        let ranges: Vec<Interval> = numbers.collect::<Option<_>>().or_else(|| {
            let tape = depends_only_on(formulas, &variables).then(|| Tape::new(&variables, formulas))?;
            Some(tape.enclose(&region, &[]).iter().map(|form| form.range).collect())
        })?;
        ranges.into_iter().reduce(Interval::hull)
    }

    /// Where a body has no value, runs it on numbers to learn why.
    fn blame(
        &mut self,
        binding: &Binding,
        ranges: &[Range],
        axes: &[Axis],
        scope: &Scope,
        body: &dyn Fn(&mut Self, &Scope) -> Result<Vec<Real>>,
        error: geometry::Error,
    ) -> Box<EvalError> {
        let geometry::Error::NotFinite(at) = &error else {
            return of_geometry(binding.span, &binding.name, error);
        };
        let mut inner = scope.clone();
        ranges
            .iter()
            .zip(at)
            .for_each(|(range, value)| self.bind(&range.binding, (*value).into(), &mut inner));
        match body(self, &inner) {
            Err(stop) => {
                stop.during(binding.span, || format!("in `{}` at {}", binding.name, describe(axes, at)))
            }
            Ok(_) => Diagnostic::error(
                binding.span,
                format!("`{}` has no finite point or tangent at {}", binding.name, describe(axes, at)),
            )
            .into(),
        }
    }
}

/// Refuses numbers that are too large to make a shape from.
pub fn within_extent(reals: impl IntoIterator<Item = Real>, span: Span) -> Result<()> {
    geometry::require_in_range(reals.into_iter().filter_map(Real::number))
        .map_err(|error| of_geometry(span, "", error))
}

pub fn shape<G>(geometry: Option<G>, formula: Formula) -> Rc<Shape<G>> {
    Rc::new(Shape { geometry, formula: Some(formula) })
}

impl Formula {
    pub fn of_point(variables: Vec<Real>, point: &SymbolicVec3, sense: Real) -> Self {
        Self { variables, parts: point.as_slice().to_vec(), sense }
    }

    pub fn point(&self) -> SymbolicVec3 {
        SymbolicVec3::from_column_slice(&self.parts)
    }

    pub fn flipped(&self) -> Self {
        Self { sense: -self.sense, ..self.clone() }
    }

    /// Formulas in its variables, at these parameters. `what` names the result for an error.
    pub fn at(&self, formulas: &[Real], parameters: &[Real], what: &str, span: Span) -> Result<Vec<Real>> {
        if parameters.len() != self.variables.len() {
            return fail(
                span,
                format!("this takes {} parameters, not {}", self.variables.len(), parameters.len()),
            );
        }
        let values = substitute(formulas, &self.variables, parameters);
        if values.iter().any(|value| value.number().is_some_and(|number| !number.is_finite())) {
            check_cancelled(span)?;
            let error = Diagnostic::error(span, format!("there is no {what} at this parameter value"));
            return Err(error.hint("the value may lie outside the range, or at a singular point").into());
        }
        Ok(values)
    }
}

impl<G> Shape<G> {
    pub fn formula(&self, span: Span) -> Result<&Formula> {
        let error = || {
            Diagnostic::error(span, "this shape is made of several pieces, so it has no parameter")
                .hint("use `along` or `nearest`")
        };
        self.formula.as_ref().ok_or_else(|| error().into())
    }
}

pub fn at(shape: &Value, parameters: &[Real], span: Span) -> Result<Value> {
    let formula = match shape {
        Value::Curve(curve) => curve.formula(span)?,
        Value::Surface(surface) => surface.formula(span)?,
        Value::Motion(motion) => motion.formula(span)?,
        _ => return Err(mistyped(span)),
    };
    Ok(match shape {
        Value::Motion(_) => {
            Frame::from_parts(&formula.at(&formula.parts, parameters, "position", span)?).into()
        }
        _ => Value::Point(SymbolicVec3::from_vec(formula.at(&formula.parts, parameters, "point", span)?)),
    })
}

/// `frame * shape`.
pub fn placed(frame: &Frame, shape: &Value, span: Span) -> Result<Value> {
    let moved = |formula: &Formula| {
        Formula::of_point(formula.variables.clone(), &frame.point(&formula.point()), formula.sense)
    };
    within_extent(frame.shift.iter().copied(), span)?;
    let placement = frame.numbers();
    let (value, is_known) = match shape {
        Value::Skin(skin) => (
            Value::Skin(Rc::new(skin.placed(&placement.unwrap_or_else(crate::geometry::Placement::world)))),
            placement.is_some(),
        ),
        Value::Curve(curve) => {
            let (geometry, is_turned) = curve
                .geometry
                .as_ref()
                .zip(placement)
                .map(|(curve, placement)| curve.placed(&placement))
                .unzip();
            let formula = curve
                .formula
                .as_ref()
                .map(moved)
                .map(|formula| if is_turned == Some(true) { formula.flipped() } else { formula });
            let is_known = geometry.is_some() || formula.is_some();
            (Value::Curve(Rc::new(Shape { geometry, formula })), is_known)
        }
        Value::Surface(surface) => {
            let geometry = surface
                .geometry
                .as_ref()
                .zip(placement)
                .map(|(surface, placement)| surface.placed(&placement));
            let is_known = geometry.is_some() || surface.formula.is_some();
            (
                Value::Surface(Rc::new(Shape { geometry, formula: surface.formula.as_ref().map(moved) })),
                is_known,
            )
        }
        _ => return Err(mistyped(span)),
    };
    if is_known { Ok(value) } else { Err(super::error::needs_number(span, "the place of such a shape")) }
}
