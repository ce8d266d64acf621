//! Which declarations of the library a script can need. Checking them all takes longer than most jobs do.
//!
//! This goes by words, without parsing. It may keep too much, but never too little.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::modules::is_core;
use crate::source::library_modules;
use crate::syntax::{Token, tokens};

/// The parts to read of each module that a script can reach.
pub struct Needs(FxHashMap<&'static str, Excerpt>);

pub struct Excerpt {
    pub parts: Vec<Range<usize>>,
    /// Whether nothing was left out.
    pub is_whole: bool,
}

struct Declaration {
    module: &'static str,
    start: usize,
    text: &'static str,
    is_needed: bool,
    /// The one before it of the same name.
    namesake: Option<usize>,
}

impl Needs {
    /// `None` if a text uses a file, which could need anything.
    pub fn of<'a>(texts: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut open: Vec<&str> = Vec::new();
        for text in texts {
            let mut lexemes = tokens(text);
            lexemes.retain(|lexeme| lexeme.token != Token::Comment);
            if lexemes.windows(2).any(|pair| (pair[0].token, pair[1].token) == (Token::Use, Token::Text)) {
                return None;
            }
            open.extend(lexemes.iter().flat_map(|lexeme| words(&text[lexeme.range()])));
        }
        let mut all = reachable(&open);
        let mut latest: FxHashMap<&str, usize> =
            FxHashMap::with_capacity_and_hasher(all.len(), <_>::default());
        for (index, declaration) in all.iter_mut().enumerate().filter(|(_, own)| !own.is_needed) {
            declaration.namesake = words(declaration.text).nth(1).and_then(|name| latest.insert(name, index));
        }
        while let Some(word) = open.pop() {
            let mut next = latest.remove(word);
            while let Some(declaration) = next.map(|index| &mut all[index]) {
                declaration.is_needed = true;
                open.extend(words(declaration.text));
                next = declaration.namesake;
            }
        }
        let excerpt = |own: &[Declaration]| {
            let needed = own.iter().filter(|declaration| declaration.is_needed);
            let parts: Vec<_> = needed.map(|needed| needed.start..needed.start + needed.text.len()).collect();
            (own[0].module, Excerpt { is_whole: parts.len() == own.len(), parts })
        };
        Some(Self(all.chunk_by(|a, b| a.module == b.module).map(excerpt).collect()))
    }

    pub fn excerpt(&self, module: &str) -> Option<&Excerpt> {
        self.0.get(module)
    }
}

/// The declarations of the built-ins, and of the modules that the words lead to. Each `use` is needed.
fn reachable(mentioned: &[&str]) -> Vec<Declaration> {
    let mut open: Vec<&str> = library_modules().map(|module| module.0).filter(|name| is_core(name)).collect();
    open.extend(mentioned.windows(2).filter(|pair| pair[0] == "std").map(|pair| pair[1]));
    let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(name) = open.pop() {
        let Some((module, text)) = library_modules().find(|module| module.0 == name && seen.insert(module.0))
        else {
            continue;
        };
        for part in declarations(text) {
            let (start, text) = (part.start, &text[part]);
            let used = text.strip_prefix("use std.").and_then(|rest| words(rest).next());
            open.extend(used);
            all.push(Declaration { module, start, text, is_needed: used.is_some(), namesake: None });
        }
    }
    all
}

/// In a formatted file, a declaration starts with a letter in the first column, and a comment there ends it.
fn declarations(text: &str) -> Vec<Range<usize>> {
    let (mut parts, mut start, mut is_open) = (Vec::<Range<usize>>::new(), 0, false);
    for line in text.split_inclusive('\n') {
        let (first, end) = (line.as_bytes()[0], start + line.len());
        if first.is_ascii_alphabetic() {
            parts.push(start..end);
        }
        is_open = first.is_ascii_alphabetic() || is_open && first != b'#';
        if let Some(part) = parts.last_mut().filter(|_| is_open) {
            part.end = end;
        }
        start = end;
    }
    parts
}

/// Every name in a text, among other things.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::Checker;
    use crate::diagnostic::FileId;
    use crate::source::Sources;
    use crate::syntax::parse_script;

    fn errors(text: &str) -> usize {
        let mut sources = Sources::new();
        let (mut checker, _) =
            Checker::with_prelude(&mut sources, Needs::of([text].into_iter()).map(Into::into));
        let file = sources.add("script", text.to_owned());
        checker.script(&mut sources, file, &[]).diagnostics.len()
    }

    #[test]
    fn the_lines_show_the_declarations_that_the_parser_finds() {
        for (module, text) in library_modules() {
            let parsed = parse_script(FileId(0), text, &mut Vec::new());
            assert_eq!(parsed.len(), declarations(text).len(), "{module}");
            for (declaration, part) in parsed.iter().zip(declarations(text)) {
                let span = declaration.span;
                assert!(
                    span.start as usize == part.start && span.end as usize <= part.end,
                    "{module}: {part:?}"
                );
            }
        }
    }

    #[test]
    fn each_module_brings_what_it_needs() {
        for (module, text) in library_modules().filter(|module| !is_core(module.0)) {
            let names = declarations(text).into_iter().filter_map(|part| words(&text[part]).nth(1));
            let script =
                format!("use std.{module}\noutput names = \"{}\"", names.collect::<Vec<_>>().join(" "));
            assert_eq!(errors(&script), 0, "{module}");
        }
    }

    #[test]
    fn a_small_script_needs_little() {
        let needs = Needs::of(["output a = tan(1 rad) # or `cut`"].into_iter()).unwrap();
        assert_eq!(needs.0.values().map(|excerpt| excerpt.parts.len()).sum::<usize>(), 1);
        assert!(Needs::of(["use \"std.gx\""].into_iter()).is_none());
    }

    #[test]
    fn a_module_with_nothing_needed_does_not_pass_on_its_imports() {
        assert_eq!(errors("use std.gear\nlet size = normal_module(2 mm)"), 0);
        assert_eq!(errors("use std.hobs\nlet size = normal_module(2 mm)"), 1);
    }
}
