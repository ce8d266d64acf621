//! Which files of `stdlib/core/` a script can need. Checking them all takes longer than a small job does.

use rustc_hash::FxHashSet;

use super::modules::is_core;
use crate::source::library_modules;

pub fn all() -> Vec<&'static str> {
    library_modules().map(|module| module.0).filter(|name| is_core(name)).collect()
}

/// The files that declare a word of these texts, and those that they need in turn. A text that may
/// load a module needs all.
pub fn mentioned<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<&'static str> {
    let mut seen: FxHashSet<&str> = texts.flat_map(words).collect();
    if seen.contains("use") {
        return all();
    }
    // A file uses only those before it.
    let mut needed: Vec<(&str, &str)> = library_modules().filter(|module| is_core(module.0)).collect();
    needed.reverse();
    needed.retain(|(_, text)| {
        let declarations =
            text.lines().filter(|line| ["fn ", "let ", "type "].iter().any(|start| line.starts_with(start)));
        let is_needed = declarations.filter_map(|line| words(line).nth(1)).any(|name| seen.contains(name));
        if is_needed {
            seen.extend(words(text));
        }
        is_needed
    });
    needed.into_iter().rev().map(|module| module.0).collect()
}

/// Every name outside the lines that are comments, among other things.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter(|line| !line.starts_with('#'));
    code.flat_map(|line| line.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_'))
        .filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::Checker;
    use crate::source::Sources;

    #[test]
    fn each_built_in_alone_brings_what_it_needs() {
        for name in Checker::new(&mut Sources::new()).0.names() {
            let (checker, _) = Checker::with_core(&mut Sources::new(), &mentioned([&*name].into_iter()));
            assert!(checker.names().contains(&name), "{name}");
        }
        assert_eq!(mentioned(["output a = tan(1 rad)"].into_iter()), ["core/1_numbers"]);
    }
}
