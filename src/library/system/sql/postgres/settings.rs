//! The settings of a connection, from where libpq takes them: the address, then the service that it
//! names, then the environment; and the password file last.

use std::borrow::Cow;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use bstr::{BString, ByteSlice};

use super::address::{self, Pairs, bad};
use crate::library::system::sql::libpq::{SETTINGS, known};
use crate::os::environment;
use crate::value::Failure;

/// Each asks for a check that fsh cannot make, and must not be passed over.
const UNSUPPORTED: [&str; 4] = ["require_auth", "requirepeer", "sslcrl", "sslcrldir"];

pub struct Settings {
    pairs: Pairs,
    /// The address itself has `sslrootcert`.
    pub names_authority: bool,
}

impl Settings {
    pub fn new(address: &str) -> Result<Self, Failure> {
        let mut written = address::parse(address)?;
        let names_authority = written
            .get("sslrootcert")
            .is_some_and(|file| !file.is_empty());
        let variables = SETTINGS.iter().filter_map(|(name, variable)| {
            Some((
                *name,
                environment::get(variable)?.into_encoded_bytes().into(),
            ))
        });
        let mut pairs: Pairs = variables.collect();
        if let Some(name) = written
            .get("service")
            .or(pairs.get("service"))
            .filter(|it| !it.is_empty())
        {
            pairs.append(&mut service(&name.to_str_lossy())?);
        }
        pairs.append(&mut written);
        // An empty value hides the environment's, and means the default.
        pairs.retain(|_, value| !value.is_empty());
        let settings = Self {
            pairs,
            names_authority,
        };
        let needs_gssapi = settings.get("gssencmode").as_deref() == Some("require");
        let unsupported = UNSUPPORTED
            .into_iter()
            .find(|name| settings.get(name).is_some());
        match unsupported.or(needs_gssapi.then_some("gssencmode=require")) {
            Some(name) => Err(Failure::new(format!(
                "fsh does not support PostgreSQL's setting `{name}`"
            ))),
            None => Ok(settings),
        }
    }

    pub fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        Some(self.pairs.get(name)?.to_str_lossy())
    }

    /// The file that a setting names, or else the usual one in the home folder, if that exists.
    pub fn file(&self, name: &str, usual: &str) -> Option<PathBuf> {
        let named = self
            .pairs
            .get(name)
            .map(|path| path.to_path_lossy().into_owned());
        named.or_else(|| in_home(usual).filter(|path| path.exists()))
    }

    /// The given password, or else that of the first line of the password file that fits the host,
    /// port, database and user. An error says why the file was passed over.
    pub fn password(&self, wanted: [&str; 4]) -> Result<Option<BString>, String> {
        let (None, Some(file)) = (self.pairs.get("password"), self.file("passfile", ".pgpass"))
        else {
            return Ok(self.pairs.get("password").cloned());
        };
        if file
            .metadata()
            .is_ok_and(|it| !it.is_file() || it.permissions().mode() & 0o077 != 0)
        {
            return Err(format!(
                "{} counts only as a plain file that no one else may read: `chmod 600` it",
                file.display()
            ));
        }
        let lines = std::fs::read(file).unwrap_or_default();
        Ok(lines
            .lines()
            .filter(|line| !line.starts_with(b"#"))
            .find_map(|mut line| {
                for wanted in wanted {
                    let is_any = line.starts_with(b"*:");
                    let (field, rest) = first_field(line);
                    line = rest.filter(|_| is_any || field == wanted)?;
                }
                Some(first_field(line).0)
            }))
    }
}

/// A field of the password file without its backslashes, and what follows its colon.
fn first_field(line: &[u8]) -> (BString, Option<&[u8]>) {
    let (mut bytes, mut field) = (line.iter(), BString::default());
    while let Some(byte) = bytes.next() {
        match byte {
            b':' => return (field, Some(bytes.as_slice())),
            b'\\' => field.push(*bytes.next().unwrap_or(byte)),
            _ => field.push(*byte),
        }
    }
    (field, None)
}

fn in_home(name: &str) -> Option<PathBuf> {
    Some(PathBuf::from(environment::get("HOME")?).join(name))
}

/// The section `[name]` of the user's service file, or else of the machine's.
fn service(name: &str) -> Result<Pairs, Failure> {
    let own = environment::get("PGSERVICEFILE")
        .map(PathBuf::from)
        .or_else(|| in_home(".pg_service.conf"));
    let folder =
        environment::get("PGSYSCONFDIR").unwrap_or_else(|| "/etc/postgresql-common".into());
    for file in own
        .into_iter()
        .chain([PathBuf::from(folder).join("pg_service.conf")])
    {
        let text = std::fs::read(&file).unwrap_or_default();
        let mut lines = (1..).zip(text.lines().map(<[u8]>::trim_ascii));
        if !lines.any(|(_, line)| line == format!("[{name}]").as_bytes()) {
            continue;
        }
        let mut pairs = Pairs::new();
        for (number, line) in lines.take_while(|(_, line)| !line.starts_with(b"[")) {
            if line.is_empty() || line.starts_with(b"#") {
                continue;
            }
            let pair = line
                .split_once_str("=")
                .and_then(|(name, value)| Some((known(name.to_str().ok()?)?, value)));
            let (name, value) = pair.ok_or_else(|| {
                bad(format_args!(
                    "line {number} of {} is no `setting=value`",
                    file.display()
                ))
            })?;
            pairs.entry(name).or_insert(value.into());
        }
        return Ok(pairs);
    }
    Err(bad(format_args!(
        "no service file defines the service {name:?}"
    )))
}
