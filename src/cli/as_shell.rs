//! fsh as `$SHELL`: the options that callers pass to a POSIX shell, logins, and commands after `-c`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Stdio;

use clap::{Arg, ArgAction, ArgMatches};

use super::arguments::flag;
use crate::dialect::sh;
use crate::os::environment;
use crate::shell::{Error, Shell};
use crate::source::Source;
use crate::term::Statement;
use crate::terminal::prompt::{self, CommandLine, Meaning};
use crate::value::Failure;

/// Set while the profiles run, so that one that starts a login shell does not do so for ever.
const IN_PROFILE: &str = "FSH_IN_PROFILE";
/// `command` keeps an error in one profile from ending the shell.
const READ_PROFILES: &str = r#"
for profile in /etc/profile "$HOME/.profile"; do
    [ -r "$profile" ] && command . "$profile"
done >&2
exec /usr/bin/env -0"#;

/// What the options say of whoever has started fsh.
#[derive(Clone, Default)]
pub struct Caller {
    is_login: bool,
    pub is_interactive: bool,
    pub wants_config: bool,
    /// Such as `-e`, for a POSIX shell.
    sh_options: Vec<String>,
}

pub fn options() -> [Arg; 3] {
    let sh_option = Arg::new("sh-option").long("sh-option");
    [
        flag(
            "login",
            "Take the environment from /etc/profile and ~/.profile first; also `-l` without a FILE",
        ),
        flag(
            "interactive",
            "Run the start-up file, and read commands as the prompt does",
        )
        .short('i'),
        sh_option.action(ArgAction::Append).hide(true),
    ]
}

/// Spells a POSIX shell's leading options, such as `-lc` and `-ec`, as fsh's own.
pub fn respelt(arguments: &[OsString]) -> Vec<OsString> {
    let Some((name, mut rest)) = arguments.split_first() else {
        return Vec::new();
    };
    let mut own = Vec::from_iter(
        name.as_bytes()
            .starts_with(b"-")
            .then(|| "--login".to_owned()),
    );
    while let [word, later @ ..] = rest
        && own.last().is_none_or(|last| last != "-c")
        && let Some(letters) = shell_letters(word, later)
    {
        rest = later;
        for letter in letters.chars().filter(|letter| *letter != 'c') {
            own.push(match letter {
                'l' => "--login".to_owned(),
                'i' => "-i".to_owned(),
                _ => format!("--sh-option=-{letter}"),
            });
            if let ('o', [setting, later @ ..]) = (letter, rest) {
                own.push(format!("--sh-option={}", setting.display()));
                rest = later;
            }
        }
        own.extend(letters.contains('c').then(|| "-c".to_owned()));
    }
    let is_for_sh = own.iter().any(|option| option.starts_with("--sh-option"));
    // Without `-c`, `-e` is the option of cosh.
    if is_for_sh && (rest.is_empty() || own.last().is_none_or(|last| last != "-c")) {
        return arguments.to_vec();
    }
    let own = own.into_iter().map(OsString::from);
    [name.clone()]
        .into_iter()
        .chain(own)
        .chain(rest.iter().cloned())
        .collect()
}

/// `-l FILE` loads a library, and so does `-lc` if there is one named `c`.
fn shell_letters<'a>(word: &'a OsStr, later: &[OsString]) -> Option<&'a str> {
    if word == "--login" {
        return Some("l");
    }
    let letters = word.to_str()?.strip_prefix('-')?;
    let is_option = |word: &OsString| word.len() > 1 && word.as_bytes().starts_with(b"-");
    let loads = match letters.strip_prefix('l') {
        Some("") => later.first().is_some_and(|next| !is_option(next)),
        Some(name) => [name, &format!("{name}.fsh")]
            .iter()
            .any(|file| Path::new(file).is_file()),
        None => false,
    };
    let are_known =
        !letters.is_empty() && letters.chars().all(|letter| "cefilouvx".contains(letter));
    (are_known && !loads).then_some(letters)
}

impl Caller {
    pub fn of(matches: &ArgMatches) -> Self {
        let sh_options = matches.get_many::<String>("sh-option");
        Self {
            is_login: matches.get_flag("login"),
            is_interactive: matches.get_flag("interactive"),
            wants_config: !matches.get_flag("no-config"),
            sh_options: sh_options.into_iter().flatten().cloned().collect(),
        }
    }

    /// Only a caller that takes fsh for a POSIX shell passes these options.
    pub fn expects_commands(&self) -> bool {
        self.is_login || self.is_interactive || !self.sh_options.is_empty()
    }

    /// Runs the text after `-c`, unless it is fsh. The `libraries` run first.
    pub fn run_commands(
        &self,
        shell: Shell,
        text: &OsStr,
        libraries: &[Statement],
    ) -> Option<Result<(), Error>> {
        let stops_on_failure = self.sh_options.iter().any(|option| option == "-e");
        let source = Source::new("-c", text.to_string_lossy());
        let mut line =
            CommandLine::called(shell, source, self.expects_commands(), stops_on_failure);
        let is_utf8 = text.to_str().is_some();
        Some(match line.meaning() {
            Ok(Meaning::Posix(posix)) => line.shell.run(libraries).and_then(|()| {
                self.run_posix(line.shell, if is_utf8 { posix.as_ref() } else { text })
            }),
            Ok(Meaning::Mixed) if is_utf8 => {
                line.shell.run(libraries).and_then(|()| line.run_mixed())
            }
            Ok(Meaning::Fsh | Meaning::Mixed) => return None,
            Err(error) => Err(error),
        })
    }

    fn run_posix(&self, mut shell: Shell, text: &OsStr) -> Result<(), Error> {
        if let (Some(text), []) = (text.to_str(), &self.sh_options[..]) {
            return (sh::DIALECT.run)(&mut shell, &Source::new("-c", text));
        }
        let options = self.sh_options.iter().map(OsStr::new);
        let script = Vec::from_iter(options.chain(["-c".as_ref(), text]));
        Err(sh::hand_over(&script, shell.args()))
    }

    /// For `-ic`, whose text may use what the start-up file defines.
    pub fn configure(&self, shell: &mut Shell) -> Result<(), Error> {
        match self.is_interactive && self.wants_config {
            true => prompt::configure(shell).or_else(|error| match error.diagnostic() {
                Some(_) => {
                    error.report();
                    Ok(())
                }
                None => Err(error),
            }),
            false => Ok(()),
        }
    }

    /// The profiles are written for a POSIX shell, so one runs them and lists its environment.
    pub fn log_in(&self) {
        if !self.is_login || !self.wants_config || environment::get(IN_PROFILE).is_some() {
            return;
        }
        let mut reading = sh::real_shell();
        reading.args(["-c", READ_PROFILES]).env(IN_PROFILE, "1");
        // Nothing here may keep the user from logging in.
        let output = reading
            .stdin(Stdio::null())
            .stderr(Stdio::inherit())
            .output();
        let listed = output.map(|output| output.stdout).unwrap_or_else(|error| {
            Error::from(Failure::io("cannot read the profiles", &error)).report();
            Vec::new()
        });
        for setting in listed.split(|byte| *byte == 0) {
            let mut sides = setting
                .splitn(2, |byte| *byte == b'=')
                .map(OsStr::from_bytes);
            if let (Some(name), Some(value)) = (sides.next(), sides.next())
                && name != IN_PROFILE
            {
                environment::set(name, value);
            }
        }
    }
}
