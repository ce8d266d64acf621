//! Tolerances of the checker, the evaluator, the built-in functions and the figures.

/// A count or an index this near to a whole number is one, as in `range(0.3 mm / 0.1 mm)`.
pub const WHOLE_NUMBER: f64 = 1e-9;
/// The same for a literal exponent times the largest denominator, which magnifies its rounding error.
pub const WHOLE_EXPONENT: f64 = 1e-7;
/// A fraction of a range may lie this far outside 0 to 1, as rounding leaves the last of a computed series.
pub const FRACTION_OVERRUN: f64 = 1e-12;
/// A vector, or the cross product of two unit vectors, that is shorter than this has no direction.
pub const ZERO_DIRECTION: f64 = 1e-12;
/// A parameter value below this fraction of its range is rounding noise, and a message names it as 0.
pub const PARAMETER_NOISE: f64 = 1e-15;
/// A patch agrees with the formula of its shape if their points are this close. The other sense is far off.
pub const SAME_PARAMETRIZATION: f64 = 1e-6;

/// Below this independence of a column, rounding leaves its coefficient fewer than six digits.
pub const LINEAR_DEPENDENCE: f64 = 1e-10;
/// A smaller singular value of columns of length 1 is rounding noise.
pub const SINGULAR_VALUE_NOISE: f64 = 1e-14;
/// The smallest tail probability with a quantile. Nearer to 1, a probability keeps under four digits of its tail.
pub const MIN_TAIL_PROBABILITY: f64 = 1e-12;

/// The finest tolerance on a tool's tip: 0.01 um, less 1 % so that the round figure itself passes.
pub const MIN_TIP_TOLERANCE: f64 = 0.99e-5;
/// The same on a tool's axis: 0.001 deg.
pub const MIN_AXIS_TOLERANCE: f64 = 0.99e-3_f64.to_radians();
/// A coarser tolerance on the axis counts as this one, up to which an angle and its sine agree to 0.2 %.
pub const MAX_AXIS_TOLERANCE: f64 = 0.1;
/// The least length, feed or angle that counts as positive in a machine setting. Less would be written as zero.
pub const MIN_SETTING: f64 = 1e-9;
/// The finest scallop height for finishing. The count of passes grows without bound as it shrinks.
pub const MIN_SCALLOP: f64 = 1e-4;
/// A margin of contact below this fraction of the angle tolerance is reported as none.
pub const ANGLE_MARGIN_NOISE: f64 = 1e-3;

/// The chord error of a drawn curve as a fraction of its size: below a pixel when enlarged a hundred times.
pub const FINE_FIGURE_CHORD: f64 = 5e-6;
/// The same for a curve that is drawn many times over.
pub const COARSE_FIGURE_CHORD: f64 = 1e-4;
/// The least chord error in a figure, so that a tiny curve is not sampled down to its rounding noise.
pub const MIN_FIGURE_CHORD: f64 = 1e-7;
/// Markers this close would overlap in a figure, so they get one label.
pub const SAME_MARKER: f64 = 0.01;

/// A shorter length is printed as 0. It is a tenth of the accuracy of a shape, and far below the size of an atom.
pub const LENGTH_NOISE: f64 = 1e-10;
/// The same for an angle: that length, at the end of an arm of 100 mm.
pub const ANGLE_NOISE: f64 = 1e-12;
/// Other quantities have no natural size, so only what rounding leaves of values near 1 is printed as 0. A
/// smaller one, such as a probability, does not come from cancellation.
pub const OTHER_NOISE: std::ops::Range<f64> = 1e-18..1e-14;

/// A span of a tabulated integral is narrow enough when its halves agree with it to this fraction.
pub const ANTIDERIVATIVE_ERROR: f64 = 1e-13;
/// Newton's method on such a table ends with a step of this fraction of a span, since the next would be its square.
pub const INVERSE_STEP: f64 = 1e-8;
/// What the bounds on an integral allow for the error of its value, as a fraction of that.
pub const QUADRATURE_ROUNDING: f64 = 1e-13;
