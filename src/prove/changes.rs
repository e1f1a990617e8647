//! Pairs up the definitions and the statements of two versions of a script.

use foldhash::HashMap;

use crate::term::{
    Body, Definition, DefinitionId, Definitions, Effects, Op, Statement, Term, Variable,
};

/// One version: the definitions that it leaves in scope, and its statements.
pub struct Version {
    pub named: Vec<DefinitionId>,
    pub statements: Vec<Statement>,
}

pub struct Change {
    pub name: String,
    /// The old program and the new, of which one may be missing.
    pub sides: [Option<Term>; 2],
    /// It runs whenever the script does, so to add or remove it changes what the script does.
    pub is_statement: bool,
    /// The old variable and the new, if it is a `let`.
    pub binds: Option<[Variable; 2]>,
}

/// The statements come first, since the definitions may use their variables.
pub fn changes(definitions: &Definitions, versions: &[Version; 2]) -> Vec<Change> {
    let mut changes = Vec::new();
    let [old, new] = versions.each_ref().map(|version| {
        let mut runs = 0;
        let named = version
            .statements
            .iter()
            .filter_map(|statement| match statement {
                Statement::Run(term) => {
                    runs += 1;
                    Some((format!("statement {runs}"), term.clone(), None))
                }
                // A constant has been written out wherever it is used.
                Statement::Let(_, term) if is_constant(definitions, term) => None,
                Statement::Let(variable, term) => Some((
                    format!("let {}", variable.name),
                    term.clone(),
                    Some(variable.clone()),
                )),
                _ => None,
            });
        named.collect::<Vec<_>>()
    });
    // Statements keep their order, since each may see the effects of those before it.
    for position in 0..old.len().max(new.len()) {
        let both = [old.get(position), new.get(position)];
        let [ours, theirs] = both.map(|one| one.and_then(|(.., variable)| variable.clone()));
        let mut push = |sides: [Option<&(String, Term, _)>; 2], binds| {
            changes.extend(sides[1].or(sides[0]).map(|(name, ..)| Change {
                name: name.clone(),
                sides: sides.map(|one| one.map(|(_, term, _)| term.clone())),
                is_statement: true,
                binds,
            }))
        };
        if ours.is_some() == theirs.is_some() {
            push(both, ours.zip(theirs).map(<[_; 2]>::from));
        } else {
            push([both[0], None], None);
            push([None, both[1]], None);
        }
    }

    let key = |id: DefinitionId| (&definitions[id].name, definitions[id].parameters.len());
    let [old, new] = versions.each_ref().map(|version| &version.named);
    let mut all = [&old[..], &new[..]].concat();
    all.sort_by_key(|id| key(*id));
    all.dedup_by_key(|id| key(*id));
    for id in all {
        let Definition {
            name,
            parameters,
            span,
            ..
        } = &definitions[id];
        let holes = parameters
            .iter()
            .map(|name| Term::leaf(Op::Hole(name.clone()), span.clone()));
        let call =
            |own: &DefinitionId| Term::new(Op::Call(*own), holes.clone().collect(), span.clone());
        changes.push(Change {
            name: match parameters.is_empty() {
                true => format!("def {name}"),
                false => format!("def {name}({})", parameters.join(", ")),
            },
            sides: [old, new].map(|named| named.iter().find(|own| key(**own) == key(id)).map(call)),
            is_statement: false,
            binds: None,
        });
    }
    changes
}

/// Whether a `let` of it can be left out, if each use of its variable is replaced by it. One that
/// might fail would stop the script.
fn is_constant(definitions: &Definitions, term: &Term) -> bool {
    let is_written_out =
        |part: &Term| matches!(part.op(), Op::Const(_) | Op::Construct | Op::Record(_));
    definitions.effects(term) == Effects::Pure && term.subterms().all(is_written_out)
}

/// What to write in place of each variable that a `let` binds.
#[derive(Default)]
pub struct Variables(HashMap<Variable, Term>);

impl Variables {
    pub fn constants(definitions: &Definitions, versions: &[Version; 2]) -> Self {
        let statements = versions.iter().flat_map(|version| &version.statements);
        let constants = statements.filter_map(|statement| match statement {
            Statement::Let(variable, term) if is_constant(definitions, term) => {
                Some((variable.clone(), term.clone()))
            }
            _ => None,
        });
        Self(constants.collect())
    }

    /// Takes the two to hold the same value from now on.
    pub fn identify(&mut self, [old, new]: [Variable; 2]) {
        self.0
            .insert(new, Term::leaf(Op::Global(old), Default::default()));
    }

    pub fn fill(&self, term: &Term) -> Term {
        match term.op() {
            Op::Global(variable) if let Some(value) = self.0.get(variable) => value.clone(),
            Op::Compose => Term::compose(term.args().iter().map(|stage| self.fill(stage))),
            _ => term.map_args(|arg| self.fill(arg)),
        }
    }

    pub fn fill_definitions(&self, definitions: &mut Definitions) {
        for id in definitions.ids() {
            if let Some(body) = definitions[id].term() {
                let body = Body::Term(self.fill(body));
                definitions.replace(
                    id,
                    Definition {
                        body,
                        ..definitions[id].clone()
                    },
                );
            }
        }
    }
}
