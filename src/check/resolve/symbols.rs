//! What the report's symbols mean as programs, where a script has not defined them.

use super::{Lowering, Resolved};
use crate::syntax::tree::Call;
use crate::term::print::{INFIX, Spelling};
use crate::term::{Kernel, Op, Term};

impl Lowering<'_> {
    pub(super) fn symbol(&mut self, name: &str, call: &Call) -> Resolved<Option<Term>> {
        let term = |op, args| Term::new(op, args, call.span.clone());
        let on_pair = |connective| {
            let pair = term(Op::Product, vec![term(Op::Id, Vec::new()); 2]);
            let sides = [1, 2].map(|position| term(Op::Project(position), Vec::new()));
            Some(Term::compose([pair, term(connective, sides.into())]))
        };
        let kernel = match (name, call.arguments.len()) {
            ("or", 0) => return Ok(on_pair(Op::Or)),
            ("and" | "&", 0) => return Ok(on_pair(Op::And)),
            ("=", 0) => Kernel::Eq,
            ("∘" | "◦", 0) => Kernel::Compose,
            ("#" | "#components", 0) => Kernel::Len,
            ("α", 1) => Kernel::Map,
            ("/", 2) => Kernel::Insert,
            (_, 0) if let Some(kernel) = infix(name) => kernel,
            _ => return Ok(None),
        };
        Ok(Some(kernel.term(self.arguments(call)?, &call.span)))
    }
}

fn infix(sign: &str) -> Option<Kernel> {
    let is_spelt = |ascii| [ascii, Spelling::Typeset.operator(ascii)].contains(&sign);
    INFIX
        .iter()
        .find(|(_, ascii, _)| is_spelt(*ascii))
        .map(|(kernel, ..)| *kernel)
}
