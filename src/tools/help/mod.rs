//! Help for the language and the library, read from their declarations.

mod forms;
mod pages;

use self::forms::FORMS;
pub use self::pages::{catalogue, overview, reference};
use crate::check::Scope;
use crate::check::infer::{Scheme, Types};
use crate::library::Library;
use crate::source::Diagnostic;
use crate::syntax::idioms;
use crate::term::{Effects, Primitive};

/// What there is to say about one name.
struct Entry {
    names: Vec<String>,
    topic: &'static str,
    usage: String,
    /// None for syntax and for definitions.
    primitive: Option<&'static Primitive>,
    /// The inferred type of a definition.
    scheme: Option<Scheme>,
    effects: Effects,
    doc: String,
    examples: &'static [(&'static str, &'static str)],
}

/// The entries called `word`; failing that, a line for each that mentions it.
pub fn look_up(scope: &Scope, word: &str) -> Result<String, Diagnostic> {
    let mut entries = definitions(scope, word);
    entries.extend(built_in(scope.library));
    let named = entries
        .iter()
        .filter(|entry| entry.names.iter().any(|name| name == word));
    let pages: Vec<String> = named.map(pages::full).collect();
    let wanted = word.to_lowercase();
    let mut related: Vec<_> = entries
        .iter()
        .filter_map(|entry| Some((entry.rank(&wanted)?, entry)))
        .collect();
    related.sort_by_key(|(rank, _)| *rank);
    let related: Vec<&Entry> = related.into_iter().map(|(_, entry)| entry).collect();
    let elsewhere = idioms_for(&wanted);
    if !pages.is_empty() {
        let own = pages.join("\n") + &pages::see_also(word, &related);
        return Ok(own + &elsewhere);
    }
    if related.is_empty() && elsewhere.is_empty() {
        let names = entries
            .iter()
            .flat_map(|entry| &entry.names)
            .map(String::as_str);
        return Err(Diagnostic::new(format!("no help mentions `{word}`")).suggesting(word, names));
    }
    Ok((pages::summaries(&related) + &elsewhere)
        .trim_start()
        .to_owned())
}

/// What fsh writes for the word of another tool. `idioms` asks for all of them.
pub fn idioms_for(wanted: &str) -> String {
    let wanted = wanted.replace(['-', ' '], "_");
    let is_wanted = |word: &str| word.trim_end_matches("()").eq_ignore_ascii_case(&wanted);
    let found = idioms::all().filter(|idiom| wanted == "idioms" || idiom.words().any(is_wanted));
    match found
        .map(|idiom| format!("  {}", idiom.line()))
        .collect::<String>()
    {
        lines if lines.is_empty() => lines,
        lines => format!("\nFor those who come from other tools:\n{lines}"),
    }
}

pub fn describe_effects(effects: Effects) -> &'static str {
    match effects {
        Effects::Pure => "none",
        Effects::Reads => "reads the world",
        Effects::Acts => "changes or samples the world",
    }
}

impl Entry {
    /// How closely the entry has to do with the words, if it mentions them all. Lower is closer.
    fn rank(&self, words: &str) -> Option<usize> {
        let names = self.names.join(" ");
        let ours = |idiom: &idioms::Idiom| idiom.leads_to(&self.names[0]);
        let known_as: Vec<&str> = idioms::all()
            .filter(ours)
            .flat_map(|idiom| idiom.words())
            .collect();
        let known_as = known_as.join(" ");
        let everything = format!("{names} {known_as} {} {}", self.topic, self.doc);
        [&names, self.topic, &everything].iter().position(|text| {
            let text = text.to_lowercase();
            words.split_whitespace().all(|word| text.contains(word))
        })
    }

    fn of_primitive(topic: &'static str, primitive: &'static Primitive) -> Self {
        Self {
            names: vec![primitive.name.to_owned()],
            topic,
            usage: primitive.usage(),
            primitive: Some(primitive),
            scheme: None,
            effects: primitive.effects,
            doc: primitive.doc.to_owned(),
            examples: primitive.examples,
        }
    }

    /// The name and the type of each parameter.
    fn parameters(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.primitive.into_iter().flat_map(|primitive| {
            (0..primitive.parameters.len()).filter_map(|position| primitive.parameter(position))
        })
    }
}

fn built_in(library: Library) -> Vec<Entry> {
    let forms = FORMS.iter().map(|form| Entry {
        names: form.names.iter().map(ToString::to_string).collect(),
        topic: "Syntax",
        usage: form.usage.to_owned(),
        primitive: None,
        scheme: None,
        effects: Effects::Pure,
        doc: form.doc.to_owned(),
        examples: std::slice::from_ref(&form.example),
    });
    let primitives = library.topics().flat_map(|topic| {
        topic
            .primitives
            .iter()
            .map(|primitive| Entry::of_primitive(topic.title, primitive))
    });
    forms.chain(primitives).collect()
}

/// A definition is documented by the comment lines above it. Only those called `word` get a type.
fn definitions(scope: &Scope, word: &str) -> Vec<Entry> {
    let entries = scope.visible().map(|id| {
        let definition = &scope.definitions[id];
        let scheme =
            || Types::default().scheme(&scope.definitions, &scope.definitions.generic_call(id));
        Entry {
            scheme: (*definition.name == *word)
                .then(scheme)
                .and_then(Result::ok),
            names: vec![definition.name.to_string()],
            topic: "Definitions",
            usage: super::draw::heading(definition),
            primitive: None,
            effects: scope.definitions.effects_of_body(id),
            doc: definition.doc.clone(),
            examples: &[],
        }
    });
    entries.collect()
}
