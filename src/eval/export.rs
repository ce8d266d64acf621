//! Turns a value into the bytes of a file, in the format that its name asks for.

use super::fault::{Result, fail, of_geometry};
use super::show::datum;
use super::value::Value;
use crate::diagnostic::{Diagnostic, Span};
use crate::formats::{Drawing, Layer, Polyline, csv, dxf, svg};
use crate::geometry::numbers;
use crate::ir::Type;

pub struct Request<'a> {
    pub name: &'a str,
    /// The layer for curves that no record field names.
    pub layer: &'a str,
    /// The chord error, in mm.
    pub tolerance: f64,
    pub path: Span,
    pub value: Span,
}

impl Request<'_> {
    pub fn bytes(&self, value: &Value, ty: &Type) -> Result<Vec<u8>> {
        let ending = self.name.rsplit_once('.').map(|(_, ending)| ending.to_lowercase()).unwrap_or_default();
        let written = match ending.as_str() {
            "csv" if !holds_shape(value) => csv::table(&datum(value, ty, None, self.value)?),
            "csv" => csv::drawing(&self.drawing(value)?),
            "svg" => svg::drawing(&self.drawing(value)?),
            "dxf" => dxf::drawing(&self.drawing(value)?),
            "ngc" | "nc" | "tap" => match value.field("gcode") {
                Some(Value::Text(code, _)) => Ok(code.as_bytes().to_vec()),
                _ => Err("it needs a program, which `gcode` makes from a machine and a path".to_owned()),
            },
            _ => {
                let error = Diagnostic::error(
                    self.path,
                    format!("the ending of `{}` names no known format", self.name),
                );
                return Err(error.hint("use .csv, .svg, .dxf or .ngc").into());
            }
        };
        written.or_else(|reason| fail(self.value, format!("cannot write `{}`: {reason}", self.name)))
    }

    fn drawing(&self, value: &Value) -> Result<Drawing> {
        let mut drawing = Drawing::default();
        self.draw(value, self.layer, &mut drawing)?;
        Ok(drawing)
    }

    fn draw(&self, value: &Value, layer: &str, drawing: &mut Drawing) -> Result<()> {
        let point = |value: Value| {
            if let Value::Point(point) = value { numbers(&point).map(Into::into) } else { None }
        };
        let paths = match value {
            Value::Record(fields) => {
                return fields.iter().try_for_each(|(name, value)| self.draw(value, name, drawing));
            }
            Value::List(list) => match list.iter().map(point).collect() {
                Some(points) => vec![Polyline { points, closed: false }],
                None => return list.iter().try_for_each(|item| self.draw(&item, layer, drawing)),
            },
            Value::Point(_) => {
                vec![Polyline { points: point(value.clone()).into_iter().collect(), closed: false }]
            }
            Value::Curve(curve) => {
                let runs =
                    curve.geometry.as_ref().map_or(Ok(Vec::new()), |curve| curve.chords(self.tolerance));
                let runs = runs.map_err(|error| of_geometry(self.value, layer, error))?;
                runs.into_iter()
                    .map(|(points, closed)| Polyline {
                        points: points.into_iter().map(Into::into).collect(),
                        closed,
                    })
                    .collect()
            }
            Value::Surface(_) => {
                let error =
                    Diagnostic::error(self.value, format!("a surface cannot be written to `{}`", self.name));
                return Err(error.hint("export a `section` of it").into());
            }
            _ => return Ok(()),
        };
        match drawing.layers.iter_mut().find(|known| known.name == layer) {
            Some(known) => known.paths.extend(paths),
            None => drawing.layers.push(Layer { name: layer.to_owned(), paths }),
        }
        Ok(())
    }
}

fn holds_shape(value: &Value) -> bool {
    match value {
        Value::Curve(_) | Value::Surface(_) => true,
        Value::List(list) => list.iter().any(|item| holds_shape(&item)),
        Value::Record(fields) => fields.iter().any(|field| holds_shape(&field.1)),
        _ => false,
    }
}
