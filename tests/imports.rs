//! Imports flow one way. A top-level module uses only those below it on the map in the architecture page,
//! and within a folder no files or subfolders use each other in a circle.

#[path = "support/files.rs"]
mod files;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

type Path = Vec<String>;

/// The words and marks of a source file, without its comments and tests.
fn tokens(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<&str> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let letters: Vec<char> = code.join(" ").chars().collect();
    let is_word = |letter: &char| letter.is_alphanumeric() || *letter == '_';
    let runs = letters.chunk_by(|a, b| is_word(a) && is_word(b) || (*a, *b) == (':', ':'));
    runs.map(String::from_iter).filter(|token| token != " ").collect()
}

/// Reads a path that may fork in braces, and gives the number of its tokens.
fn read_tree(tokens: &[String], mut path: Path, found: &mut Vec<Path>) -> usize {
    let mut at = 0;
    while tokens[at] != "{" {
        match tokens[at].as_str() {
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" => {}
            name => path.push(name.to_owned()),
        }
        if tokens[at + 1] != "::" {
            found.push(path);
            return at + if tokens[at + 1] == "as" { 3 } else { 1 };
        }
        at += 2;
    }
    while tokens[at] != "}" && tokens[at + 1] != "}" {
        at += 1 + read_tree(&tokens[at + 1..], path.clone(), found);
    }
    at + if tokens[at] == "}" { 1 } else { 2 }
}

/// For each module, the absolute paths that it names.
fn named_paths() -> BTreeMap<Path, Vec<Path>> {
    let mut modules = BTreeMap::new();
    for file in files::files("src", "rs") {
        let inside = file.strip_prefix(format!("{ROOT}/src")).unwrap().with_extension("");
        let mut module: Path = inside.iter().map(|part| part.to_string_lossy().into_owned()).collect();
        module.retain(|part| part != "mod");
        if module.iter().any(|part| ["lib", "main", "tests"].contains(&&**part)) {
            continue;
        }
        let (tokens, mut paths) = (tokens(&fs::read_to_string(file).unwrap()), Vec::new());
        for at in 1..tokens.len().saturating_sub(1) {
            let is_start = tokens[at - 1] == "use" || ["crate", "super"].contains(&&*tokens[at]);
            if is_start && tokens[at - 1] != "::" && tokens[at + 1] == "::" {
                read_tree(&tokens[at..], module.clone(), &mut paths);
            }
        }
        modules.insert(module, paths);
    }
    modules
}

/// The module that defines what a path names, through any number of `use` lines.
fn home(path: &[String], modules: &BTreeMap<Path, Vec<Path>>) -> Path {
    let Some(length) = (1..=path.len()).rev().find(|length| modules.contains_key(&path[..*length])) else {
        return path.to_vec();
    };
    let is_source = |other: &&Path| other.last() == path.get(length) && !path.starts_with(other);
    match modules[&path[..length]].iter().filter(|other| other.len() > 1).find(is_source) {
        Some(source) if source.len() > length + 1 || source[..length.min(source.len())] != path[..length] => {
            home(source, modules)
        }
        _ => path[..length].to_vec(),
    }
}

/// Each import, as the module that has it and the module that it leads to.
fn imports() -> BTreeSet<(Path, Path)> {
    let modules = named_paths();
    let of = |(module, paths): (&Path, &Vec<Path>)| {
        paths.iter().map(|path| (module.clone(), home(path, &modules))).collect::<Vec<_>>()
    };
    let imports: BTreeSet<_> = modules.iter().flat_map(of).collect();
    assert!(imports.len() > 1000);
    imports
}

#[test]
fn every_import_points_down_the_map() {
    let page = fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let map = page.split("```").nth(1).unwrap().lines().skip(1).enumerate();
    let levels: HashMap<&str, usize> =
        map.flat_map(|(level, line)| line.split_whitespace().map(move |name| (name, level))).collect();
    let level = |name: &str| *levels.get(name).unwrap_or_else(|| panic!("`{name}` is not on the map"));
    for (user, used) in imports() {
        assert!(user[0] == used[0] || level(&user[0]) < level(&used[0]), "{user:?} uses {used:?}");
    }
}

/// A folder's `mod.rs` and its files are one module, so they may use each other.
#[test]
fn siblings_do_not_use_each_other_in_a_circle() {
    let mut edges = BTreeMap::new();
    for (user, used) in imports() {
        if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
            let reason = format!("{} uses {}\n", user.join("/"), used.join("/"));
            *edges.entry((user[..=fork].to_vec(), used[..=fork].to_vec())).or_insert_with(String::new) +=
                &reason;
        }
    }
    let leads_to = |from: &Path, to: &Path| {
        let (mut seen, mut open) = (BTreeSet::from([from.clone()]), vec![from.clone()]);
        while let Some(next) = open.pop() {
            let onward = edges.keys().filter(|edge| edge.0 == next).map(|edge| edge.1.clone());
            open.extend(onward.filter(|module| seen.insert(module.clone())).collect::<Vec<_>>());
        }
        seen.contains(to)
    };
    let circles: String =
        edges.iter().filter(|((user, used), _)| leads_to(used, user)).map(|edge| &**edge.1).collect();
    assert!(circles.is_empty(), "these imports lie on a circle:\n{circles}");
}
