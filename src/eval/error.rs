//! Why evaluation stops, and how that is put to the user.

use crate::diagnostic::{Diagnostic, Span};
use crate::formats::number::short;
use crate::geometry::Error;
use crate::numeric::runtime::allocator;
use crate::numeric::{self, Cancellation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The script is at fault with these values.
    Runtime,
    /// The same, by a check in a function, for which the call is to blame.
    Guard,
    /// A number was needed where there is only a formula. Running value by value may succeed.
    Formula,
    /// An interrupt or a limit. No other way is to be tried.
    Fatal,
}

#[derive(Debug)]
pub struct EvalError {
    pub cause: Cause,
    pub diagnostic: Diagnostic,
}

pub type Result<T> = std::result::Result<T, Box<EvalError>>;

impl From<Diagnostic> for Box<EvalError> {
    fn from(diagnostic: Diagnostic) -> Self {
        stop(Cause::Runtime, diagnostic)
    }
}

pub fn stop(cause: Cause, diagnostic: Diagnostic) -> Box<EvalError> {
    Box::new(EvalError { cause, diagnostic })
}

pub fn fail<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::error(span, message).into())
}

impl EvalError {
    pub fn is_runtime_error(&self) -> bool {
        matches!(self.cause, Cause::Runtime | Cause::Guard)
    }

    /// Says with which values an error arose.
    pub fn during(mut self: Box<Self>, span: Span, context: impl FnOnce() -> String) -> Box<Self> {
        if self.is_runtime_error() {
            self.diagnostic.labels.push((span, context()));
        }
        self
    }
}

/// `what` needs a number, as in "a list index".
pub fn needs_number(span: Span, what: &str) -> Box<EvalError> {
    let message = format!("{what} cannot depend on the parameter of a curve, a surface or a motion");
    let hint = "such a body must be a formula; compute a list of points instead, and pass it to `spline`";
    stop(Cause::Formula, Diagnostic::error(span, message).hint(hint))
}

/// The expression `written` is `none` where a value is needed.
pub fn absent(span: Span, written: &str) -> Box<EvalError> {
    let subject = if written.len() <= 40 && !written.contains('\n') {
        format!("`{written}`")
    } else {
        "this".to_owned()
    };
    Diagnostic::error(span, format!("{subject} is `none` here, but a value is needed"))
        .hint("give a fallback with `or`, or test it first with `!= none`")
        .into()
}

pub fn over_limit(span: Span, message: String) -> Box<EvalError> {
    stop(Cause::Fatal, Diagnostic::error(span, message))
}

/// The checker should have made this impossible.
pub fn mistyped(span: Span) -> Box<EvalError> {
    let error = Diagnostic::error(span, "this value is not of the kind that was expected");
    stop(Cause::Fatal, error.hint("this is a bug in Generatrix; please report it with the script"))
}

pub fn cancelled(span: Span, cancellation: Cancellation) -> Box<EvalError> {
    let error = match cancellation {
        Cancellation::Interrupted => Diagnostic::error(span, "interrupted"),
        Cancellation::TooMuchWork if allocator::is_exceeded() => {
            Diagnostic::error(span, format!("a run may hold {} GB of memory, and this needs more", allocator::MAX_GIGABYTES))
        }
        Cancellation::TooMuchWork => Diagnostic::error(span, "this needs more work than one declaration may do")
            .hint("the limit is about a minute on one core; use fewer points, or split the job into several declarations"),
    };
    stop(Cause::Fatal, error)
}

pub fn check_cancelled(span: Span) -> Result<()> {
    // A shared job counts its work by itself, and may forget that the memory ran out during it.
    let cancellation =
        if allocator::is_exceeded() { Err(Cancellation::TooMuchWork) } else { numeric::check() };
    cancellation.map_err(|cancellation| cancelled(span, cancellation))
}

/// Pins an error of the solver to a place. `subject` is the script's text for the shape.
pub fn of_geometry(span: Span, subject: &str, error: Error) -> Box<EvalError> {
    if let Err(stop) = check_cancelled(span) {
        return stop;
    }
    match error {
        Error::Cancelled(cancellation) => return cancelled(span, cancellation),
        Error::Invalid(message, "") => Diagnostic::error(span, message),
        Error::Invalid(message, hint) => Diagnostic::error(span, message).hint(hint),
        Error::NotFinite(_) => Diagnostic::error(
            span,
            format!("`{subject}` has a place with no finite point, tangent or velocity"),
        ),
        Error::Lost { place, residual } => {
            let residual = if residual.is_finite() { short(residual) } else { "not finite".to_owned() };
            let near = if place.is_empty() { place } else { format!(" near {place}") };
            Diagnostic::error(
                span,
                format!("the solver lost its way on `{subject}`{near}; the residual there is {residual}"),
            )
            .hint("the shape or the motion may have a jump or a singular point there; end a range before it")
        }
    }
    .into()
}
