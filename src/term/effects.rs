//! Effect inference: the gravest thing that running a term can do.

use foldhash::{HashMap, HashMapExt};

use super::{Body, DefinitionId, Definitions, Op, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effects {
    /// A function of its input.
    Pure,
    /// Reads files or runs a command declared `pure`. It may be dropped or shared, but not run
    /// ahead of time or moved past an effect.
    Reads,
    /// Changes or samples the world: it runs exactly once for each input, in order.
    Acts,
}

impl Op {
    /// The effects of the operator alone, without its arguments or what it calls.
    pub fn own_effects(&self) -> Effects {
        match self {
            Self::Primitive(primitive) => primitive.effects,
            Self::Source => Effects::Reads,
            Self::Command(command) if command.is_pure => Effects::Reads,
            // The first half of a sequence is printed.
            Self::Sink { .. } | Self::Command(_) | Self::Sequence => Effects::Acts,
            _ => Effects::Pure,
        }
    }
}

impl Definitions {
    /// A parameter could be any program, so it counts as acting.
    pub fn effects(&self, term: &Term) -> Effects {
        let of_part = |term: &Term| match term.op() {
            Op::Parameter(..) => Effects::Acts,
            Op::Call(id) => self.effects_of_body(*id),
            op => op.own_effects(),
        };
        term.running_parts()
            .map(of_part)
            .max()
            .unwrap_or(Effects::Pure)
    }

    /// Whether a part of the term may give a stream whose effects happen as it is read.
    pub fn acts_lazily(&self, term: &Term) -> bool {
        let acts = |term: &Term| self.effects(term) == Effects::Acts;
        term.subterms().any(|part| match part.op() {
            Op::Primitive(_) => part.args().iter().any(acts),
            Op::Call(_) | Op::Parameter(..) | Op::CommandList(_) => acts(part),
            _ => false,
        })
    }

    /// Whether a part of the term may give a list whose components look at files as they are made.
    pub fn looks_in_turn(&self, term: &Term) -> bool {
        let looks = |term: &Term| self.effects(term) == Effects::Reads;
        self.reached_parts(term).any(|part| {
            matches!(part.op(), Op::Primitive(_) | Op::Call(_)) && part.args().iter().any(looks)
        })
    }

    /// What a definition does by itself, apart from the programs passed to it.
    pub fn effects_of_body(&self, id: DefinitionId) -> Effects {
        if self.known_effects(id).get().is_none() {
            self.infer_from(id);
        }
        self.known_effects(id)
            .get()
            .copied()
            .unwrap_or(Effects::Acts)
    }

    /// Settles every definition that `start` reaches, by passing effects up from callee to caller.
    fn infer_from(&self, start: DefinitionId) {
        let mut effects = HashMap::new();
        let mut callers: HashMap<DefinitionId, Vec<DefinitionId>> = HashMap::new();
        let mut unvisited = vec![start];
        while let Some(id) = unvisited.pop() {
            if effects.contains_key(&id) {
                continue;
            }
            let own = match (self.known_effects(id).get(), &self[id].body) {
                (Some(known), _) => *known,
                (None, Body::Native(program)) if program.has_effects() => Effects::Acts,
                (None, Body::Native(_) | Body::Virtual) => Effects::Pure,
                (None, Body::Term(body)) => {
                    body.running_parts().fold(Effects::Pure, |gravest, part| {
                        if let Op::Call(callee) = part.op() {
                            callers.entry(*callee).or_default().push(id);
                            unvisited.push(*callee);
                        }
                        gravest.max(part.op().own_effects())
                    })
                }
            };
            effects.insert(id, own);
        }
        let mut changed: Vec<DefinitionId> = effects.keys().copied().collect();
        while let Some(callee) = changed.pop() {
            for caller in callers.get(&callee).into_iter().flatten() {
                if effects[caller] < effects[&callee] {
                    effects.insert(*caller, effects[&callee]);
                    changed.push(*caller);
                }
            }
        }
        for (id, settled) in effects {
            self.known_effects(id).get_or_init(|| settled);
        }
    }
}

impl Term {
    /// The subterms that can run when this term does: not those under `&` or `$<rewrite>`.
    pub fn running_parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            if !matches!(term.op(), Op::Quote | Op::Rewrite) {
                pending.extend(term.args());
            }
            Some(term)
        })
    }
}
