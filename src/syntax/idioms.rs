//! The words of other tools, each with its spelling in fsh.

const TABLE: &str = include_str!("idioms.txt");

pub struct Idiom {
    words: &'static str,
    advice: &'static str,
}

pub fn all() -> impl Iterator<Item = Idiom> {
    let rows = TABLE.lines().filter(|line| !line.starts_with('#'));
    (rows.filter_map(|row| row.split_once(" => "))).map(|(words, advice)| Idiom { words, advice })
}

/// What to tell someone who has written `word`.
pub fn advice_on(word: &str) -> Option<String> {
    let word = word.replace(['-', ' '], "_");
    let idiom = all().find(|idiom| idiom.words().any(|theirs| theirs == word))?;
    Some(match idiom.name() {
        Some(name) => format!("did you mean `{name}`?"),
        None => idiom.advice.to_owned(),
    })
}

impl Idiom {
    pub fn words(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.words.split(", ")
    }

    /// Our name, if nothing else differs.
    fn name(&self) -> Option<&'static str> {
        (!self.advice.contains(' ')).then_some(self.advice)
    }

    /// Whether the first spelling in the advice starts with this name.
    pub fn leads_to(&self, name: &str) -> bool {
        let spelling = self.advice.split('`').nth(1).unwrap_or(self.advice);
        spelling.split('(').next() == Some(name)
    }

    /// A line for `fsh help`.
    pub fn line(&self) -> String {
        match self.name() {
            Some(name) => format!("{}: write `{name}`\n", self.words),
            None => format!("{}: {}\n", self.words, self.advice),
        }
    }
}
