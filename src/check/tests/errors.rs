//! What a faulty script is told. To add a case, put a small script in `tests/language/type_errors/`.

use std::fs;

use crate::check::{Checked, Checker};
use crate::report::diagnostics::render;
use crate::source::{Sources, library_modules};
use crate::syntax::parse_script;

fn check(name: &str, text: &str, settings: &[(&str, &str)]) -> (Checked, String) {
    let mut sources = Sources::new();
    let (mut checker, _) = Checker::new(&mut sources);
    let file = sources.add(name, text.to_owned());
    let settings: Vec<_> = settings.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    let checked = checker.script(&mut sources, file, &settings);
    let rendered = render(&checked.diagnostics, &sources, false);
    (checked, rendered)
}

/// The messages for the first of `files`, which are written to a folder of their own.
fn check_files(files: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let mut sources = Sources::new();
    let (mut checker, _) = Checker::new(&mut sources);
    let file = sources.load(&folder.path().join(files[0].0), &mut Vec::new()).unwrap();
    let checked = checker.script(&mut sources, file, &[]);
    checked.diagnostics.iter().map(|diagnostic| format!("{}\n", diagnostic.message)).collect()
}

#[test]
fn faulty_scripts() {
    insta::glob!("../../../tests/language", "type_errors/*.gx", |path| {
        let text = fs::read_to_string(path).unwrap();
        let (checked, rendered) = check(&path.file_name().unwrap().to_string_lossy(), &text, &[]);
        assert!(!checked.diagnostics.is_empty(), "{} is accepted", path.display());
        assert_eq!(checked.has_errors(), checked.statements.is_empty());
        insta::with_settings!(
            { snapshot_path => "../../../tests/language/type_errors/snapshots", prepend_module_to_snapshot => false, omit_expression => true },
            { insta::assert_snapshot!("message", format!("{text}\n{rendered}")) }
        );
    });
}

#[test]
fn faulty_settings() {
    let script = "param lead = 10 mm\nlet turns = 3";
    for (settings, expected) in [
        (&[("laed", "5 mm")][..], "did you mean `lead`?"),
        (&[("turns", "5")], "not declared with `param`"),
        (&[("lead", "5")], "such as `5 mm`"),
        (&[("lead", "1,5 mm")], "write `1.5`"),
        (&[("lead", "")], "found nothing"),
        (&[("lead", "5 mm as um")], "takes no `as`"),
        (&[("lead", "5 mm"), ("lead", "6 mm")], "given twice"),
    ] {
        let (checked, rendered) = check("screw.gx", script, settings);
        assert!(checked.has_errors() && rendered.contains(expected), "{settings:?}: {rendered}");
    }
}

#[test]
fn a_missing_use_is_named() {
    for (module, text) in library_modules().filter(|(module, _)| !module.starts_with("prelude/")) {
        let mut sources = Sources::new();
        let built_in = Checker::new(&mut sources).0.names(&sources);
        let declarations = parse_script(sources.add(module, text.to_owned()), text, &mut Vec::new());
        let mut names = declarations.iter().flat_map(|d| d.names()).map(|name| name.text.to_string());
        // A bundle has no names of its own.
        let Some(name) = names.find(|name| !name.starts_with('_') && !built_in.contains(name)) else {
            continue;
        };
        let (_, rendered) = check("script.gx", &format!("let probe = {name}"), &[]);
        assert!(rendered.contains("add `use std."), "{rendered}");
    }
}

#[test]
fn a_module_is_found_beside_the_file_that_uses_it() {
    let files = [
        ("main.gx", "use \"tools/hob.gx\" use \"tools/rack.gx\" let size = hob + rack"),
        ("tools/hob.gx", "use \"rack.gx\" let hob = 2 * rack"),
        ("tools/rack.gx", "param rack = 1 mm"),
    ];
    assert_eq!(check_files(&files), "");
}

#[test]
fn a_module_keeps_its_imports_and_private_names() {
    let files = [
        ("main.gx", "use \"hob.gx\" let a = _helper let b = rack"),
        ("hob.gx", "use \"rack.gx\" let _helper = rack"),
        ("rack.gx", "let rack = 1 mm"),
    ];
    assert_eq!(check_files(&files), "unknown name `_helper`\nunknown name `rack`\n");
}

#[test]
fn modules_in_a_circle_or_missing_give_one_error() {
    let circle = check_files(&[("a.gx", "use \"b.gx\""), ("b.gx", "use \"a.gx\"")]);
    assert!(circle.contains("in a circle") && circle.lines().count() == 1, "{circle}");
    let missing = check_files(&[("a.gx", "use \"b.gx\" let size = from_b")]);
    assert!(missing.contains("cannot read") && missing.lines().count() == 1, "{missing}");
}
