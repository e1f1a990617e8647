//! Automatic conversions: a graph on types in which no two routes ever meet.

use std::collections::BTreeMap;

use super::call::Typed;
use super::typeset::is_within;
use super::{Modules, Resolved, Resolver, Type, split_name};
use crate::source::{Diagnostic, Span};
use crate::term::{Op, Term};

#[derive(Clone, PartialEq)]
pub struct Conversion {
    pub from: Type,
    pub to: Type,
    /// It takes a list of the one argument.
    pub body: Term,
}

impl Modules {
    /// Each type that `start` converts to, itself too, with the last conversion on the way.
    fn reachable<'a>(&'a self, start: &'a Type) -> BTreeMap<&'a Type, Option<&'a Conversion>> {
        let mut reached = BTreeMap::from([(start, None)]);
        let mut pending = vec![start];
        while let Some(from) = pending.pop() {
            for conversion in self
                .conversions
                .iter()
                .filter(|conversion| conversion.from == *from)
            {
                reached.insert(&conversion.to, Some(conversion));
                pending.push(&conversion.to);
            }
        }
        reached
    }

    fn route(&self, from: &Type, to: &Type) -> Option<Vec<Conversion>> {
        let reached = self.reachable(from);
        let last = *reached.get(to)?;
        let backwards = std::iter::successors(last, |step| reached[&step.from]);
        let mut route: Vec<_> = backwards.cloned().collect();
        route.reverse();
        Some(route)
    }

    /// The types on the route, as text.
    fn stops(&self, from: &Type, to: &Type) -> Vec<String> {
        let route = self.route(from, to).unwrap_or_default();
        let stops = std::iter::once(from).chain(route.iter().map(|step| &step.to));
        stops.map(|stop| self.type_text(stop)).collect()
    }

    pub(super) fn add_conversion(&mut self, new: Conversion, place: &Span) -> Resolved<()> {
        if self.conversions.contains(&new) {
            return Ok(());
        }
        let (from, to) = (self.type_text(&new.from), self.type_text(&new.to));
        let typeset = |qualified| split_name(qualified).map_or("/", |(typeset, _)| typeset);
        let (source, target) = (typeset(&new.from), typeset(&new.to));
        if !is_within(source, target) && !is_within(target, source) {
            let message = format!(
                "`{from}` and `{to}` belong to unrelated typesets, so neither converts to the other"
            );
            return Err(Diagnostic::at(place, message));
        }
        let error = Diagnostic::at(
            place,
            format!("a conversion from `{from}` to `{to}` would be ambiguous"),
        );
        let beyond = self.reachable(&new.to);
        if beyond.contains_key(&new.from) {
            let back = self.stops(&new.to, &new.from).join(" -> ");
            return Err(error.with_note(format!("it would close the circle {from} -> {back}")));
        }
        for start in self.all_types() {
            let reached = self.reachable(start);
            let Some(end) = beyond
                .keys()
                .find(|end| reached.contains_key(*end))
                .filter(|_| reached.contains_key(&new.from))
            else {
                continue;
            };
            let through_new = [self.stops(start, &new.from), self.stops(&new.to, end)]
                .concat()
                .join(" -> ");
            let existing = self.stops(start, end).join(" -> ");
            return Err(error
                .with_note(format!("there is already the path {existing}"))
                .with_note(format!("this would add the path {through_new}")));
        }
        self.conversions.push(new);
        Ok(())
    }
}

impl dyn Resolver + '_ {
    /// Inserts the conversions that give the value the wanted type. `role` says what it is for.
    pub(super) fn convert(
        &mut self,
        mut value: Typed,
        wanted: &Type,
        role: &str,
    ) -> Resolved<Typed> {
        let Some(found) = value.kind.clone() else {
            value.kind = Some(wanted.clone());
            return Ok(value);
        };
        let (modules, span) = (self.modules(), value.span.clone());
        let route = modules.route(&found, wanted).ok_or_else(|| {
            let (found, wanted) = (modules.type_text(&found), modules.type_text(wanted));
            Diagnostic::new(format!(
                "{role} must be of type `{wanted}`, but this is `{found}`"
            ))
            .with_label(
                &span,
                format!("no conversion leads from `{found}` to `{wanted}`"),
            )
            .with_help(format!(
                "`autoconvert {found} {wanted} MODULE` declares one"
            ))
        })?;
        for step in route {
            // Unlike a definition, a conversion needs its modules to be declared each time.
            let used: Vec<_> = step
                .body
                .calls()
                .filter_map(|id| modules.known.get(&id).cloned())
                .collect();
            for module in used {
                modules.use_module(&module.name, &span)?;
            }
            let arguments = Term::new(Op::Construct, vec![value.into_argument()], span.clone());
            value = Typed::new(Term::compose([arguments, step.body]), Some(step.to), &span);
        }
        Ok(value)
    }
}
