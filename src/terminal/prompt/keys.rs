//! The keys that do something else than in the editor's own tables.

use std::sync::Mutex;

use rustyline::{
    Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use crate::value::lock;

#[derive(Default)]
pub struct Keys {
    /// Whether Up and Down search by prefix. The first of a run of them decides, since a line that
    /// Up has brought back is no prefix that the user has typed.
    searches: Mutex<Option<bool>>,
}

impl ConditionalEventHandler for Keys {
    fn handle(
        &self,
        event: &Event,
        _: RepeatCount,
        _: bool,
        context: &EventContext<'_>,
    ) -> Option<Cmd> {
        let typed = &context.line()[..context.pos()];
        let mut searches = lock(&self.searches);
        let decided = searches.take();
        let search = match event.get(0)? {
            KeyEvent(KeyCode::Up, Modifiers::NONE) => Cmd::HistorySearchBackward,
            KeyEvent(KeyCode::Down, Modifiers::NONE) => Cmd::HistorySearchForward,
            // A terminal without bracketed paste sends the indentation of a block as keys.
            KeyEvent(KeyCode::Tab, Modifiers::NONE) => {
                let is_indentation = typed.rsplit('\n').next()?.trim().is_empty();
                return is_indentation.then_some(Cmd::SelfInsert(1, '\t'));
            }
            _ => return None,
        };
        let has_prefix = !typed.is_empty() && !context.line().contains('\n');
        searches
            .insert(decided.unwrap_or(has_prefix))
            .then_some(search)
    }
}
