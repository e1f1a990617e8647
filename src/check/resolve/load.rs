//! Finds and parses a script and everything that it loads, before any name is resolved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Resolved, Scope};
use crate::source::{Diagnostic, Findings, Source, Span};
use crate::syntax::Parser;
use crate::syntax::tree::{Load, Statement};
use crate::value::{describe_io, stack};

const SHIPPED: &[(&str, &str)] = &[
    ("unix", include_str!("../../../rules/unix.fsh")),
    ("shultis", include_str!("../../../rules/shultis.fsh")),
];

/// Reads the files of another notation, for `load "file.extension"`.
pub struct Loader {
    /// Without the dot.
    pub extension: &'static str,
    pub load: fn(&Arc<Source>, &mut Scope) -> Result<(), Diagnostic>,
}

/// A statement, or what a `load` brings in its place.
#[expect(
    clippy::large_enum_variant,
    reason = "nearly every item is a statement"
)]
pub enum Item {
    Statement(Statement),
    Script(Vec<Item>),
    Library(&'static str, Vec<Item>),
    Foreign(&'static Loader, Arc<Source>),
    Alphabet,
}

pub struct Reader<'a> {
    findings: &'a mut Findings,
    loaders: &'static [Loader],
    pub has_modules: bool,
    /// The files being read, outermost first, and then all that have been.
    open: Vec<PathBuf>,
    read: foldhash::HashSet<PathBuf>,
    libraries: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    pub fn new(scope: &Scope, findings: &'a mut Findings) -> Self {
        Self {
            findings,
            loaders: scope.loaders,
            has_modules: scope.modules.is_some(),
            open: Vec::new(),
            read: Default::default(),
            libraries: scope.libraries.iter().copied().collect(),
        }
    }

    pub fn read(&mut self, source: &Arc<Source>) -> Resolved<Vec<Item>> {
        let outer = self.open.len();
        self.open.extend(source.path.clone());
        let mut parser = Parser::new(source, self.has_modules);
        let mut items = Vec::new();
        while let Some(statement) = parser.next_sound_statement(self.findings)? {
            match statement {
                Statement::Load(load) => {
                    let loaded = stack::guard(|| self.load(&load));
                    items.extend(self.findings.past(loaded)?.flatten());
                }
                statement => items.push(Item::Statement(statement)),
            }
            parser.has_modules = self.has_modules;
        }
        self.open.truncate(outer);
        Ok(items)
    }

    /// Gives nothing for what this script has loaded already.
    fn load(&mut self, load: &Load) -> Resolved<Option<Item>> {
        let name = match load {
            Load::File(path) => return self.file(&loaded_file(load)?, &path.span),
            Load::Library(name) => name,
        };
        if name.text() == "alphabet" {
            self.has_modules = true;
            return Ok(Some(Item::Alphabet));
        }
        let own = loaded_file(load);
        // A library that is newer than `unix` must not hide the file that a script has been loading.
        let is_meant = |shipped| shipped == name.text() && (shipped == "unix" || own.is_err());
        let Some(&(shipped, text)) = SHIPPED.iter().find(|(shipped, _)| is_meant(*shipped)) else {
            let path = own.map_err(|mut error| {
                error.message = format!("there is no library `{}`", name.text());
                error.suggesting(
                    name.text(),
                    SHIPPED.iter().map(|(name, _)| *name).chain(["alphabet"]),
                )
            })?;
            return self.file(&path, name);
        };
        if self.libraries.contains(&shipped) {
            return Ok(None);
        }
        self.libraries.push(shipped);
        // It is written without modules, whatever its user has loaded.
        let had_modules = std::mem::take(&mut self.has_modules);
        let items = self.read(&Source::new(format!("{shipped}.fsh"), text))?;
        self.has_modules = had_modules;
        Ok(Some(Item::Library(shipped, items)))
    }

    fn file(&mut self, path: &Path, place: &Span) -> Resolved<Option<Item>> {
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let real = identity(path);
        if self.open.iter().any(|open| identity(open) == real) {
            let circle: Vec<_> = self
                .open
                .iter()
                .map(|open| open.display().to_string())
                .collect();
            return Err(
                Diagnostic::at(place, format!("`{}` loads itself", path.display())).with_note(
                    format!("the cycle is {} -> {}", circle.join(" -> "), path.display()),
                ),
            );
        }
        if !self.read.insert(real) {
            return Ok(None);
        }
        let source = read_source(path, place)?;
        let is_its_notation = |loader: &&Loader| {
            path.extension()
                .is_some_and(|found| found == loader.extension)
        };
        Ok(Some(match self.loaders.iter().find(is_its_notation) {
            Some(loader) => Item::Foreign(loader, source),
            None => Item::Script(self.read(&source)?),
        }))
    }
}

pub fn read_source(path: &Path, place: &Span) -> Resolved<Arc<Source>> {
    Source::read(path).map_err(|error| {
        Diagnostic::at(
            place,
            format!("cannot load `{}`: {}", path.display(), describe_io(&error)),
        )
    })
}

/// The file that a `load` names, where that is no shipped library.
pub fn loaded_file(load: &Load) -> Resolved<PathBuf> {
    match load {
        Load::File(path) => find(Path::new(path.text.as_os_str()), &path.span),
        Load::Library(name) => find(Path::new(&format!("{}.fsh", name.text())), name),
    }
}

/// Looks beside the file that holds `place` (or in the working folder), then along `FSH_PATH`.
pub fn find(path: &Path, place: &Span) -> Resolved<PathBuf> {
    let loading = place.source().and_then(|source| source.path.as_deref());
    let mut folders = vec![
        loading
            .and_then(Path::parent)
            .unwrap_or(Path::new(""))
            .to_owned(),
    ];
    // A script that is run through a link finds what lies beside its real place.
    let target = loading
        .filter(|file| file.is_symlink())
        .and_then(|file| file.canonicalize().ok());
    folders.extend(target.as_deref().and_then(Path::parent).map(Path::to_owned));
    if let Some(search_path) = crate::os::environment::get("FSH_PATH") {
        folders.extend(
            std::env::split_paths(&search_path).filter(|folder| !folder.as_os_str().is_empty()),
        );
    }
    let candidates = || folders.iter().map(|folder| folder.join(path));
    candidates()
        .find(|candidate| candidate.exists())
        .ok_or_else(|| {
            let mut tried: Vec<_> = candidates()
                .map(|candidate| candidate.display().to_string())
                .collect();
            tried.dedup();
            Diagnostic::at(place, format!("cannot find `{}`", path.display()))
                .with_note(format!("tried {}", tried.join(", ")))
                .with_note("fsh looks beside the loading file, then in the folders of FSH_PATH")
        })
}
