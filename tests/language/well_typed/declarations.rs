//! The built-ins, read from the text of `stdlib/prelude/`, so that a new one is tried as soon as it is declared.

use std::collections::HashMap;
use std::fs;

pub struct Parameter {
    pub name: String,
    pub ty: String,
    pub has_default: bool,
}

pub struct Function {
    pub name: String,
    /// Each with its bound, which is empty for a dimension.
    pub generics: Vec<(String, String)>,
    pub parameters: Vec<Parameter>,
    /// Empty if it is left to inference.
    pub result: String,
}

#[derive(Default)]
pub struct Core {
    pub functions: Vec<Function>,
    pub types: HashMap<String, String>,
}

/// The parts between the separators that stand in no bracket.
pub fn split(text: &str, separator: char) -> Vec<&str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        match letter {
            _ if letter == separator && depth == 0 => {
                parts.push(text[start..at].trim());
                start = at + 1;
            }
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if text[..at].ends_with('-') => {}
            ')' | ']' | '}' | '>' => depth -= 1,
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    parts.retain(|part| !part.is_empty());
    parts
}

/// `name: bound` or `name: Type`.
pub fn labelled(text: &str) -> (String, String) {
    let (name, rest) = text.split_once(':').unwrap_or((text, ""));
    (name.trim().to_owned(), rest.trim().to_owned())
}

fn function(text: &str) -> Function {
    let (head, rest) = text.split_once('(').unwrap();
    let (name, generics) = head.trim_end_matches('>').split_once('<').unwrap_or((head, ""));
    let rest = format!("({rest}");
    let parts = split(split(&rest, '=')[0], '-');
    let parameter = |text: &str| {
        let parts = split(text, '=');
        let (name, ty) = labelled(parts[0]);
        Parameter { name, ty, has_default: parts.len() > 1 }
    };
    Function {
        name: name.to_owned(),
        generics: split(generics, ',').into_iter().map(labelled).collect(),
        parameters: split(&parts[0][1..parts[0].len() - 1], ',').into_iter().map(parameter).collect(),
        result: parts.get(1).map_or("", |result| result[1..].trim()).to_owned(),
    }
}

impl Core {
    pub fn read() -> Self {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/prelude")).unwrap();
        let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        let text: String = paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
        let lines: Vec<&str> = text.lines().filter(|line| !line.trim_start().starts_with('#')).collect();
        let mut core = Self::default();
        for lines in lines.chunk_by(|_, next| !next.starts_with(char::is_alphabetic)) {
            match lines.join(" ").split_once(' ') {
                Some(("fn", rest)) if !rest.starts_with('_') => core.functions.push(function(rest)),
                Some(("type", rest)) => {
                    let (name, ty) = rest.split_once('=').unwrap();
                    core.types.insert(name.trim().to_owned(), ty.trim().to_owned());
                }
                _ => {}
            }
        }
        core
    }
}
