//! The options of a command, as GNU's `getopt_long` reads them.

pub struct Arguments<'a> {
    /// Each by its letter, with its value or else nothing.
    options: Vec<(char, &'a str)>,
    pub operands: Vec<&'a str>,
}

impl<'a> Arguments<'a> {
    /// In `letters`, a colon follows each that takes a value. `None` if there is any other option.
    pub fn read(words: &'a [String], letters: &str, long: &[(&str, char)]) -> Option<Self> {
        let takes_value = |letter: char| {
            let after = letters.split_once(letter).filter(|_| letter != ':')?.1;
            Some(after.starts_with(':'))
        };
        let (mut options, mut operands) = (Vec::new(), Vec::new());
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            if word == "--" {
                operands.extend(&mut words);
            } else if let Some(written) = word.strip_prefix("--") {
                let (name, value) = written
                    .split_once('=')
                    .map_or((written, None), |(name, value)| (name, Some(value)));
                let letter = long.iter().find(|(own, _)| *own == name)?.1;
                options.push(match takes_value(letter)? {
                    true => (letter, value.or_else(|| words.next())?),
                    false => value.is_none().then_some((letter, ""))?,
                });
            } else if let Some(cluster) =
                word.strip_prefix('-').filter(|cluster| !cluster.is_empty())
            {
                let mut cluster = cluster.chars();
                while let Some(letter) = cluster.next() {
                    if takes_value(letter)? {
                        let attached = Some(cluster.as_str()).filter(|value| !value.is_empty());
                        options.push((letter, attached.or_else(|| words.next())?));
                        break;
                    }
                    options.push((letter, ""));
                }
            } else {
                operands.push(word);
            }
        }
        Some(Self { options, operands })
    }

    pub fn values(&self, letter: char) -> Vec<&'a str> {
        let own = self.options.iter().filter(|(own, _)| *own == letter);
        own.map(|(_, value)| *value).collect()
    }

    pub fn has(&self, letter: char) -> bool {
        self.options.iter().any(|(own, _)| *own == letter)
    }

    /// The value if the option is given once, and no value if it is not given. `None` for several.
    pub fn once(&self, letter: char) -> Option<Option<&'a str>> {
        let values = self.values(letter);
        (values.len() <= 1).then(|| values.first().copied())
    }

    /// The operands, for a command that treats several files otherwise than one.
    pub fn one_file(&self) -> Option<&[&'a str]> {
        (self.operands.len() <= 1).then_some(&self.operands)
    }
}

/// A count in plain digits, without the sign or the unit that some commands allow.
pub fn count(written: &str) -> Option<u32> {
    written
        .bytes()
        .all(|byte| byte.is_ascii_digit())
        .then(|| written.parse().ok())?
}
