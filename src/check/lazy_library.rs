//! The declarations of the library that a script can reach. Checking them all takes longer than most jobs do.
//!
//! This goes by tokens, without parsing. It may keep too much, but never too little.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::source::{current_name, library_modules, prelude_modules};
use crate::syntax::{Lexeme, Token, split_declarations};

/// What to read of each module that a script can reach.
pub struct Reachable(FxHashMap<&'static str, Excerpt>);

pub struct Excerpt {
    /// The tokens of the reachable declarations.
    pub lexemes: Vec<Lexeme>,
    /// Whether nothing was left out.
    pub is_whole: bool,
}

struct Module<'a> {
    name: &'static str,
    text: &'a str,
    lexemes: Vec<Lexeme>,
    pieces: Vec<Range<usize>>,
}

#[derive(Clone, Copy)]
struct Declaration<'a, 'b> {
    /// The name of a function, type or value. Any other declaration is always needed.
    name: Option<&'a str>,
    text: &'a str,
    lexemes: &'b [Lexeme],
}

impl<'a> Module<'a> {
    fn read(name: &'static str, text: &'a str) -> Self {
        let (lexemes, pieces) = split_declarations(text);
        Self { name, text, lexemes, pieces }
    }

    fn declarations(&self) -> impl Iterator<Item = Declaration<'a, '_>> {
        self.pieces.iter().map(|piece| {
            use Token::*;
            let lexemes = &self.lexemes[piece.clone()];
            let is_named = matches!(lexemes[0].token, Fn | Let | Type | Frame | Curve | Surface | Motion);
            let name = lexemes.get(1).filter(|_| is_named).map(|name| &self.text[name.range()]);
            Declaration { name, text: self.text, lexemes }
        })
    }

    /// The library modules that this one uses, as `use` names them.
    fn uses(&self) -> impl Iterator<Item = String> {
        let uses = self.declarations().filter(|own| own.lexemes[0].token == Token::Use);
        uses.map(|own| {
            let parts = own.lexemes.iter().take_while(|lexeme| lexeme.token != Token::As);
            names(own.text, parts).skip(1).collect::<Vec<_>>().join("/")
        })
    }
}

fn names<'a, 'b>(text: &'a str, lexemes: impl Iterator<Item = &'b Lexeme>) -> impl Iterator<Item = &'a str> {
    lexemes.filter(|lexeme| lexeme.token == Token::Name).map(|lexeme| &text[lexeme.range()])
}

impl Reachable {
    /// `None` if a text uses a file, which could need anything.
    pub fn of<'a>(texts: impl Iterator<Item = &'a str>) -> Option<Self> {
        let scripts: Vec<Module> = texts.map(|text| Module::read("", text)).collect();
        let mut pairs = scripts.iter().flat_map(|script| script.lexemes.windows(2));
        if pairs.any(|pair| (pair[0].token, pair[1].token) == (Token::Use, Token::Text)) {
            return None;
        }
        let modules = reachable(&scripts);
        let all: Vec<Declaration> = modules.iter().flat_map(Module::declarations).collect();
        let mut open: Vec<&str> =
            scripts.iter().flat_map(|own| names(own.text, own.lexemes.iter())).collect();
        // Each declaration links to the one before it of the same name.
        let mut latest = FxHashMap::with_capacity_and_hasher(all.len(), <_>::default());
        let namesakes: Vec<Option<usize>> =
            all.iter().enumerate().map(|(index, own)| latest.insert(own.name?, index)).collect();
        let mut is_needed: Vec<bool> = all.iter().map(|own| own.name.is_none()).collect();
        for own in all.iter().filter(|own| own.name.is_none() && own.lexemes[0].token != Token::Use) {
            open.extend(names(own.text, own.lexemes.iter()));
        }
        while let Some(name) = open.pop() {
            for index in std::iter::successors(latest.remove(name), |&index| namesakes[index]) {
                is_needed[index] = true;
                open.extend(names(all[index].text, all[index].lexemes.iter()));
            }
        }
        let mut is_needed = is_needed.into_iter();
        let excerpt = |module: &Module| {
            let needed = module.declarations().filter(|_| is_needed.next() == Some(true));
            let lexemes: Vec<Lexeme> = needed.flat_map(|own| own.lexemes).copied().collect();
            (module.name, Excerpt { is_whole: lexemes.len() == module.lexemes.len(), lexemes })
        };
        Some(Self(modules.iter().map(excerpt).collect()))
    }

    pub fn excerpt(&self, module: &str) -> Option<&Excerpt> {
        self.0.get(module)
    }
}

/// The prelude, and the modules that the scripts use, directly or not.
fn reachable(scripts: &[Module]) -> Vec<Module<'static>> {
    let mut open: Vec<String> = prelude_modules().map(str::to_owned).collect();
    open.extend(scripts.iter().flat_map(Module::uses));
    let mut modules: Vec<Module> = Vec::new();
    while let Some(written) = open.pop() {
        let wanted = current_name(&written);
        if modules.iter().all(|seen| seen.name != wanted)
            && let Some((name, text)) = library_modules().find(|module| module.0 == wanted)
        {
            let module = Module::read(name, text);
            open.extend(module.uses());
            modules.push(module);
        }
    }
    modules
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::Checker;
    use crate::source::{Sources, is_prelude};

    fn errors(text: &str) -> usize {
        errors_needing(text, "")
    }

    fn errors_needing(text: &str, names: &str) -> usize {
        let mut sources = Sources::new();
        let (mut checker, _) =
            Checker::with_prelude(&mut sources, Reachable::of([text, names].into_iter()).map(Into::into));
        let file = sources.add("script", text.to_owned());
        checker.script(&mut sources, file, &[]).diagnostics.len()
    }

    #[test]
    fn the_layout_of_a_module_does_not_matter() {
        let names = |text| Module::read("m", text).declarations().map(|own| own.name).collect::<Vec<_>>();
        let expected = [None, Some("f"), Some("a"), Some("T")];
        assert_eq!(
            names("use std.x\nfn f() {\n  let b = 1\n  return b\n}\nlet a = 1\ntype T = Bool"),
            expected
        );
        assert_eq!(
            names("  use\nstd . x fn\n# let c\nf() {\nlet b = 1\nreturn b } let a =\n1 type T = Bool"),
            expected
        );
    }

    #[test]
    fn each_module_brings_what_it_needs() {
        for (module, text) in library_modules().filter(|module| !is_prelude(module.0)) {
            let script = format!("use std.{}", module.replace('/', "."));
            let names: Vec<_> =
                Module::read(module, text).declarations().filter_map(|own| own.name).collect();
            assert_eq!(errors_needing(&script, &names.join(" ")), 0, "{module}");
        }
    }

    #[test]
    fn a_small_script_needs_little() {
        let needs = Reachable::of(["output a = tan(1 rad) # or `cut`"].into_iter()).unwrap();
        let kept = needs.0.values().flat_map(|excerpt| &excerpt.lexemes);
        assert_eq!(kept.filter(|lexeme| lexeme.token.starts_declaration()).count(), 1);
        assert!(Reachable::of(["use \"std.gx\""].into_iter()).is_none());
    }

    #[test]
    fn a_module_with_nothing_needed_does_not_pass_on_its_imports() {
        assert_eq!(errors("use std.gears.involute\nlet size = normal_module(2 mm)"), 0);
        assert_eq!(errors("use std.gears.hobs\nlet size = normal_module(2 mm)"), 1);
    }
}
