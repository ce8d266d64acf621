//! Questions about what is in scope, for help and completion. None of them changes the checker.

use super::annotations::TYPE_NAMES;
use super::expressions::fields;
use super::modules::library_declaring;
use super::scope::{Entry, Place};
use super::types::Ty;
use super::{Checker, Pass};
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::source::Sources;
use crate::syntax;

/// One declaration of a name.
#[derive(Clone, Debug)]
pub struct Description {
    /// Such as `fn sin(angle: Angle) -> Number` or `let r: Length`.
    pub signature: String,
    /// Its `##` comment, without the marks.
    pub doc: String,
    /// The module to `use` first, such as `std.gear`, if the name is not in scope yet.
    pub module: Option<String>,
}

impl Checker {
    /// The type of the expression that is the text of `file`.
    pub fn type_of(&self, sources: &mut Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
        let (value, unit) =
            syntax::parse_expression(file, sources.text(file)).map_err(|error| vec![error])?;
        if let Some(Entry::Functions(signatures)) = self.value(sources.snippet(value.span)) {
            let forms: Vec<String> = signatures.iter().map(|signature| signature.show(&self.table)).collect();
            return Ok(forms.join("\n"));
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
        let mut found: Vec<(String, Place)> = match self.value(name) {
            Some(Entry::Value(value)) => {
                vec![(format!("let {name}: {}", self.table.show(&value.ty)), value.place)]
            }
            Some(Entry::Functions(forms)) => {
                forms.iter().map(|form| (form.show(&self.table), form.place)).collect()
            }
            None => Vec::new(),
        };
        found.extend(
            self.alias(name)
                .map(|alias| (format!("type {name} = {}", self.table.show(&alias.ty)), alias.place)),
        );
        let describe = |(signature, place): (String, Place)| Description {
            signature,
            doc: syntax::documentation(sources.text(place.name.file), place.start),
            module: module.clone(),
        };
        found.into_iter().map(describe).collect()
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
        let found = parts
            .try_fold(fields_of(&value.ty), |outer, part| super::unify::field(&outer, part).map(fields_of));
        found.iter().flat_map(|fields| fields.iter()).map(|field| field.0.to_string()).collect()
    }
}
