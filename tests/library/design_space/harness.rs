//! Draws jobs, runs them, and counts those that are wrong or wrongly refused.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use generatrix::{Report, Script};

use crate::support::Outputs;
use crate::support::rng::{Rng, seeds};

/// The chance behind one job.
pub struct Draw {
    pub rng: Rng,
    /// Whether the job's figures are rounded, as those of a drawing or a tool's marking are.
    pub rounded: bool,
}

impl Draw {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        const STEPS: usize = 1 << 30;
        low + (high - low) * self.rng.below(STEPS) as f64 / STEPS as f64
    }

    /// A whole number, with both ends included.
    pub fn whole(&mut self, low: usize, high: usize) -> f64 {
        (low + self.rng.below(high - low + 1)) as f64
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        *self.rng.pick(items)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.rng.one_in(count)
    }

    /// The value as the job states it: to so many decimals if the job is rounded.
    pub fn stated(&self, value: f64, decimals: i32) -> f64 {
        let scale = 10f64.powi(decimals);
        if self.rounded { (value * scale).round() / scale } else { value }
    }

    /// A stated value between two others.
    pub fn figure(&mut self, low: f64, high: f64, decimals: i32) -> f64 {
        let value = self.between(low, high);
        self.stated(value, decimals)
    }
}

/// What the second route says of a job before it is run.
#[derive(Clone, Copy)]
pub enum Expect {
    /// It can be done, so a refusal is wrong.
    Result,
    /// It cannot be done. The error must hold these words.
    Refusal(&'static str),
    /// It is too near a limit to say. A refusal with these words will do, and so will a right result.
    Either(&'static str),
}

pub struct Job {
    script: String,
    expect: Expect,
    judge: Box<dyn Fn(&Outputs)>,
}

impl Job {
    /// `judge` panics if the script's outputs are wrong.
    pub fn new(script: String, expect: Expect, judge: impl Fn(&Outputs) + 'static) -> Self {
        Self { script, expect, judge: Box::new(judge) }
    }

    fn run(&self) -> (Verdict, String) {
        let report = Script::from_text(&self.script).run();
        if report.status() == generatrix::Status::Fault {
            let errors = report.diagnostics();
            let headline = errors.lines().find(|line| line.starts_with("error")).unwrap_or(errors);
            return match self.expect {
                Expect::Refusal(words) if errors.contains(words) => (Verdict::RightlyRefused, String::new()),
                Expect::Either(words) if errors.contains(words) => (Verdict::Borderline, headline.to_owned()),
                _ => (Verdict::WronglyRefused, headline.to_owned()),
            };
        }
        match (self.expect, self.judged(report)) {
            (Expect::Refusal(words), _) => (Verdict::Wrong, format!("not refused with `{words}`")),
            (_, Err(reason)) => (Verdict::Wrong, reason),
            (_, Ok(())) => (Verdict::Right, String::new()),
        }
    }

    fn judged(&self, report: Report) -> Result<(), String> {
        catch_unwind(AssertUnwindSafe(|| (self.judge)(&Outputs::of(report)))).map_err(|panic| {
            let literal = panic.downcast_ref::<&str>().map(|text| (*text).to_owned());
            literal.or_else(|| panic.downcast_ref::<String>().cloned()).unwrap_or_default()
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Right,
    RightlyRefused,
    /// Refused in the right words, where the second route cannot say whether it had to be.
    Borderline,
    Wrong,
    WronglyRefused,
}

/// Runs the `usual` number of jobs of a process, prints the counts, and keeps the script of each that is in doubt.
#[track_caller]
pub fn explore(process: &str, usual: u64, draw: impl Fn(&mut Draw) -> Job) {
    let (mut counts, mut failures) = ([0; 5], String::new());
    for seed in seeds(usual) {
        let job = draw(&mut Draw { rng: Rng::new(seed), rounded: seed % 2 == 1 });
        let (verdict, reason) = job.run();
        counts[verdict as usize] += 1;
        if !matches!(verdict, Verdict::Right | Verdict::RightlyRefused) {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{process}_{seed}.gx"));
            std::fs::write(&path, &job.script).unwrap();
            let line = format!("{verdict:?} {}: {reason}\n", path.display());
            if verdict == Verdict::Borderline { print!("{line}") } else { failures += &line }
        }
    }
    let [right, refused, borderline, wrong, wrongly_refused] = counts;
    println!(
        "{process}: {right} right, {refused} rightly refused, {borderline} refused near a limit, {wrong} wrong, \
         {wrongly_refused} wrongly refused"
    );
    assert!(failures.is_empty(), "\n{failures}");
    assert!(right > 0 || refused + borderline < 10, "every job of {process} is refused, so none is judged");
}
