//! What names mean, and what to say about one that means nothing.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::dimension::Var;
use super::ide::index::Meaning;
use super::types::Ty;
use super::{Checker, Pass, modules};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::ir::{Binding, Slot};
use crate::syntax::ast::{DeclarationKind, Name};
use crate::syntax::{spelling, units};

/// The places in the stack of scopes; those of blocks and parameters follow.
pub const PRELUDE: usize = 0;
pub const IMPORTS: usize = 1;
pub const FILE: usize = 2;

/// Values and types have a namespace each.
#[derive(Clone, Default)]
pub struct Scope {
    pub values: FxHashMap<Rc<str>, Entry>,
    pub types: FxHashMap<Rc<str>, Alias>,
}

#[derive(Clone)]
pub enum Entry {
    Value(Rc<Value>),
    /// Only a built-in has more than one signature.
    Functions(Rc<[Rc<Signature>]>),
}

impl Entry {
    fn span(&self) -> Span {
        match self {
            Self::Value(value) => value.place.name,
            Self::Functions(signatures) => signatures[0].place.name,
        }
    }
}

/// Where something is declared.
#[derive(Clone, Copy)]
pub struct Place {
    pub name: Span,
    /// The first byte of the declaration, above which its documentation stands.
    pub start: u32,
}

pub struct Value {
    pub slot: Slot,
    pub ty: Ty,
    /// Each use gets fresh variables for these, so `let start = 0` fits wherever `0` does.
    pub generics: Vec<Var>,
    pub place: Place,
}

#[derive(Clone)]
pub struct Alias {
    pub ty: Ty,
    /// A generic has no definition to quote.
    pub written: Option<Span>,
    pub place: Place,
}

pub struct Signature {
    pub name: Rc<str>,
    pub slot: Slot,
    pub place: Place,
    /// Each call gets fresh variables for these.
    pub generics: Vec<Var>,
    pub parameters: Vec<Parameter>,
    pub result: Ty,
    pub written_result: Option<Span>,
    pub built_in: bool,
}

pub struct Parameter {
    pub name: Rc<str>,
    pub ty: Ty,
    pub written: Option<Span>,
    /// As written.
    pub default: Option<Box<str>>,
}

impl Checker {
    pub(super) fn value(&self, name: &str) -> Option<&Entry> {
        self.scopes.iter().rev().find_map(|scope| scope.values.get(name))
    }

    pub(super) fn alias(&self, name: &str) -> Option<&Alias> {
        self.scopes.iter().rev().find_map(|scope| scope.types.get(name))
    }
}

impl Pass<'_> {
    /// Runs `work` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.checker.scopes.push(Scope::default());
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        self.checker.scopes.pop();
        result
    }

    pub(super) fn innermost(&mut self) -> &mut Scope {
        let last = self.checker.scopes.len() - 1;
        &mut self.checker.scopes[last]
    }

    /// A new slot for `name`, not yet visible.
    pub(super) fn binding(&mut self, name: &Name, global: bool) -> Binding {
        let counter = if global { &mut self.checker.globals } else { &mut self.checker.locals };
        let index = std::mem::replace(counter, *counter + 1);
        let slot = if global { Slot::Global(index) } else { Slot::Local(index) };
        Binding { slot, name: name.text.clone(), span: name.span }
    }

    pub(super) fn place(&self, name: Span) -> Place {
        Place { name, start: if self.depth == 0 { self.declaration_start } else { name.start } }
    }

    /// Declares a value in the innermost scope.
    pub(super) fn declare(&mut self, name: &Name, ty: Ty) -> Binding {
        let binding = self.binding(name, self.depth == 0);
        self.publish(&binding, ty);
        binding
    }

    /// Declares a `let`. In a block, its first use decides what its value has left open.
    pub(super) fn declare_let(&mut self, name: &Name, ty: Ty) -> Binding {
        if self.depth > 0 {
            return self.declare(name, ty);
        }
        let (binding, table) = (self.binding(name, true), &self.checker.table);
        let generics = table.free_variables(&ty);
        let ty = if generics.is_empty() { ty } else { table.resolve(&ty) };
        self.publish_generic(&binding, ty, generics);
        binding
    }

    /// Makes a slot visible under its name in the innermost scope.
    pub(super) fn publish(&mut self, binding: &Binding, ty: Ty) {
        self.publish_generic(binding, ty, Vec::new());
    }

    fn publish_generic(&mut self, binding: &Binding, ty: Ty, generics: Vec<Var>) {
        let value = Value { slot: binding.slot, ty, generics, place: self.place(binding.span) };
        self.insert(&binding.name, binding.span, Entry::Value(Rc::new(value)));
    }

    pub(super) fn declare_function(&mut self, signature: Signature) {
        let (name, span) = (signature.name.clone(), signature.place.name);
        let mut signatures = Vec::new();
        if self.in_prelude()
            && let Some(Entry::Functions(earlier)) = self.innermost().values.remove(&name)
        {
            signatures.extend(earlier.iter().cloned());
        }
        signatures.push(Rc::new(signature));
        self.insert(&name, span, Entry::Functions(signatures.into()));
    }

    pub(super) fn declare_type(&mut self, name: &Name, ty: Ty, written: Option<Span>) {
        let alias = Alias { ty, written, place: self.place(name.span) };
        self.note(name.span, |_| Some(Meaning::Type(alias.clone())));
        if let Some(earlier) = self.innermost().types.insert(name.text.clone(), alias) {
            self.redeclared(&name.text, name.span, earlier.place.name);
        }
    }

    /// Lets the uses of a name from a faulty declaration pass, whichever namespace it was meant for.
    pub(super) fn declare_broken(&mut self, name: &Name) {
        let place = self.place(name.span);
        let value =
            Entry::Value(Rc::new(Value { slot: Slot::Local(0), ty: Ty::Error, generics: Vec::new(), place }));
        let place = Place { name: Span { end: name.span.start, ..name.span }, ..place };
        if self.checker.alias(&name.text).is_none() {
            self.innermost().types.insert(name.text.clone(), Alias { ty: Ty::Error, written: None, place });
        }
        self.innermost().values.entry(name.text.clone()).or_insert(value);
    }

    /// Whether this is the top level of a core module, where built-ins and overloads are declared.
    pub(super) fn in_prelude(&self) -> bool {
        self.depth == 0 && self.checker.scopes.len() == PRELUDE + 1
    }

    fn insert(&mut self, name: &Rc<str>, span: Span, entry: Entry) {
        self.note(span, |_| Some(Meaning::Value(entry.clone())));
        match self.innermost().values.insert(name.clone(), entry) {
            Some(Entry::Value(earlier)) if earlier.ty.is_error() => {}
            Some(earlier) => self.redeclared(name, span, earlier.span()),
            None => {}
        }
    }

    fn redeclared(&mut self, name: &str, span: Span, earlier: Span) {
        let allowed = self.interactive && self.depth == 0 && self.loading.len() == 1;
        if earlier.file == span.file && earlier.start < earlier.end && !allowed {
            self.report(
                Diagnostic::error(span, format!("`{name}` is declared twice"))
                    .label(earlier, "first declared here")
                    .hint("values never change: give this one another name"),
            );
        }
    }

    /// Reports a name that is not in scope.
    pub(super) fn unknown(&mut self, name: &Name, is_type: bool) {
        if self.incomplete || self.gave_up() {
            return;
        }
        let text = &*name.text;
        let error = Diagnostic::error(
            name.span,
            format!("unknown {} `{text}`", if is_type { "type" } else { "name" }),
        );
        let error = self.declared_later(name, is_type, error.clone()).unwrap_or_else(|| {
            let mut error = error;
            error.hints.extend(self.unknown_advice(text, is_type));
            error
        });
        self.report(error);
    }

    fn declared_later(&self, name: &Name, is_type: bool, error: Diagnostic) -> Option<Diagnostic> {
        let declarations = &self.loading.last()?.1;
        let later = declarations.iter().filter(|declaration| declaration.span.end >= name.span.end);
        let (declaration, declared) = later
            .filter(|declaration| matches!(declaration.kind, DeclarationKind::Type { .. }) == is_type)
            .find_map(|declaration| {
                Some((declaration, declaration.names().into_iter().find(|n| n.text == name.text)?))
            })?;
        Some(if declaration.span.start <= name.span.start {
            error.hint("a declaration cannot use itself: there is no recursion; repeat with a comprehension, or use `solve`")
        } else {
            error
                .label(declared.span, "it is declared here")
                .hint("a script is read from the top: move the declaration up")
        })
    }

    fn unknown_advice(&self, name: &str, is_type: bool) -> Option<String> {
        if let Some(module) = modules::library_declaring(name).next() {
            return Some(format!("it is in the library: add `use std.{}`", module.replace('/', ".")));
        }
        if !is_type && units::is_unit(name) && name.len() > 1 {
            return Some(format!("a unit stands only after a number: write `1 {name}`"));
        }
        if let Some(advice) = foreign_name(name, is_type) {
            return Some(advice.to_owned());
        }
        let scopes = self.checker.scopes.iter();
        let near = if is_type {
            let aliases = scopes.flat_map(|scope| scope.types.keys()).map(|name| &**name);
            spelling::nearest(name, aliases.chain(super::annotations::TYPE_NAMES.iter().copied()))
        } else {
            spelling::nearest(
                name,
                scopes.flat_map(|scope| scope.values.keys()).map(|name| &**name).chain(["true", "false"]),
            )
        };
        match near {
            Some(near) => Some(format!("did you mean `{near}`?")),
            None if is_type => {
                Some("types are written like `Length`, `Number`, `Point` or `List<Angle>`".to_owned())
            }
            None => None,
        }
    }

    /// Warns where a unit in the literal at `span` is also the name of one of the script's values.
    pub(super) fn warn_of_suffix(&mut self, span: Span) {
        let written = self.sources.snippet(span);
        let words = written.split(|c: char| !c.is_alphabetic()).filter(|word| units::is_unit(word));
        let mut values = words.filter_map(|word| match self.checker.value(word) {
            Some(Entry::Value(value)) => Some((word, value.place.name)),
            _ => None,
        });
        let Some((word, declared)) = values.next() else { return };
        if self.sources.is_library(span.file) || self.diagnostics.len() > crate::syntax::MAX_ERRORS {
            return;
        }
        let divides = written.split('/').skip(1).any(|factor| factor.split('^').next() == Some(word));
        let operator = if divides { '/' } else { '*' };
        let warning =
            Diagnostic::error(span, format!("`{word}` in `{written}` is the unit, not the value `{word}`"))
                .label(declared, "a value of the same name")
                .hint(format!(
                    "for the value write `{operator} {word}`, with spaces; for the unit, rename the value"
                ));
        self.report(warning.softened(Severity::Warning));
    }
}

/// What to write for a name that other languages, or mathematics, would know.
fn foreign_name(name: &str, is_type: bool) -> Option<&'static str> {
    Some(match (name, is_type) {
        ("π", false) => "write `pi`",
        ("log", false) => "the natural logarithm is `ln`",
        ("pow", false) => "a power is written with `^`",
        ("radians" | "degrees", false) => {
            "an angle carries its unit, as in `20 deg`, and needs no conversion"
        }
        ("Int" | "Integer" | "Float" | "Real" | "int" | "float" | "f64", true) => "write `Number`",
        ("String" | "str", true) => "write `Text`",
        (_, true) if units::is_unit(name) => {
            "a type names the dimension, not the unit: `Length`, `Angle` or `Time`"
        }
        _ => return None,
    })
}
