//! The points that are done, on disk: a line of JSON for each, appended as it ends.
//!
//! A journal is named after a fingerprint of all that decides the results, so the rows of an edited
//! script are never mixed with older ones. Each shard has its own file, and needs no lock.

use std::collections::HashMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::hash::{digest, mix};
use super::{Row, Rows, Study};
use crate::app::signals::DeferredSignals;
use crate::source::{Sources, Stamp, library_modules, stamp};
use crate::syntax::{Token, tokens};

/// The files that a study reads, each with its size and time when the study began.
pub struct Inputs(Vec<(PathBuf, Stamp)>);

impl Inputs {
    /// The script, its modules, and each file that a text in them or a setting names, except as an export.
    pub fn find(study: &Study, sources: &Sources) -> Self {
        let mut paths: Vec<PathBuf> = Vec::new();
        let beside = |file: &Path, name: &str| file.with_file_name("").join(name.trim_matches('"'));
        for path in sources.paths() {
            paths.push(path.to_owned());
            let decoded = fs::read(path).ok().and_then(|bytes| crate::source::decode(&bytes).ok());
            let text = decoded.map(|decoded| decoded.text).unwrap_or_default();
            let lexemes = tokens(&text);
            let texts = lexemes
                .windows(2)
                .filter(|pair| pair[0].token != Token::Export && pair[1].token == Token::Text);
            paths.extend(texts.map(|pair| beside(path, &text[pair[1].range()])));
        }
        let listed = study.grid.axes.iter().filter(|axis| axis.listed).flat_map(|axis| &axis.steps);
        let settings = listed.map(|step| &step.expression).chain(study.sets.iter().map(|set| &set.1));
        paths.extend(settings.map(|setting| beside(study.script, setting)));
        Self(paths.iter().filter(|path| path.is_file()).map(|path| (path.clone(), stamp(path))).collect())
    }

    pub fn paths(&self) -> Vec<&Path> {
        self.0.iter().map(|input| &*input.0).collect()
    }

    /// A file that is no longer as it was.
    pub fn changed(&self) -> Option<&Path> {
        self.0.iter().find(|(path, then)| stamp(path) != *then).map(|input| &*input.0)
    }

    fn fingerprint(&self, study: &Study) -> io::Result<u64> {
        let mut hash = 0;
        let mut add = |bytes: &[u8]| hash = mix(hash, bytes);
        add(format!("{} {:?} {}", env!("CARGO_PKG_VERSION"), study.sets, study.tolerance).as_bytes());
        library_modules().for_each(|module| add(module.1.as_bytes()));
        for axis in &study.grid.axes {
            add(format!("{}={}", axis.name, axis.steps.len()).as_bytes());
            axis.steps.iter().for_each(|step| add(step.expression.as_bytes()));
        }
        for (path, _) in &self.0 {
            add(&fs::read(path)?);
        }
        Ok(hash)
    }
}

pub struct Journal(File);

impl Journal {
    /// Opens the journal of one shard for writing, and reads what all the shards have done.
    pub fn open(
        folder: &Path,
        study: &Study,
        inputs: &Inputs,
        shard: (usize, usize),
    ) -> io::Result<(Self, Rows)> {
        let prefix = format!("{:016x}-", inputs.fingerprint(study)?);
        let own = folder.join(format!("{prefix}{}-of-{}.jsonl", shard.0, shard.1));
        fs::create_dir_all(folder)?;
        let mut file = OpenOptions::new().create(true).append(true).open(&own)?;
        let (mut rows, mut digests) = (Rows::new(), HashMap::new());
        let mut is_current = |(point, row): &(usize, Row)| {
            let mut now =
                |path: &String| *digests.entry(path.clone()).or_insert_with(|| digest(path.as_ref()));
            *point < study.grid.points && row.read.iter().all(|(path, then)| now(path) == *then)
        };
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if !entry.file_name().to_string_lossy().starts_with(&prefix) {
                continue;
            }
            // A line that was cut short does not parse, so its point is run again.
            let bytes = fs::read(entry.path())?;
            let lines =
                bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
            rows.extend(lines.filter_map(|json| Row::from_json(&json)).filter(&mut is_current));
            if entry.path() == own && bytes.last().is_some_and(|&byte| byte != b'\n') {
                file.write_all(b"\n")?;
            }
        }
        Ok((Self(file), rows))
    }

    pub fn add(&mut self, point: usize, row: &Row) -> io::Result<()> {
        let (_deferred, length) = (DeferredSignals::begin(), self.0.metadata()?.len());
        // On a full disk, the part of the line that did fit is taken back.
        self.0.write_all(format!("{}\n", row.to_json(point)).as_bytes()).inspect_err(|_| {
            let _ = self.0.set_len(length);
        })
    }
}
