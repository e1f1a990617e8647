//! Which definitions might never end.

use foldhash::{HashMap, HashSet};

use crate::term::{Body, DefinitionId, Definitions, Term};

/// Those that `term` can reach and that lead to a loop or a recursion.
pub fn may_loop(term: &Term, definitions: &Definitions) -> HashSet<DefinitionId> {
    // A definition ends if it has no loop of its own and all that it calls end.
    let mut callers = HashMap::<DefinitionId, Vec<DefinitionId>>::default();
    let mut doubts = HashMap::default();
    let mut ending = Vec::new();
    for id in definitions.reachable(term) {
        let count = match &definitions[id].body {
            Body::Term(body) => {
                let calls = body
                    .calls()
                    .map(|callee| callers.entry(callee).or_default().push(id));
                calls.count() + body.subterms().filter(|part| part.op().loops()).count()
            }
            Body::Native(_) => 1,
            Body::Virtual => 0,
        };
        match count {
            0 => ending.push(id),
            _ => drop(doubts.insert(id, count)),
        }
    }
    while let Some(id) = ending.pop() {
        for caller in callers.remove(&id).unwrap_or_default() {
            let count = doubts.entry(caller).or_insert(1);
            *count -= 1;
            if *count == 0 {
                doubts.remove(&caller);
                ending.push(caller);
            }
        }
    }
    doubts.into_keys().collect()
}
