//! A script run over a grid of its parameters.
//!
//! Values and their graphs belong to a thread, so each point has a thread and a [`Session`] of its
//! own. That also frees all its memory when it ends, and keeps a bug at one point from ending the study.

pub mod command;
mod grid;
mod hash;
mod journal;
mod plot;
mod row;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use crate::session::{Session, Status, session_thread};
pub use grid::{Axis, Grid};
pub use journal::{Inputs, Journal};
pub use plot::{plot, plottable};
pub use row::{Row, Rows, table};

pub struct Study<'a> {
    pub script: &'a Path,
    pub grid: Grid,
    /// The settings that all points share.
    pub sets: &'a [(String, String)],
    pub tolerance: f64,
}

impl Study<'_> {
    /// All that `--set` would have to say to run one point alone.
    pub fn settings(&self, point: usize) -> Vec<(String, String)> {
        let varied = self.grid.at(point).map(|(axis, step)| (axis.name.clone(), step.expression.clone()));
        varied.chain(self.sets.iter().cloned()).collect()
    }

    /// Runs `points`, `jobs` at a time, and hands each row to `done` as it comes, until that fails.
    pub fn run(
        &self,
        points: &[usize],
        jobs: usize,
        mut done: impl FnMut(usize, Row) -> Result<(), String>,
    ) -> Result<(), String> {
        let (next, (sender, receiver)) = (&AtomicUsize::new(0), mpsc::channel());
        thread::scope(|scope| {
            for _ in 0..jobs.min(points.len()) {
                let sender = sender.clone();
                let work = move || {
                    while let Some(&point) = points.get(next.fetch_add(1, Ordering::Relaxed))
                        && sender.send((point, self.run_apart(point))).is_ok()
                    {}
                };
                if let Err(error) = thread::Builder::new().spawn_scoped(scope, work) {
                    drop(receiver);
                    return Err(no_thread(&error));
                }
            }
            drop(sender);
            receiver.into_iter().try_for_each(|(point, row)| done(point, row?))
        })
    }

    fn run_apart(&self, point: usize) -> Result<Row, String> {
        thread::scope(|scope| {
            let worker = session_thread().spawn_scoped(scope, || {
                let mut session = Session::new(self.tolerance);
                let outcome = session.run_file(self.script, &self.settings(point));
                Row::new(&outcome, session.sources())
            });
            Ok(worker.map_err(|error| no_thread(&error))?.join().unwrap_or_else(|_| Row {
                status: Status::Fault,
                message: "a bug in Generatrix stopped this point".to_owned(),
                cells: Vec::new(),
                read: Vec::new(),
            }))
        })
    }
}

fn no_thread(error: &std::io::Error) -> String {
    format!("cannot start a thread: {}; try fewer --jobs", crate::source::reason(error))
}
