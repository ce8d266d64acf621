//! Imports flow one way: a module uses only those that stand below it on the map in the architecture page.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap()
}

/// The modules named by the text that follows `crate::`, which may be a list in braces.
fn named(text: &str) -> Vec<&str> {
    let (mut names, mut depth) = (vec![first_word(text)], 0);
    for (at, letter) in text.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match (depth, letter) {
            (0, _) => break,
            (1, '{' | ',') => names.push(first_word(&text[at + 1..])),
            _ => {}
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

#[test]
fn every_import_points_down_the_map() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let map = page.split("```").nth(1).unwrap().lines().skip(1).enumerate();
    let levels: HashMap<&str, usize> =
        map.flat_map(|(level, line)| line.split_whitespace().map(move |name| (name, level))).collect();
    let mut imports = 0;
    for path in files(&root.join("src")).iter().filter(|path| path.extension().unwrap() == "rs") {
        let inside = path.strip_prefix(root.join("src")).unwrap();
        let module = first_word(inside.to_str().unwrap());
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = levels.get(module).unwrap_or_else(|| panic!("`{module}` is not on the map"));
        let text = fs::read_to_string(path).unwrap();
        // So many steps up lead to the root of the crate as well.
        let depth = inside.components().count() - usize::from(inside.ends_with("mod.rs"));
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        assert!(!code.contains(&"super::".repeat(depth)), "{inside:?} reaches the root by `super`");
        for used in text.split("crate::").skip(1).flat_map(named).filter(|used| *used != module) {
            assert!(levels.get(used).is_some_and(|level| level > own), "{inside:?} uses `{used}`");
            imports += 1;
        }
    }
    assert!(imports > 300);
}
