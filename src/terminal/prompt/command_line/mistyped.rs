//! What to say of a word that is neither a program nor a name of fsh.

use super::CommandLine;
use super::look::knows;
use crate::os::environment;
use crate::shell::Error;
use crate::source::nearest_name;
use crate::terminal::prompt::tokens::first_word;
use crate::value::{Failure, Severity, show};

/// The status that a POSIX shell gives.
pub const NOT_FOUND: i32 = 127;

impl CommandLine {
    pub(super) fn not_found(&self, stage: &str) -> Error {
        let word = first_word(stage).0;
        let message = match self.prefers_commands || word != stage {
            true => format!("command not found: {word}"),
            false => format!("unknown name or command: {word}"),
        };
        let program = self.misspelt_program(word);
        let help = program.map(|program| format!("did you mean the program `{program}`?"));
        let help = help.or_else(|| self.help_of_fsh(word));
        let failure = Failure::new(message)
            .with_exit_code(NOT_FOUND)
            .at_least(Severity::Effect);
        help.into_iter().fold(failure, Failure::with_help).into()
    }

    /// The program that is nearest to the word, unless fsh has a nearer name or advice.
    pub(super) fn misspelt_program(&self, word: &str) -> Option<String> {
        (!self.has_advice(word)).then_some(())?;
        let folders = environment::program_folders().into_iter();
        let entries = folders
            .filter_map(|folder| folder.read_dir().ok())
            .flatten();
        let programs =
            Vec::from_iter(entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok()));
        let scope = &self.shell.scope;
        let names = (scope.library.primitives().map(|primitive| primitive.name))
            .chain(scope.visible().map(|id| &*scope.definitions[id].name));
        let nearest = nearest_name(word, programs.iter().map(String::as_str).chain(names))?;
        (!knows(&self.shell, nearest)).then(|| nearest.to_owned())
    }

    /// Whether fsh knows the word from another language, and can say what to write instead.
    pub(super) fn has_advice(&self, word: &str) -> bool {
        (self.help_of_fsh(word)).is_some_and(|help| !help.starts_with("did you mean"))
    }

    fn help_of_fsh(&self, word: &str) -> Option<String> {
        show::is_name(word.as_bytes()).then_some(())?;
        self.check(word).err()?.diagnostic()?.help
    }
}
