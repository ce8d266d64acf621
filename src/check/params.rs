//! `param`, and the `--set NAME=EXPR` that replaces its default.

use super::Pass;
use super::display::listing;
use super::types::Ty;
use crate::diagnostic::{Diagnostic, Span};
use crate::ir;
use crate::syntax::ast::{Declaration, DeclarationKind, Expr, ExprKind, Name, TypeExpr};
use crate::syntax::{self, spelling};

impl Pass<'_> {
    /// Reports each setting that names no parameter of the script, or names one a second time.
    pub(super) fn check_setting_names(&mut self, declarations: &[Declaration]) {
        let declaring = |name: &str| declarations.iter().find(|d| d.names().iter().any(|n| &*n.text == name));
        let parameters = || {
            declarations.iter().filter_map(|declaration| match &declaration.kind {
                DeclarationKind::Param { name, .. } => Some(&*name.text),
                _ => None,
            })
        };
        let settings = self.settings;
        for (index, (name, _)) in settings.iter().enumerate() {
            if settings[..index].iter().any(|earlier| earlier.0 == *name) {
                self.report(Diagnostic::unplaced(format!("`--set {name}` is given twice")));
            } else if !parameters().any(|parameter| parameter == name) {
                let hint = match (declaring(name), spelling::nearest(name, parameters())) {
                    (Some(Declaration { kind: DeclarationKind::Broken(_), .. }), _) => continue,
                    (Some(_), _) => format!("`{name}` is not declared with `param`, so it cannot be set"),
                    (_, Some(near)) => format!("did you mean `{near}`?"),
                    _ if parameters().next().is_none() => "the script declares no `param`".to_owned(),
                    _ => format!("it has {}", listing(parameters())),
                };
                self.report(
                    Diagnostic::unplaced(format!("`--set {name}`: the script has no parameter `{name}`"))
                        .hint(hint),
                );
            }
        }
    }

    pub(super) fn param(
        &mut self,
        name: &Name,
        written: Option<&TypeExpr>,
        default: &Expr,
    ) -> ir::StatementKind {
        let first_variable = self.table().variables.len();
        let (mut value, ty) = self.annotated(name, written, default);
        // The script alone decides the type: a setting cannot turn `param n = 0` into a length.
        self.table().apply_defaults(first_variable);
        if let Some((_, text)) = self.settings.iter().find(|setting| *setting.0 == *name.text) {
            value = self.setting(name, text, &ty).unwrap_or(value);
        }
        ir::StatementKind::Param(self.declare(name, ty.clone()), value, self.defer(ty))
    }

    fn setting(&mut self, name: &Name, text: &str, ty: &Ty) -> Option<ir::Expr> {
        let file = self.sources.add(&format!("--set {}", name.text), text.to_owned());
        let parsed = syntax::parse_expression(file, self.sources.text(file));
        let quoted = matches!(&parsed, Ok((value, None)) if matches!(*value.kind, ExprKind::Text(_)));
        let span = Span { file, start: 0, end: self.sources.text(file).len() as u32 };
        let subject = format!("the parameter `{}`", name.text);
        let is_none = text == "none" && self.checker.table.is_optional(ty);
        match (self.checker.table.present(ty), parsed) {
            (Ty::Error, _) => {}
            (Ty::Text | Ty::Choice(_), _) if !quoted && !is_none => {
                let value = ir::Expr { kind: ir::ExprKind::Text(text.into()), span };
                self.test_literals(&value, ty, &|| subject.clone());
                return Some(value);
            }
            (_, Ok((value, None))) => {
                let value = self.check(&value, ty, &subject);
                return Some(self.chosen(value, ty, || subject));
            }
            (_, Ok((_, Some(unit)))) => self.report(
                Diagnostic::error(unit.span, "a setting takes no `as`")
                    .hint("write the unit after the number: `10 mm`"),
            ),
            (_, Err(error)) => self.report(error),
        }
        None
    }
}
