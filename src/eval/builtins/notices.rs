//! What a built-in tells the user without stopping the run, and the tolerances by which it judges that.

use super::Arguments;
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::geometry::Repair;
use crate::geometry::{place, size};
use crate::tolerance::curve::MEETING;

/// A call in a loop could otherwise give a million.
const MAX_NOTICES: usize = 200;

impl Arguments<'_, '_> {
    /// Gives a notice or a warning, unless the run has given the same.
    pub fn tell(&mut self, notice: Diagnostic) {
        let told = &mut self.run.results.notices;
        if told.len() < MAX_NOTICES && !told.iter().any(|earlier| earlier.message == notice.message) {
            told.push(notice);
        }
    }

    pub fn notice(&mut self, message: String) {
        self.tell(Diagnostic::error(self.span, message).softened(Severity::Notice));
    }

    pub fn closed_gaps(&mut self, widest: Repair) {
        if widest.size > MEETING {
            self.notice(format!(
                "gaps were closed, the widest of {} at {}",
                size(widest.size),
                place(&widest.place)
            ));
        }
    }

    pub fn optional_number(&self, index: usize) -> Result<Option<f64>> {
        matches!(self.values[index], Value::Number(_)).then(|| self.number(index)).transpose()
    }

    /// An argument that is a length that is not negative, or none.
    pub fn tolerance(&self, index: usize) -> Result<Option<f64>> {
        match self.optional_number(index)? {
            Some(..0.0) => fail(
                self.place(index),
                format!("`{}` cannot be negative", self.function.parameters[index].0.name),
            ),
            length => Ok(length),
        }
    }
}
