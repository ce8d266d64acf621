//! Questions about what is in scope, for help and completion. None of them changes the checker.

use super::description::Description;
use crate::check::annotations::TYPE_NAMES;
use crate::check::expressions::fields;
use crate::check::modules::library_declaring;
use crate::check::scope::{Entry, Meaning, Place};
use crate::check::types::Ty;
use crate::check::{Checker, Pass};
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::source::Sources;
use crate::syntax;

impl Checker {
    /// The type of the expression that is the text of `file`.
    pub fn type_of(&self, sources: &mut Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
        let (value, unit) =
            syntax::parse_expression(file, sources.text(file)).map_err(|error| vec![error])?;
        if let Some(Entry::Functions(signatures)) = self.value(sources.snippet(value.span)) {
            let overloads: Vec<String> =
                signatures.iter().map(|signature| signature.show(&self.table)).collect();
            return Ok(overloads.join("\n"));
        }
        let mut trial = self.clone();
        let mut pass = Pass::new(&mut trial, sources);
        let (_, ty) = pass.shown(&value, unit.as_ref());
        pass.finish(None, self.table.variables.len());
        if pass.errors > 0 { Err(pass.diagnostics) } else { Ok(trial.table.show(&ty)) }
    }

    /// Every declaration that `name` means here, or failing that, in a library module not yet used.
    pub fn describe(&self, sources: &mut Sources, name: &str) -> Vec<Description> {
        let mut found = self.describe_in_scope(sources, name, None);
        if found.is_empty() {
            for module in library_declaring(name) {
                let mut trial = self.clone();
                Pass::new(&mut trial, sources)
                    .use_library_module(module, Span { file: FileId(0), start: 0, end: 0 });
                found.extend(trial.describe_in_scope(
                    sources,
                    name,
                    Some(format!("std.{}", module.replace('/', "."))),
                ));
            }
        }
        found
    }

    fn describe_in_scope(&self, sources: &Sources, name: &str, module: Option<String>) -> Vec<Description> {
        let value = self.value(name).cloned().map(Meaning::Value);
        let meanings = value.into_iter().chain(self.alias(name).cloned().map(Meaning::Type));
        let found = meanings.flat_map(|meaning| self.explain(sources, name, &meaning));
        found.map(|description| Description { module: module.clone(), ..description }).collect()
    }

    pub(super) fn explain(&self, sources: &Sources, name: &str, meaning: &Meaning) -> Vec<Description> {
        let table = &self.table;
        let describe = |signature: String, place: Option<Place>| {
            let doc = place.map(|place| syntax::documentation(sources.text(place.name.file), place.start));
            Description {
                signature,
                doc: doc.unwrap_or_default(),
                module: None,
                place: place.map(|at| at.name),
            }
        };
        match meaning {
            Meaning::Value(Entry::Value(value)) => {
                vec![describe(format!("let {name}: {}", table.show(&value.ty)), Some(value.place))]
            }
            Meaning::Value(Entry::Functions(overloads)) => overloads
                .iter()
                .map(|overload| describe(overload.show_as_written(table, sources), Some(overload.place)))
                .collect(),
            Meaning::Type(alias) => {
                let ty =
                    alias.written.map_or_else(|| table.show(&alias.ty), |span| sources.snippet(span).into());
                vec![describe(format!("type {name} = {ty}"), Some(alias.place))]
            }
            Meaning::Field(ty) => vec![describe(format!("{name}: {}", table.show(ty)), None)],
        }
    }

    /// The values, functions and types in scope, sorted.
    pub fn names(&self) -> Vec<String> {
        let declared = self.scopes.iter().flat_map(|scope| scope.values.keys().chain(scope.types.keys()));
        let mut names: Vec<String> =
            declared.map(|name| &**name).chain(TYPE_NAMES.iter().copied()).map(str::to_owned).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The fields of a name, or of a dotted path such as `pair.small`.
    pub fn fields_of(&self, path: &str) -> Vec<String> {
        let mut parts = path.split('.');
        let Some(Entry::Value(value)) = parts.next().and_then(|name| self.value(name)) else {
            return Vec::new();
        };
        let fields_of = |ty: &Ty| fields(&self.table.head(ty));
        let found = parts.try_fold(fields_of(&value.ty), |outer, part| {
            crate::check::unify::field(&outer, part).map(fields_of)
        });
        found.iter().flat_map(|fields| fields.iter()).map(|field| field.0.to_string()).collect()
    }
}
