//! The names that a program uses, and what each means at the top level.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use foldhash::HashMap;

use super::code::{Function, Variable};
use super::value::Value;
use super::words::{self, Word};
use crate::value::Text;

/// A position in [`Names`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

#[derive(Clone, Default)]
pub struct Names {
    positions: HashMap<Text, Name>,
    meanings: Vec<Meaning>,
    variable_count: u32,
    /// `--no-rt`: only the core words are defined.
    pub omits_library: bool,
    /// The words with effects are not defined.
    pub omits_effects: bool,
}

#[derive(Clone)]
pub struct Meaning {
    pub text: Text,
    pub word: Option<&'static Word>,
    pub function: Option<Rc<Function>>,
    /// Some function defines it too, so a call must ask its callers first.
    pub is_nested: bool,
    pub global: Option<Global>,
}

#[derive(Clone)]
pub struct Global {
    pub value: Value,
    pub is_repeatable: bool,
}

impl Names {
    pub fn intern(&mut self, text: &Text) -> Name {
        if let Some(name) = self.positions.get(text) {
            return *name;
        }
        let name = Name(self.meanings.len() as u32);
        self.meanings.push(Meaning {
            text: text.clone(),
            word: words::find(text)
                .filter(|word| word.is_core || !self.omits_library)
                .filter(|word| !self.omits_effects || word.only_computes()),
            function: None,
            is_nested: false,
            global: None,
        });
        self.positions.insert(text.clone(), name);
        name
    }

    pub fn new_variable(&mut self) -> Variable {
        self.variable_count += 1;
        Variable(self.variable_count)
    }

    pub fn globals(&mut self) -> impl Iterator<Item = &mut Value> {
        let globals = self.meanings.iter_mut().flat_map(|name| &mut name.global);
        globals.map(|global| &mut global.value)
    }

    /// The names of the top-level functions.
    pub fn functions(&self) -> impl Iterator<Item = &Text> {
        let defined = self.meanings.iter().filter(|name| name.function.is_some());
        defined.map(|name| &name.text)
    }
}

impl Meaning {
    /// The word that no definition can override, if the name is one.
    pub fn core_word(&self) -> Option<&'static Word> {
        self.word.filter(|word| word.is_core)
    }
}

impl Index<Name> for Names {
    type Output = Meaning;

    #[inline]
    fn index(&self, name: Name) -> &Meaning {
        &self.meanings[name.0 as usize]
    }
}

impl IndexMut<Name> for Names {
    #[inline]
    fn index_mut(&mut self, name: Name) -> &mut Meaning {
        &mut self.meanings[name.0 as usize]
    }
}
