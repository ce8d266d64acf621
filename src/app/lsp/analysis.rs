//! One document, checked: its diagnostics, and what its names mean.

use serde_json::{Value, json};

use super::positions;
use crate::check::{Checker, Description, NameIndex};
use crate::diagnostic::{Diagnostic, FileId, Severity, Span};
use crate::source::Sources;
use crate::syntax::{Token, tokens};

pub struct Analysis<'a> {
    uri: &'a str,
    file: FileId,
    pub sources: Sources,
    pub checker: Checker,
    pub survey: NameIndex,
    problems: Vec<Diagnostic>,
}

impl<'a> Analysis<'a> {
    pub fn new(uri: &'a str, text: &str, cursor: Option<u32>) -> Self {
        let mut sources = Sources::new();
        let (mut checker, _) = Checker::new(&mut sources);
        let file = match positions::path(uri) {
            Some(path) => sources.add_unsaved(&path, text.to_owned()),
            None => sources.add(uri, text.to_owned()),
        };
        let (survey, problems) = checker.survey(&mut sources, file, cursor);
        Self { uri, file, sources, checker, survey, problems }
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        self.problems.iter().map(|problem| self.diagnostic(problem)).collect()
    }

    fn diagnostic(&self, problem: &Diagnostic) -> Value {
        let mut message = problem.message.clone();
        let span = match problem.labels.first() {
            Some(&(span, _)) if span.file == self.file => span,
            Some(&(span, _)) => {
                message = format!("{}: {message}", self.sources.location(span));
                self.use_of(span.file)
            }
            None => Span { file: self.file, start: 0, end: 0 },
        };
        message.extend(problem.hints.iter().map(|hint| format!("\nhint: {hint}")));
        let related = problem.labels.iter().filter(|(place, text)| *place != span || !text.is_empty());
        let related = related.filter_map(|(place, text)| {
            let text = if text.is_empty() { &problem.message } else { text };
            Some(json!({ "location": self.location(*place)?, "message": text }))
        });
        json!({
            "range": self.range(span),
            "severity": match problem.severity {
                Severity::Error => 1,
                Severity::Warning => 2,
                Severity::Notice => 3,
            },
            "source": "generatrix",
            "message": message,
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }

    /// Where the document names a module. For one that it loads through another, its start.
    fn use_of(&self, module: FileId) -> Span {
        let text = self.sources.text(self.file);
        let lexemes = tokens(text);
        let found = lexemes.windows(2).find(|pair| {
            let named = text[pair[1].range()].trim_matches('"').trim_start_matches("./");
            pair[0].token == Token::Use && self.sources.path(module).is_some_and(|path| path.ends_with(named))
        });
        let (start, end) = found.map_or((0, 0), |pair| (pair[1].start, pair[1].end));
        Span { file: self.file, start, end }
    }

    pub fn hover(&self, byte: u32) -> Value {
        self.checker.mention(&self.sources, &self.survey, byte).map_or(
            Value::Null,
            |(span, forms)| json!({ "range": self.range(span), "contents": markdown(&forms) }),
        )
    }

    pub fn definition(&self, byte: u32) -> Value {
        let forms = self.checker.mention(&self.sources, &self.survey, byte).map(|mention| mention.1);
        forms.iter().flatten().filter_map(|form| self.location(form.place?)).collect()
    }

    fn range(&self, span: Span) -> Value {
        positions::range(self.sources.text(span.file), span.start, span.end)
    }

    fn location(&self, span: Span) -> Option<Value> {
        let Self { sources, .. } = self;
        let uri = match sources.path(span.file) {
            _ if span.file == self.file => self.uri.to_owned(),
            Some(path) => positions::uri(path),
            None => {
                positions::uri(&positions::library_copy(sources.name(span.file), sources.text(span.file))?)
            }
        };
        Some(json!({ "uri": uri, "range": self.range(span) }))
    }
}

pub fn markdown(forms: &[Description]) -> Value {
    let parts: Vec<String> = forms.iter().map(|form| form.markdown("generatrix")).collect();
    json!({ "kind": "markdown", "value": parts.join("\n\n---\n\n") })
}
