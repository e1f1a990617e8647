//! Which names stand for which modules and types.

use std::sync::Arc;

use super::typeset::bare_name;
use super::{Module, Modules, Resolved, Resolver, Type, split_name};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::Quoted;
use crate::syntax::usage::Usage;
use crate::term::Body;

/// A usage may stand in for another if it only leaves out options.
fn is_compatible(narrower: &Usage<Type>, wider: &Usage<Type>) -> bool {
    let with_all_options = Usage {
        options: wider.options.clone(),
        ..narrower.clone()
    };
    with_all_options == *wider
        && narrower
            .options
            .iter()
            .all(|option| wider.options.contains(option))
}

fn unqualified(word: &Quoted) -> Diagnostic {
    Diagnostic::at(
        &word.span,
        format!("`{0}` is not a qualified name, such as `/{0}`", word.text),
    )
}

impl Modules {
    fn real_modules(&self) -> impl Iterator<Item = &str> {
        self.typesets
            .iter()
            .flat_map(|typeset| typeset.modules.keys())
            .map(|name| &**name)
    }

    /// The module of a typeset, declared or not.
    fn real(&self, name: &str, place: &Span) -> Resolved<Arc<Module>> {
        let typeset = split_name(name)
            .map(|(typeset, _)| self.typeset(typeset, place))
            .transpose()?;
        typeset
            .and_then(|typeset| typeset.modules.get(name))
            .cloned()
            .ok_or_else(|| {
                let error = Diagnostic::at(place, format!("unknown module `{name}`"));
                match self
                    .real_modules()
                    .find(|known| split_name(known).is_some_and(|(_, bare)| bare == name))
                {
                    Some(known) => error.with_help(format!(
                        "write `{known}`, or import it with `import {known}`"
                    )),
                    None => error.suggesting(
                        name,
                        self.real_modules()
                            .chain(self.declared.keys().map(|name| &**name)),
                    ),
                }
            })
    }

    /// The module that a name stands for, declared or not.
    pub(super) fn module(&self, name: &str, place: &Span) -> Resolved<Arc<Module>> {
        let declared = self.declared.get(name).cloned();
        declared.map_or_else(|| self.real(name, place), Ok)
    }

    /// Like [`Self::module`], and the use declares it, if `autodeclare` allows.
    pub(super) fn use_module(&mut self, name: &str, place: &Span) -> Resolved<Arc<Module>> {
        let module = self.module(name, place)?;
        if self.needs_declarations && !self.declared.contains_key(name) {
            let help = format!("after `autodeclare 0`, write `declare {name}` first");
            let message = format!("the module `{name}` is not declared");
            return Err(Diagnostic::at(place, message).with_help(help));
        }
        self.declared.insert(name.into(), module.clone());
        Ok(module)
    }

    pub(super) fn import(&mut self, word: &Quoted) -> Resolved<()> {
        let name = word.name();
        let (_, bare) = split_name(&name).ok_or_else(|| unqualified(word))?;
        let module = self.use_module(&name, &word.span)?;
        match &self.declared.entry(bare.into()).or_insert(module).name {
            holder if *holder == name => Ok(()),
            holder => Err(Diagnostic::at(
                &word.span,
                format!("cannot import `{name}`: `{bare}` is already the module `{holder}`"),
            )
            .with_help(format!("`undeclare {bare}` frees the name"))),
        }
    }

    pub(super) fn import_type(&mut self, word: &Quoted) -> Resolved<()> {
        let name = word.name();
        let (typeset, bare) = split_name(&name).ok_or_else(|| unqualified(word))?;
        self.typeset(typeset, &word.span)?;
        let qualified = self.named_type(&name, &word.span)?;
        match self.imported_types.entry(bare.into()).or_insert(qualified) {
            holder if *holder == name => Ok(()),
            holder => Err(Diagnostic::at(
                &word.span,
                format!("cannot import `{name}`: `{bare}` is already the type `{holder}`"),
            )),
        }
    }

    fn require_compatible(
        &self,
        usage: &Usage<Type>,
        module: &Module,
        place: &Span,
    ) -> Resolved<()> {
        if is_compatible(usage, &module.usage) {
            return Ok(());
        }
        Err(Diagnostic::at(
            place,
            format!(
                "the module `{}` does not have the usage '{}'",
                module.name,
                self.usage_text(usage)
            ),
        )
        .with_note(format!("its usage is '{}'", self.usage_text(&module.usage))))
    }
}

impl dyn Resolver + '_ {
    pub(super) fn declare(
        &mut self,
        word: &Quoted,
        written: Option<&Quoted>,
        span: &Span,
    ) -> Resolved<()> {
        let (name, modules) = (word.name(), self.modules());
        let usage = written
            .map(|written| modules.parse_usage(written))
            .transpose()?;
        let place = written.map_or(span, |written| &written.span);
        if let Some(module) = modules.declared.get(&name) {
            return usage.map_or(Ok(()), |usage| {
                modules.require_compatible(&usage, module, place)
            });
        }
        let module = match usage {
            None if name.starts_with('/') => modules.real(&name, &word.span)?,
            Some(usage) if name.starts_with('/') => {
                let real = modules.real(&name, &word.span)?;
                modules.require_compatible(&usage, &real, place)?;
                Arc::new(Module {
                    usage,
                    ..Module::clone(&real)
                })
            }
            Some(usage) => self.add_module(bare_name(word)?, usage, Body::Virtual, span),
            None => {
                return Err(Diagnostic::at(
                    &word.span,
                    format!("the virtual module `{name}` needs a usage"),
                )
                .with_help(format!("for example: `declare {name} '/string -> /fd'`")));
            }
        };
        self.modules().declared.insert(name, module);
        Ok(())
    }
}
