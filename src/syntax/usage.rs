//! Usage strings, such as `[-ab] [-x string] fd [string...] -> fd`, for modules and pure commands.

use std::fmt::Write as _;

/// `T` is what each word of the usage stands for.
#[derive(Clone, PartialEq)]
pub struct Usage<T> {
    /// Each has its dashes, and the word for its value if it takes one.
    pub options: Vec<(String, Option<T>)>,
    pub required: Vec<T>,
    pub optional: Vec<T>,
    /// `[word...]`
    pub repeated: Option<T>,
    pub result: Option<T>,
}

impl Usage<String> {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (mut rest, result) = match text.split_once("->") {
            Some((arguments, result)) => (arguments.trim(), Some(one_word(result, "after `->`")?)),
            None => (text.trim(), None),
        };
        let mut usage = Self {
            options: Vec::new(),
            required: Vec::new(),
            optional: Vec::new(),
            repeated: None,
            result,
        };
        while !rest.is_empty() {
            let (item, after) = match rest.strip_prefix('[') {
                Some(inside) => inside.split_once(']').ok_or("a `[` is never closed")?,
                None => rest.split_at(rest.find([' ', '\t', '\n', '[']).unwrap_or(rest.len())),
            };
            usage.add(item.trim(), rest.starts_with('['))?;
            rest = after.trim_start();
        }
        Ok(usage)
    }

    fn add(&mut self, item: &str, is_bracketed: bool) -> Result<(), String> {
        if item.starts_with('-') {
            return match is_bracketed {
                true => self.add_options(item),
                false => Err(format!("an option goes in brackets: `[{item}]`")),
            };
        }
        if self.repeated.is_some() || (!is_bracketed && !self.optional.is_empty()) {
            return Err(format!(
                "`{item}` cannot follow an argument that may be left out"
            ));
        }
        let word = one_word(item.trim_end_matches("..."), "for each argument")?;
        if item.ends_with("...") {
            self.repeated = Some(word.clone());
        }
        match (is_bracketed, &self.repeated) {
            (false, _) => self.required.push(word),
            (true, None) => self.optional.push(word),
            (true, Some(_)) => {}
        }
        Ok(())
    }

    fn add_options(&mut self, item: &str) -> Result<(), String> {
        let (spelling, value) = match item.split_once([' ', '=']) {
            Some((spelling, value)) => (spelling, Some(one_word(value, "for an option's value")?)),
            None => (item, None),
        };
        let names: Vec<String> = match spelling.starts_with("--") {
            true => vec![spelling.to_owned()],
            false => spelling
                .chars()
                .skip(1)
                .map(|letter| format!("-{letter}"))
                .collect(),
        };
        if names.is_empty() || spelling == "--" || (value.is_some() && names.len() > 1) {
            return Err(format!(
                "`[{item}]` is neither flags, like `[-ab]`, nor one option, like `[-x value]`"
            ));
        }
        for name in names {
            if self.option(&name).is_some() {
                return Err(format!("`{name}` is given twice"));
            }
            self.options.push((name, value.clone()));
        }
        Ok(())
    }
}

fn one_word(text: &str, place: &str) -> Result<String, String> {
    let word = text.trim();
    let is_plain = |character: char| character.is_alphanumeric() || "_-/".contains(character);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => Ok(word.to_owned()),
        false => Err(format!("expected one word {place}, found `{word}`")),
    }
}

/// The options in one word, and what the last of them still needs.
pub struct OptionWord<'a, T> {
    pub names: Vec<&'a str>,
    /// What the last option takes, and the rest of the word if the value starts there.
    pub value: Option<(&'a T, Option<String>)>,
}

impl<T> Usage<T> {
    pub fn option(&self, name: &str) -> Option<&(String, Option<T>)> {
        self.options.iter().find(|(known, _)| known == name)
    }

    /// Reads `-ab`, `-x512` or `--key=value`. The error is the option that the usage lacks.
    pub fn read_options(&self, word: &str) -> Result<OptionWord<'_, T>, String> {
        if word.starts_with("--") {
            let (name, attached) = word
                .split_once('=')
                .map_or((word, None), |(name, value)| (name, Some(value)));
            let known = self
                .option(name)
                .filter(|(_, value)| value.is_some() || attached.is_none());
            let (name, value) = known.ok_or(word)?;
            let value = value
                .as_ref()
                .map(|value| (value, attached.map(str::to_owned)));
            return Ok(OptionWord {
                names: vec![name],
                value,
            });
        }
        let mut names = Vec::new();
        for (position, letter) in word.char_indices().skip(1) {
            let spelling = format!("-{letter}");
            let (name, value) = self.option(&spelling).ok_or(spelling)?;
            names.push(name.as_str());
            if let Some(value) = value {
                let attached = &word[position + letter.len_utf8()..];
                let attached = (!attached.is_empty()).then(|| attached.to_owned());
                return Ok(OptionWord {
                    names,
                    value: Some((value, attached)),
                });
            }
        }
        Ok(OptionWord { names, value: None })
    }

    pub fn accepts(&self, arguments: usize) -> bool {
        arguments >= self.required.len()
            && (self.repeated.is_some() || arguments <= self.required.len() + self.optional.len())
    }

    /// What the argument at `position` must be.
    pub fn argument(&self, position: usize) -> Option<&T> {
        (self.required.iter().chain(&self.optional).nth(position)).or(self.repeated.as_ref())
    }

    pub fn try_map<U, E>(&self, mut change: impl FnMut(&T) -> Result<U, E>) -> Result<Usage<U>, E> {
        Ok(Usage {
            options: (self.options.iter())
                .map(|(name, value)| {
                    Ok((name.clone(), value.as_ref().map(&mut change).transpose()?))
                })
                .collect::<Result<_, E>>()?,
            required: self
                .required
                .iter()
                .map(&mut change)
                .collect::<Result<_, E>>()?,
            optional: self
                .optional
                .iter()
                .map(&mut change)
                .collect::<Result<_, E>>()?,
            repeated: self.repeated.as_ref().map(&mut change).transpose()?,
            result: self.result.as_ref().map(&mut change).transpose()?,
        })
    }

    /// The usage in its regular form: flags, other options, arguments, result.
    pub fn write(&self, word: impl Fn(&T) -> String) -> String {
        let is_flag =
            |(name, value): &&(String, Option<T>)| value.is_none() && !name.starts_with("--");
        let flags: String = self
            .options
            .iter()
            .filter(is_flag)
            .map(|(name, _)| &name[1..])
            .collect();
        let mut text = if flags.is_empty() {
            flags
        } else {
            format!("[-{flags}] ")
        };
        for (name, value) in self.options.iter().filter(|option| !is_flag(option)) {
            let _ = match value {
                Some(value) => write!(text, "[{name} {}] ", word(value)),
                None => write!(text, "[{name}] "),
            };
        }
        text.extend(self.required.iter().map(|item| format!("{} ", word(item))));
        text.extend(
            self.optional
                .iter()
                .map(|item| format!("[{}] ", word(item))),
        );
        text.extend(
            self.repeated
                .iter()
                .map(|item| format!("[{}...] ", word(item))),
        );
        text.extend(self.result.iter().map(|item| format!("-> {}", word(item))));
        text.trim_end().to_owned()
    }
}
