//! A motion at the instants of a grid, which every search over it starts from.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::geometry::{MotionSegment, Placement, Vec3};
use crate::numeric::small_linear::SmallVector;
use crate::numeric::{Tape, divide};

/// Searches pass instants round by the thousand, so they share them.
pub type ToolState = Rc<ToolStateData>;

/// The tool at one instant.
pub struct ToolStateData {
    pub segment: usize,
    pub at: SmallVector,
    pub placement: Placement,
    /// The spin and the drift under each parameter.
    twists: [[Vec3; 2]; 2],
}

impl ToolStateData {
    /// The velocity under one parameter, in the tool's axes, of a point given in them.
    pub fn velocity(&self, parameter: usize, local: &Vec3) -> Vec3 {
        self.twists[parameter][0].cross(local) + self.twists[parameter][1]
    }
}

/// The segments of a motion, each with instants on a grid of its parameters.
pub struct SampledMotion {
    pub segments: Vec<SampledSegment>,
}

pub struct SampledSegment {
    pub motion: MotionSegment,
    index: usize,
    tape: Tape,
    /// The frame without its velocity screws.
    placing: OnceCell<Tape>,
    /// The values of each parameter. In `instants` the last runs fastest.
    pub lines: Vec<Vec<f64>>,
    pub instants: Vec<ToolState>,
}

impl SampledMotion {
    pub fn new(segments: &[MotionSegment]) -> Self {
        let sampled = |(index, motion): (usize, &MotionSegment)| {
            let formulas: Vec<_> = motion
                .frame
                .parts()
                .into_iter()
                .chain(motion.twists.iter().flat_map(|twist| twist.parts()))
                .collect();
            let fineness = if motion.axes.len() == 1 { 2 } else { 1 };
            let lines: Vec<Vec<f64>> =
                motion.axes.iter().map(|axis| divide(axis.from, axis.to, fineness * axis.cells)).collect();
            let mut sampled = SampledSegment {
                motion: motion.clone(),
                index,
                tape: Tape::new(&motion.variables(), &formulas),
                placing: OnceCell::new(),
                lines,
                instants: Vec::new(),
            };
            let extend = |places: Vec<SmallVector>, line: &Vec<f64>| {
                places
                    .iter()
                    .flat_map(|place| line.iter().map(|t| place.iter().chain([t]).copied().collect()))
                    .collect()
            };
            sampled.instants = sampled
                .lines
                .iter()
                .fold(vec![SmallVector::new()], extend)
                .iter()
                .map(|at| sampled.instant(at))
                .collect();
            sampled
        };
        Self { segments: segments.iter().filter(|motion| !motion.is_kink).enumerate().map(sampled).collect() }
    }
}

impl SampledSegment {
    pub fn instant(&self, at: &[f64]) -> ToolState {
        let mut row = [0.0; 24];
        self.tape.run(at, &mut row);
        let twists =
            [12, 18].map(|first| [first, first + 3].map(|at| Vec3::from_column_slice(&row[at..at + 3])));
        Rc::new(ToolStateData {
            segment: self.index,
            at: SmallVector::from_slice(at),
            placement: Placement::from_parts(&row),
            twists,
        })
    }

    /// This is quicker than a whole instant.
    pub fn placement(&self, at: &[f64]) -> Placement {
        let tape =
            self.placing.get_or_init(|| Tape::new(&self.motion.variables(), &self.motion.frame.parts()));
        Placement::from_parts(&tape.at::<12>(at))
    }

    /// The instants next to one on the grid, diagonals included.
    pub fn neighbours(&self, at: usize) -> impl Iterator<Item = usize> + use<> {
        let row = self.lines.last().map_or(1, Vec::len);
        let around = |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
        let (lines, along) = (around(at / row, self.instants.len() / row), around(at % row, row));
        lines
            .flat_map(move |line| along.clone().map(move |index| line * row + index))
            .filter(move |other| *other != at)
    }

    pub fn ends(&self) -> [SmallVector; 2] {
        [
            self.motion.axes.iter().map(|axis| axis.from).collect(),
            self.motion.axes.iter().map(|axis| axis.to).collect(),
        ]
    }
}
