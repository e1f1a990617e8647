//! What is known of the bytes at each point of a pipeline.
//!
//! A definition is right only for some inputs: grep, for one, treats a file with a NUL as binary. A
//! regular file can be looked at beforehand. A pipe cannot, so there such a command runs for real.

use std::fs::File;
use std::io::{BufRead, Seek};
use std::ops::{BitOr, BitOrAssign};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;

use super::{Meaning, Reason};
use crate::library::data::characters::whole_characters;
use crate::os::threads;

/// A file up to this size takes no time to read through.
const SMALL_BYTES: u64 = 1 << 20;
const CHUNK_BYTES: usize = 64 << 10;
/// Each is held open.
const MOST_FILES: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Traits(u8);

impl Traits {
    pub const NONE: Self = Self(0);
    pub const NO_NUL: Self = Self(1);
    /// Valid UTF-8, if it has no NUL.
    pub const UTF8: Self = Self(1 << 1);
    /// Only printable ASCII and white space.
    pub const ASCII: Self = Self(1 << 2);
    /// The last line has its end.
    pub const ENDED: Self = Self(1 << 3);
    pub const SORTED: Self = Self(1 << 4);
    /// It comes from files, so that the real commands can take over if the definition gives up.
    pub const REREADABLE: Self = Self(1 << 5);
    pub const TEXT: Self = Self(Self::NO_NUL.0 | Self::UTF8.0 | Self::ASCII.0);

    /// With what a proof says in assuming each, and what is said if it is not known.
    const ALL: [(Self, &str, Reason); 6] = [
        (
            Self::NO_NUL,
            "the input is text",
            "its input is not known to be free of NUL",
        ),
        (
            Self::UTF8,
            "the input is text",
            "its input is not known to be UTF-8",
        ),
        (
            Self::ASCII,
            "the input is ASCII text",
            "its input is not known to be ASCII",
        ),
        (
            Self::ENDED,
            "the last line has its end",
            "its last line is not known to have an end",
        ),
        (
            Self::SORTED,
            "the input is sorted",
            "its input is not known to be sorted",
        ),
        (
            Self::REREADABLE,
            "no number is hex, out of range or divided by zero",
            "its input could not be read again if a number were unusual",
        ),
    ];

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn provisos(self) -> impl Iterator<Item = &'static str> {
        let own = Self::ALL
            .into_iter()
            .filter(move |(one, ..)| self.has(*one));
        own.map(|(_, proviso, _)| proviso)
    }
}

impl BitOr for Traits {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Traits {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// How much is seen of a pipeline's input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// Nothing. It is assumed to be whatever the commands need.
    Assumed,
    /// The files that are named, and standard input if that is one.
    Process,
    /// The files that are named, which will be read only once.
    Stage,
}

/// A regular file, from a position on.
struct Stored {
    file: File,
    start: u64,
    end: u64,
}

pub struct Flow {
    view: View,
    may_stop_early: bool,
    /// `None` for a pipe or a device.
    files: Option<Vec<Stored>>,
    /// What is true of the files, once they have been read through.
    scanned: Option<Traits>,
    /// True here in any case, and true here if it is of the files.
    known: Traits,
    inherited: Traits,
    /// Another process may be waiting to write more, or to read what is left.
    is_shared: bool,
}

pub struct Admission {
    pub assumed: Traits,
    pub is_ended: bool,
}

impl Flow {
    pub fn start(view: View, may_stop_early: bool) -> Self {
        let stdin = || Stored::of(std::io::stdin().as_fd().try_clone_to_owned().ok()?.into());
        Self {
            view,
            may_stop_early,
            files: (view == View::Process)
                .then(stdin)
                .flatten()
                .map(|stdin| vec![stdin]),
            scanned: None,
            known: Traits::NONE,
            inherited: Traits(u8::MAX),
            is_shared: view != View::Assumed,
        }
    }

    /// After a real command, whose output may be anything.
    pub fn lose_track(&mut self) {
        let view = if self.view == View::Assumed {
            self.view
        } else {
            View::Stage
        };
        *self = Self::start(view, self.may_stop_early);
    }

    /// Passes through the command, if its definition is sure to be right here.
    pub fn admit(&mut self, meaning: &Meaning) -> Result<Admission, Reason> {
        let looks = self.view != View::Assumed;
        if looks && !meaning.files.is_empty() {
            let files = meaning.files.iter().map(|path| Stored::open(path));
            let files = (meaning.files.len() <= MOST_FILES).then(|| files.collect());
            self.files = Some(
                files
                    .flatten()
                    .ok_or("its input is not a few readable files")?,
            );
            self.is_shared = false;
            if meaning.seeks && !self.is_small() {
                return Err("it reads only the end of a large file");
            }
        }
        if meaning.stops_early() && self.is_shared {
            return Err("another process could tell where it stops reading");
        }
        let mut assumed = Traits::NONE;
        if let Some(path) = &meaning.sorted_file {
            let is_sorted = || Stored::open(path).is_some_and(|file| file.is_sorted());
            (!looks || is_sorted())
                .then_some(())
                .ok_or("its input is not known to be sorted")?;
            assumed |= if looks { Traits::NONE } else { Traits::SORTED };
        }
        for (need, _, reason) in Traits::ALL {
            match meaning.needs.has(need) && !self.known.has(need) {
                true if looks => self.holds(need).then_some(()).ok_or(reason)?,
                true => assumed |= self.origin_of(need).ok_or(reason)?,
                false => {}
            }
        }
        let is_ended = (self.known | assumed).has(Traits::ENDED) || self.holds(Traits::ENDED);
        self.known = self.known.without(meaning.spoils) | meaning.gives;
        self.inherited = self.inherited.without(meaning.spoils);
        self.is_shared &= !meaning.reads_all;
        Ok(Admission { assumed, is_ended })
    }

    /// What has to be true of the pipeline's input for this to be true here.
    fn origin_of(&self, need: Traits) -> Option<Traits> {
        let stronger = (need == Traits::UTF8).then_some(Traits::ASCII);
        std::iter::once(need)
            .chain(stronger)
            .find(|own| self.inherited.has(*own))
    }

    fn holds(&mut self, need: Traits) -> bool {
        let may_scan = !self.may_stop_early || self.is_small();
        let (Some(files), Some(need)) = (&self.files, self.origin_of(need)) else {
            return false;
        };
        match need {
            Traits::REREADABLE => self.view == View::Process,
            Traits::ENDED => files.iter().all(Stored::is_ended),
            Traits::SORTED => matches!(&files[..], [only] if may_scan && only.is_sorted()),
            _ if !may_scan => false,
            _ => {
                let scan = || {
                    files
                        .iter()
                        .fold(Traits::TEXT, |all, file| Traits(all.0 & file.text().0))
                };
                self.scanned.get_or_insert_with(scan).has(need)
            }
        }
    }

    fn is_small(&self) -> bool {
        let sizes = self
            .files
            .iter()
            .flatten()
            .map(|file| file.end - file.start);
        sizes.sum::<u64>() <= SMALL_BYTES
    }
}

pub fn is_plain(bytes: &[u8]) -> bool {
    let is_plain = |byte: u8| {
        (byte.wrapping_sub(b' ') <= b'~' - b' ') | (byte.wrapping_sub(b'\t') <= b'\r' - b'\t')
    };
    bytes.iter().fold(true, |all, byte| all & is_plain(*byte))
}

impl Stored {
    fn open(path: &str) -> Option<Self> {
        // Opening a FIFO would wait, and disturb its writer.
        (path != "-" && std::fs::metadata(path).ok()?.is_file()).then_some(())?;
        Self::of(File::open(path).ok()?)
    }

    fn of(mut file: File) -> Option<Self> {
        let end = file
            .metadata()
            .ok()
            .filter(std::fs::Metadata::is_file)?
            .len();
        let start = file.stream_position().ok()?.min(end);
        // The files of /proc and /sys are not as long as they claim, and change as they are read.
        let last = file.read_at(&mut [0; 2], end.saturating_sub(1)).ok()?;
        (last as u64 == end.min(1)).then_some(Self { file, start, end })
    }

    fn is_ended(&self) -> bool {
        let mut last = [0];
        self.start == self.end
            || (self.file.read_exact_at(&mut last, self.end - 1).is_ok() && last == *b"\n")
    }

    /// Which of [`Traits::TEXT`] it has. The cores share a large file.
    fn text(&self) -> Traits {
        let starts = (self.start..self.end).step_by(SMALL_BYTES as usize);
        let threads = if self.end - self.start > SMALL_BYTES {
            threads::sharers()
        } else {
            1
        };
        let of_part = |start| self.text_from(start).unwrap_or(Traits::NONE);
        let parts = threads::each(starts, threads, of_part).into_iter();
        parts.fold(Traits::TEXT, |all, part| Traits(all.0 & part.0))
    }

    /// For the characters that start in one part of the file.
    fn text_from(&self, start: u64) -> Option<Traits> {
        const LONGEST_CHARACTER: usize = 4;
        let (mut traits, mut buffer) = (Traits::TEXT, [0; CHUNK_BYTES + 2 * LONGEST_CHARACTER]);
        for at in (start..self.end.min(start + SMALL_BYTES)).step_by(CHUNK_BYTES) {
            // Chunks overlap, so that a character which one cuts is whole in another.
            let len = (self.end - at).min(buffer.len() as u64) as usize;
            let bytes = &mut buffer[..len];
            self.file.read_exact_at(bytes, at).ok()?;
            if is_plain(bytes) {
                continue;
            }
            memchr::memchr(0, bytes).is_none().then_some(())?;
            let is_inside = |byte: &&u8| at > self.start && **byte & 0xc0 == 0x80;
            let first = bytes
                .iter()
                .take(LONGEST_CHARACTER - 1)
                .take_while(is_inside)
                .count();
            let end = match at + len as u64 == self.end {
                true => len,
                false => whole_characters(bytes, 0)?,
            };
            let is_valid =
                encoding_rs::Encoding::utf8_valid_up_to(&bytes[first..end]) == end - first;
            traits = traits.without(if is_valid {
                Traits::ASCII
            } else {
                Traits::ASCII | Traits::UTF8
            });
        }
        Some(traits)
    }

    fn is_sorted(&self) -> bool {
        let mut reader = std::io::BufReader::new(&self.file);
        let (mut last, mut line, mut is_sorted) = (Vec::new(), Vec::new(), true);
        while is_sorted {
            line.clear();
            match reader.read_until(b'\n', &mut line) {
                Ok(0) => break,
                Ok(_) => drop(line.pop_if(|end| *end == b'\n')),
                Err(_) => is_sorted = false,
            }
            is_sorted &= last <= line;
            std::mem::swap(&mut last, &mut line);
        }
        reader.seek(std::io::SeekFrom::Start(self.start)).is_ok() && is_sorted
    }
}
