//! What names mean.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::dimension::Var;
use super::types::Ty;
use super::{Checker, LAST_RESULT, Pass};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Binding, Slot};
use crate::syntax::ast::Name;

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
    /// The name after `use … as`, with the span of the whole declaration.
    Module(Rc<Scope>, Place, Span),
}

impl Entry {
    pub fn place(&self) -> Place {
        match self {
            Self::Value(value) => value.place,
            Self::Functions(signatures) => signatures[0].place,
            Self::Module(_, place, _) => *place,
        }
    }

    pub fn span(&self) -> Span {
        self.place().name
    }
}

/// What a name stands for at one place.
#[derive(Clone)]
pub enum Meaning {
    Value(Entry),
    Type(Alias),
    Field(Ty),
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

    /// Declares the value of a bare expression. It stands among the built-ins, so any other of its name hides it.
    pub(super) fn declare_last_result(&mut self, ty: Ty, span: Span) -> Binding {
        let binding = self.binding(&Name { text: "".into(), span }, true);
        let value = Value {
            slot: binding.slot,
            ty,
            generics: Vec::new(),
            place: Place { name: span, start: span.start },
        };
        self.checker.scopes[PRELUDE].values.insert(LAST_RESULT.into(), Entry::Value(Rc::new(value)));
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

    /// Whether this is the top level of a prelude module, where built-ins and overloads are declared.
    pub(super) fn in_prelude(&self) -> bool {
        self.depth == 0 && self.checker.scopes.len() == PRELUDE + 1
    }

    pub(super) fn insert(&mut self, name: &Rc<str>, span: Span, entry: Entry) {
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
}
