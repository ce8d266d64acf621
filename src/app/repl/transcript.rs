//! Remembers the declarations that were entered, and writes them out as a script.
//!
//! The REPL lets a name be redefined, while values computed from the old one stay as they were. A
//! script may declare a name only once. So a replaced declaration is left out if nothing needs it, and
//! otherwise kept under a numbered name: the script then gives exactly the values that the REPL holds.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::references::{bindings, uses};
use crate::diagnostic::{FileId, Span};
use crate::ir::Slot;
use crate::session::Outcome;
use crate::source::Sources;
use crate::syntax::ast::{Declaration, DeclarationKind};
use crate::syntax::{Entry, Token, parse_entry, tokens};

/// What a declaration provides. A later one that provides the same replaces it.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Value(String),
    Type(String),
    Check(String),
    Export(String),
}

struct Record {
    /// The declaration with the comments above it and beside it.
    span: Span,
    provides: Vec<(Key, Span)>,
    /// Each use of an entered name: where it is used, and where it was declared.
    uses: Vec<(Span, Span)>,
    /// The path in `use "…"`, and the file it led to.
    import: Option<(Span, PathBuf)>,
}

#[derive(Default)]
pub struct Transcript {
    records: Vec<Record>,
    /// Where each value was declared.
    slots: HashMap<Slot, Span>,
    /// The latest declaration of each key.
    latest: HashMap<Key, Span>,
    modules: HashSet<String>,
}

impl Transcript {
    /// Notes an entry that ran without an error. A bare expression declares nothing and is not kept.
    pub fn add(&mut self, file: FileId, outcome: &Outcome, sources: &Sources) {
        let text = sources.text(file);
        let Entry::Declarations(declarations) = parse_entry(file, text, &mut Vec::new()) else { return };
        let mut statements =
            outcome.statements.iter().filter(|statement| statement.span.file == file).peekable();
        let mut start = 0;
        for declaration in &declarations {
            let mut record = Record {
                span: Span { file, start, end: end_with_comment(text, declaration.span.end) },
                provides: provided(declaration, outcome, sources),
                uses: Vec::new(),
                import: import(declaration, sources),
            };
            start = record.span.end;
            while let Some(statement) = statements.next_if(|next| next.span.start < declaration.span.end) {
                let globals =
                    bindings(statement).into_iter().filter(|name| matches!(name.slot, Slot::Global(_)));
                self.slots.extend(globals.map(|binding| (binding.slot, binding.span)));
                let entered = |(slot, span)| Some((span, *self.slots.get(&slot)?));
                record.uses.extend(uses(statement).into_iter().filter_map(entered));
            }
            record.uses.extend(self.type_uses(declaration, sources));
            self.latest.extend(record.provides.iter().cloned());
            let module = match (&declaration.kind, &record.import) {
                (_, Some((_, path))) => Some(path.display().to_string()),
                (DeclarationKind::UseLibrary(_), _) => Some(sources.snippet(declaration.span).to_owned()),
                _ => None,
            };
            if module.is_none_or(|module| self.modules.insert(module)) {
                self.records.push(record);
            }
        }
    }

    /// The declarations as a script that is to lie in `folder`.
    pub fn script(&self, folder: &Path, sources: &Sources) -> String {
        let mut needed = HashSet::new();
        let mut kept = Vec::new();
        for record in self.records.iter().rev() {
            let matters = |(key, span): &(Key, Span)| self.latest[key] == *span || needed.contains(span);
            if record.provides.is_empty() || record.provides.iter().any(matters) {
                needed.extend(record.uses.iter().map(|&(_, declared)| declared));
                kept.push(record);
            }
        }
        kept.reverse();
        let renamed = self.new_names(&kept, sources);
        let text: String = kept.iter().map(|record| record.rewritten(&renamed, folder, sources)).collect();
        text.trim_start().to_owned()
    }

    /// A name that the script does not yet hold, for each replaced declaration that stays.
    fn new_names(&self, kept: &[&Record], sources: &Sources) -> HashMap<Span, String> {
        let texts = kept.iter().map(|record| sources.snippet(record.span));
        let mut taken: HashSet<String> = texts
            .flat_map(|text| tokens(text).into_iter().map(|word| text[word.range()].to_owned()))
            .collect();
        let mut counts: HashMap<&str, usize> = HashMap::new();
        let mut renamed = HashMap::new();
        for (key, span) in kept.iter().flat_map(|record| &record.provides) {
            let (Key::Value(name) | Key::Type(name)) = key else { continue };
            while self.latest[key] != *span && !renamed.contains_key(span) {
                let count = counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
                let candidate = format!("{name}_{count}");
                if taken.insert(candidate.clone()) {
                    renamed.insert(*span, candidate);
                }
            }
        }
        renamed
    }

    /// Types leave no trace in the IR, so their uses are found by spelling: a type's name after a sign
    /// that can stand before a type, and not as the label of a field.
    fn type_uses(&self, declaration: &Declaration, sources: &Sources) -> Vec<(Span, Span)> {
        use Token::*;
        let Span { file, start, .. } = declaration.span;
        let text = sources.snippet(declaration.span);
        let mut words = tokens(text);
        words.retain(|word| word.token != Comment);
        let found = (1..words.len()).filter_map(|index| {
            let word = words[index];
            let fits = matches!(
                words[index - 1].token,
                Colon | Arrow | Less | Assign | Star | Slash | OpenParen | Comma
            ) && words.get(index + 1).is_none_or(|next| next.token != Colon);
            let declared = self.latest.get(&Key::Type(text[word.range()].to_owned())).filter(|_| fits)?;
            Some((Span { file, start: start + word.start, end: start + word.end }, *declared))
        });
        found.collect()
    }
}

impl Record {
    fn rewritten(&self, renamed: &HashMap<Span, String>, folder: &Path, sources: &Sources) -> String {
        let spans = self.provides.iter().map(|&(_, span)| (span, span)).chain(self.uses.iter().copied());
        let mut edits: Vec<(Span, String)> = spans
            .filter_map(|(used_at, declared)| {
                let new_name = renamed.get(&declared)?;
                Some((used_at, sources.snippet(used_at).replacen(sources.snippet(declared), new_name, 1)))
            })
            .collect();
        edits.extend(self.import.iter().map(|(span, path)| (*span, path_literal(path, folder))));
        edits.sort_by_key(|(span, _)| span.start);

        let mut text = String::new();
        let mut rest = self.span;
        for (span, replacement) in edits {
            if span.file == rest.file && span.start >= rest.start && span.end <= rest.end {
                text += sources.snippet(Span { end: span.start, ..rest });
                text += &replacement;
                rest.start = span.end;
            }
        }
        text += sources.snippet(rest);
        // An empty line that set the declaration apart is kept.
        let gap = if text.starts_with("\n\n") { "\n" } else { "" };
        format!("{gap}{}\n", text.trim())
    }
}

fn provided(declaration: &Declaration, outcome: &Outcome, sources: &Sources) -> Vec<(Key, Span)> {
    let Span { file, start, end } = declaration.span;
    match &declaration.kind {
        DeclarationKind::Type { name, .. } => vec![(Key::Type(name.text.to_string()), name.span)],
        DeclarationKind::Check { label, .. } => {
            vec![(Key::Check(sources.snippet(label.span).into()), label.span)]
        }
        DeclarationKind::Export { .. } => (outcome.results.exports.iter())
            .filter(|export| export.span.file == file && (start..end).contains(&export.span.start))
            .map(|export| (Key::Export(export.path.to_lowercase()), export.span))
            .collect(),
        _ => declaration.names().iter().map(|name| (Key::Value(name.text.to_string()), name.span)).collect(),
    }
}

fn import(declaration: &Declaration, sources: &Sources) -> Option<(Span, PathBuf)> {
    let DeclarationKind::UseFile(path, span) = &declaration.kind else { return None };
    Some((*span, sources.beside(span.file, path).canonicalize().ok()?))
}

/// A path in quotes: relative to `folder` if the file lies under it, and absolute otherwise.
fn path_literal(path: &Path, folder: &Path) -> String {
    let inside = folder.canonicalize().ok().and_then(|folder| path.strip_prefix(folder).ok());
    format!("\"{}\"", inside.unwrap_or(path).display().to_string().replace('\\', "\\\\").replace('"', "\\\""))
}

fn end_with_comment(text: &str, end: u32) -> u32 {
    let rest = text[end as usize..].lines().next().unwrap_or_default();
    if rest.trim_start().starts_with('#') { end + rest.len() as u32 } else { end }
}
