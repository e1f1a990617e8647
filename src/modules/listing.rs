//! `info`, `${modules}`, `${types}` and `${usage}`.

use super::{Modules, Resolved, Resolver, split_name};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::Quoted;
use crate::term::print::{Spelling, print};
use crate::term::{Definitions, Literal, Op, Term};

impl dyn Resolver + '_ {
    /// The answer is known before the script runs, so it is a constant.
    pub fn query(&mut self, name: &Span, arguments: &[Quoted], span: &Span) -> Resolved<Term> {
        let modules = self.modules();
        let words: Vec<String> = match (name.text(), arguments) {
            ("modules", []) => modules
                .declared
                .keys()
                .map(|name| name.to_string())
                .collect(),
            ("types", []) => modules
                .all_types()
                .rev()
                .map(|kind| modules.type_text(kind))
                .collect(),
            ("types", [typeset]) => {
                let newest_first = modules
                    .typeset(&typeset.name(), &typeset.span)?
                    .types
                    .iter()
                    .rev();
                newest_first
                    .filter_map(|kind| split_name(kind))
                    .map(|(_, bare)| bare.to_owned())
                    .collect()
            }
            ("usage", [module]) => {
                vec![modules.usage_text(&modules.module(&module.name(), &module.span)?.usage)]
            }
            (name, _) => {
                return Err(
                    Diagnostic::at(span, format!("wrong arguments for `{name}`")).with_help(
                        "write `${modules}`, `${types}`, `${types /TYPESET}` or `${usage MODULE}`",
                    ),
                );
            }
        };
        Ok(Term::leaf(
            Op::Const(Literal::Text(words.join(" ").into())),
            span.clone(),
        ))
    }
}

impl Modules {
    pub(super) fn info(&self, definitions: &Definitions) -> String {
        let typesets = self.typesets.iter().map(|typeset| {
            let modules = typeset.modules.values();
            let lines = modules
                .map(|module| format!("{} {}\n", module.name, self.usage_text(&module.usage)));
            format!("typeset {}\n{}", typeset.name, lines.collect::<String>())
        });
        let conversions = self.conversions.iter().map(|conversion| {
            let parameters = self.spelt(vec![conversion.from.clone()]);
            let block = (self.brace_form(definitions, &conversion.body, &parameters))
                .unwrap_or_else(|| print(&conversion.body, definitions, Spelling::Ascii));
            format!(
                "autoconvert {} {} {block}\n",
                self.type_text(&conversion.from),
                self.type_text(&conversion.to)
            )
        });
        let conversions = Some(conversions.collect::<String>()).filter(|lines| !lines.is_empty());
        typesets.chain(conversions).collect::<Vec<_>>().join("\n")
    }
}
