//! What is kept of one point, and the table of all of them.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Grid;
use super::hash::digest;
use crate::diagnostic::Severity;
use crate::formats::{PlainValue, csv};
use crate::session::{Outcome, Status};
use crate::source::Sources;

const STATUSES: [(Status, &str); 3] =
    [(Status::Held, "ok"), (Status::CheckFailed, "check failed"), (Status::Fault, "error")];

/// The rows by the number of their point.
pub type Rows = BTreeMap<usize, Row>;

pub struct Row {
    pub status: Status,
    /// The error, the checks that failed, or else the warnings.
    pub message: String,
    /// Quantities, Bools and texts.
    pub cells: Vec<(String, PlainValue)>,
    /// The data files that the run read, each with its fingerprint. A script may compute their names.
    pub read: Vec<(String, Option<u64>)>,
}

impl Row {
    pub fn new(outcome: &Outcome, sources: &Sources) -> Self {
        let (status, mut cells) = (outcome.status(), Vec::new());
        let said = |severity: Severity| {
            outcome.diagnostics.iter().filter(move |problem| problem.severity == severity).map(|problem| {
                let place = problem.labels.first().map(|label| sources.location(label.0) + ": ");
                place.unwrap_or_default() + &problem.message
            })
        };
        let mut messages: Vec<String> = said(Severity::Error).collect();
        // As in `run`, an error gives no results at all.
        if status != Status::Fault {
            outcome.results.outputs.iter().for_each(|(name, plain)| flatten(name, plain, &mut cells));
            let failed = outcome.results.checks.iter().filter(|check| !check.passed);
            messages.extend(failed.map(|check| check.label.clone()).chain(said(Severity::Warning)));
        }
        let read =
            outcome.results.data_files.iter().map(|path| (path.to_string_lossy().into(), digest(path)));
        Self { status, message: messages.join("; "), cells, read: read.collect() }
    }

    fn word(&self) -> &'static str {
        STATUSES[self.status as usize].1
    }

    pub fn to_json(&self, point: usize) -> Value {
        json!({ "point": point, "status": self.word(), "message": self.message, "cells": self.cells, "read": self.read })
    }

    pub fn from_json(json: &Value) -> Option<(usize, Self)> {
        let cell = |cell: &Value| {
            let plain = match &cell[1] {
                Value::Bool(value) => PlainValue::Bool(*value),
                Value::String(text) => PlainValue::Text(text.clone()),
                other => PlainValue::Quantity {
                    value: other["value"].as_f64()?,
                    unit: other["unit"].as_str()?.into(),
                },
            };
            Some((cell[0].as_str()?.to_owned(), plain))
        };
        let row = Self {
            status: STATUSES.iter().find(|status| json["status"] == status.1)?.0,
            message: json["message"].as_str()?.to_owned(),
            cells: json["cells"].as_array()?.iter().map(cell).collect::<Option<_>>()?,
            read: serde_json::from_value(json["read"].clone()).ok()?,
        };
        Some((json["point"].as_u64()? as usize, row))
    }
}

/// Lists and shapes are left out: they have no fixed set of columns.
fn flatten(name: &str, plain: &PlainValue, cells: &mut Vec<(String, PlainValue)>) {
    match plain {
        PlainValue::Quantity { .. } | PlainValue::Bool(_) | PlainValue::Text(_) => {
            cells.push((name.into(), plain.clone()))
        }
        PlainValue::Vector { value, unit } => {
            cells.extend(["x", "y", "z"].iter().zip(value).map(|(axis, &value)| {
                (format!("{name}.{axis}"), PlainValue::Quantity { value, unit: unit.clone() })
            }))
        }
        PlainValue::Record(fields) => {
            fields.iter().for_each(|(field, plain)| flatten(&format!("{name}.{field}"), plain, cells));
        }
        _ => {}
    }
}

/// The study as CSV: the varied parameters, how the run ended, and the outputs.
pub fn table(grid: &Grid, rows: &Rows) -> Result<Vec<u8>, String> {
    let record = |(&point, row): (&usize, &Row)| {
        let mut fields: Vec<_> =
            grid.at(point).map(|(axis, step)| (axis.name.clone(), step.plain.clone())).collect();
        let varied = fields.len();
        let mut add = |prefix: &str, name: &str, plain: PlainValue| {
            let taken = fields.iter().take(varied + 2).any(|field| field.0 == name);
            fields.push((if taken { format!("{prefix}.{name}") } else { name.to_owned() }, plain));
        };
        add("run", "status", PlainValue::Text(row.word().into()));
        add("run", "message", PlainValue::Text(row.message.clone()));
        row.cells.iter().for_each(|(name, plain)| add("output", name, plain.clone()));
        PlainValue::Record(fields)
    };
    csv::table(&PlainValue::List(rows.iter().map(record).collect()))
}
