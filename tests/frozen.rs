//! What worked in a release must keep working. `frozen/README.md` has the rules.

#[allow(dead_code, reason = "each test program uses a part")]
#[path = "support/shell.rs"]
mod shell;

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use shell::Folder;

const FROZEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen");
/// In the reported unit: 0.01 µm, or 0.04 arcsec. A search on a flat minimum ends within that.
const ABSOLUTE: f64 = 1e-5;
const RELATIVE: f64 = 1e-6;

fn read(name: &str) -> String {
    fs::read_to_string(Path::new(FROZEN).join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn read_json(name: &str) -> Value {
    serde_json::from_str(&read(name)).unwrap()
}

/// Names each part of `frozen` that `found` lacks or gives otherwise.
fn differences(place: &str, frozen: &Value, found: &Value) -> String {
    match (frozen, found) {
        (Value::Object(fields), _) => fields
            .iter()
            .map(|(name, field)| differences(&format!("{place}.{name}"), field, &found[name]))
            .collect(),
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            (0..old.len()).map(|at| differences(&format!("{place}[{at}]"), &old[at], &new[at])).collect()
        }
        _ => {
            let near = |(old, new): (f64, f64)| (new - old).abs() <= ABSOLUTE + RELATIVE * old.abs();
            let same = frozen == found || frozen.as_f64().zip(found.as_f64()).is_some_and(near);
            if same { String::new() } else { format!("{place} was {frozen}, and is {found}\n") }
        }
    }
}

/// Runs each case, as `commands.json` states one, in one copy of the frozen folder.
fn assert_unchanged(cases: &[Value]) {
    assert!(!cases.is_empty());
    let folder = Folder::copy_of(FROZEN);
    let mut changes = String::new();
    for case in cases {
        let arguments: Vec<_> =
            case["arguments"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let place = format!("`generatrix {}`", arguments.join(" "));
        let run = folder.feed(&arguments, case["input"].as_str().unwrap_or_default());
        if json!(run.status) != case["status"] {
            changes += &format!("{place} ends with {:?}:\n{}", run.status, run.stderr);
            continue;
        }
        if let Some(frozen) = case.get("json") {
            changes += &differences(&place, frozen, &run.json());
        }
        let files = case["files"].as_object().into_iter().flatten();
        let files = files.map(|(name, part)| (folder.read(name), part));
        for (text, part) in files.chain(case.get("prints").map(|part| (run.stdout, part))) {
            if !text.contains(part.as_str().unwrap()) {
                changes += &format!("{place} no longer gives {part}\n");
            }
        }
    }
    assert!(changes.is_empty(), "{changes}");
}

#[test]
fn scripts_give_the_same_results() {
    let names = fs::read_dir(FROZEN).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let case = |name: String| {
        let results = read_json(&format!("{}.json", name.strip_suffix(".gx")?));
        Some(json!({ "arguments": ["run", name, "--json", "--out", "out"], "status": 0, "json": results }))
    };
    assert_unchanged(&names.filter_map(case).collect::<Vec<_>>());
}

#[test]
fn command_lines_do_the_same() {
    assert_unchanged(read_json("commands.json").as_array().unwrap());
}

/// A name, and its default if it has one.
type Parameter<'a> = (&'a str, Option<&'a str>);

/// One form of a public name, read from a line such as `std.gear fn half_gap(gear: Gear) -> Angle`.
struct Form<'a> {
    /// The module, the keyword and the name.
    head: &'a str,
    parameters: Vec<Parameter<'a>>,
    /// Those of a type, of a value, or of a function's result.
    fields: Vec<&'a str>,
}

impl<'a> Form<'a> {
    fn read(line: &'a str) -> Self {
        let (head, rest) = line.split_at(line.find(['<', '(', ':', '=']).unwrap());
        let (parameters, rest) = if head.contains(" fn ") { parameters(rest) } else { (Vec::new(), rest) };
        let fields = rest.split(' ').filter_map(|word| word.strip_suffix(':')).collect();
        Self { head, parameters, fields }
    }

    /// Whether every use of `old` means the same with this form.
    fn serves_for(&self, old: &Form) -> bool {
        let is_literal = |default: &str| {
            default.starts_with(|c: char| c.is_ascii_digit() || c == '"') && default.split(' ').count() <= 2
                || ["true", "false"].contains(&default)
        };
        // A zero or an empty text that stood for no value may become `none`.
        // So may the rack's tip radius, which is still 0.38 wherever that fits.
        let is_absent = |was: &str, is: &str| {
            is == "none" && ["0", "\"\"", "0.38"].contains(&was.split(' ').next().unwrap())
        };
        let keeps = |(new, old): (&Parameter, &Parameter)| {
            new.0 == old.0
                && old.1.is_none_or(|was| {
                    new.1.is_some_and(|is| is == was || !is_literal(was) || is_absent(was, is))
                })
        };
        let added = self.parameters.get(old.parameters.len()..);
        self.head == old.head
            && self.parameters.iter().zip(&old.parameters).all(keeps)
            && added.is_some_and(|added| added.iter().all(|parameter| parameter.1.is_some()))
            && old.fields.iter().all(|field| self.fields.contains(field))
    }
}

/// The parameters in the first brackets of a text, and what follows those.
fn parameters(text: &str) -> (Vec<Parameter<'_>>, &str) {
    let inside = text.split_once('(').unwrap().1;
    let (mut found, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in inside.char_indices() {
        match letter {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' if depth > 0 => depth -= 1,
            ',' | ')' if depth == 0 => {
                let parameter = inside[start..at].trim();
                // The comma in `Surface<U, V>` starts a piece without a name, which is passed over.
                if let Some((name, _)) = parameter.split_once(':') {
                    found.push((name, None));
                }
                if let Some((last, (_, default))) = found.last_mut().zip(parameter.split_once(" = ")) {
                    last.1 = Some(default);
                }
                if letter == ')' {
                    return (found, &inside[at..]);
                }
                start = at + 1;
            }
            _ => {}
        }
    }
    panic!("the parameters do not end in {text}");
}

/// Today's names, as lines like those of `names.txt`.
fn published() -> Vec<String> {
    let page = Folder::empty().run(&["doc", "--markdown"]).expect(0).stdout;
    let mut lines = Vec::new();
    for chapter in page.split("\n## ").skip(1) {
        let module = chapter.lines().next().filter(|title| title.starts_with("std.")).unwrap_or("core");
        let former = chapter.split("\nAlso named `").nth(1).and_then(|rest| rest.split('`').next());
        for block in chapter.split("```text\n").skip(1) {
            let words: Vec<_> = block.split("```").next().unwrap().split_whitespace().collect();
            lines
                .extend([module].into_iter().chain(former).map(|name| format!("{name} {}", words.join(" "))));
        }
    }
    lines
}

/// The lines of a name that the reference leaves out, from its help. `head` is its module, keyword and name.
fn superseded(head: &str) -> Vec<String> {
    let words: Vec<&str> = head.split(' ').collect();
    let uses = if words[0] == "core" { String::new() } else { format!("use {}", words[0]) };
    let help = Folder::empty().feed(&[], format!("{uses}\n:help {}\n", words[2])).stdout;
    let signatures = help.split("\n\n").filter_map(|entry| entry.split_once("\n  Superseded"));
    signatures
        .map(|(line, _)| format!("{} {}", words[0], line.split_whitespace().collect::<Vec<_>>().join(" ")))
        .collect()
}

#[test]
fn names_keep_their_parameters_and_fields() {
    let (frozen, today) = (read("names.txt"), published());
    let forms: Vec<_> = today.iter().map(|line| Form::read(line)).collect();
    let is_lost = |line: &&str| {
        let old = Form::read(line);
        !forms.iter().any(|form| form.serves_for(&old))
            && !superseded(old.head).iter().any(|line| Form::read(line).serves_for(&old))
    };
    let lost: Vec<_> = frozen.lines().filter(is_lost).collect();
    assert!(lost.is_empty(), "gone or changed:\n{}", lost.join("\n"));
}

#[test]
fn every_released_module_brings_its_names() {
    let frozen = read("names.txt");
    let heads: Vec<Vec<&str>> =
        frozen.lines().map(|line| Form::read(line).head.split(' ').collect()).collect();
    let folder = Folder::empty();
    for module in heads.chunk_by(|a, b| a[0] == b[0]).filter(|module| module[0][0] != "core") {
        let asked: String = module.iter().map(|head| format!(":help {}\n", head[2])).collect();
        let answer = folder.feed(&[], format!("use {}\n{asked}", module[0][0])).expect(0).stdout;
        assert!(!answer.contains("Needs `use"), "{answer}");
    }
}

#[test]
fn the_comparisons_see_what_would_break_a_script() {
    let old = "std.m fn f<U, V>(s: Surface<U, V>, by: Length = 2 mm) -> { size: Length, ok: Bool }";
    let serves = |from, to| Form::read(&old.replacen(from, to, 1)).serves_for(&Form::read(old));
    assert!(serves("2 mm", "2 mm, more: List<Number> = [1, 2]") && serves("ok:", "more: Text, ok:"));
    let breaks =
        [("std.m", "std.n"), ("f<", "g<"), ("by", "to"), ("2 mm", "3 mm"), (" = 2 mm", ""), ("ok", "fine")];
    for (from, to) in breaks.into_iter().chain([("2 mm", "2 mm, more: Number"), (", by: Length = 2 mm", "")])
    {
        assert!(!serves(from, to), "{from} to {to}");
    }

    let frozen = json!({ "a": [10.0, "mm"] });
    assert_eq!(differences("", &frozen, &json!({ "a": [10.00001, "mm"], "b": 1 })), "");
    for found in
        [json!({ "a": [10.0001, "mm"] }), json!({ "a": [10.0, "in"] }), json!({ "a": [10.0] }), json!({})]
    {
        assert_ne!(differences("", &frozen, &found), "");
    }
}
