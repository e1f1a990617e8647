//! Sorted runs in a temporary file, and their merge. The file has no name, so nothing is left behind.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::atomic::AtomicU64;

use super::order::Held;
use super::rows::Row;
use crate::os::{environment, memory, signals, threads};
use crate::value::{CHUNK_BYTES, Failure, Severity, meter};

/// The merge holds a piece of each run, and this many pieces fit in the memory of a sort.
const PIECES_IN_MEMORY: usize = 1024;

pub struct Runs {
    file: File,
    folder: PathBuf,
    end: AtomicU64,
    /// Where the pieces of each run lie. A piece is whole rows.
    runs: Vec<Vec<Range<u64>>>,
}

/// A run that is being read. It is ordered by the key of its next row, and then by its age.
struct Run {
    number: usize,
    unread: std::vec::IntoIter<Range<u64>>,
    piece: Vec<u8>,
    row: Range<usize>,
    key: Range<usize>,
}

fn cannot_spill(folder: &std::path::Path, error: &std::io::Error) -> Failure {
    let doing = format_args!("cannot keep a part of a sort in {}", folder.display());
    (Failure::io(doing, error).at_least(Severity::Limit))
        .with_help("name another folder in TMPDIR, or allow more `--memory`")
}

impl Runs {
    pub fn new() -> Result<Self, Failure> {
        let folder = environment::get("TMPDIR").filter(|folder| !folder.is_empty());
        let folder = folder.map_or_else(std::env::temp_dir, PathBuf::from);
        signals::survive_size_limit();
        Ok(Self {
            file: tempfile::tempfile_in(&folder).map_err(|error| cannot_spill(&folder, &error))?,
            folder,
            end: AtomicU64::new(0),
            runs: Vec::new(),
        })
    }

    /// Sorts the rows, and moves them to the file.
    pub fn add(&mut self, held: &mut Held) -> Result<(), Failure> {
        held.sort()?;
        let write = |rows| {
            meter::check()?;
            let piece = held.gathered(rows);
            let len = piece.len() as u64;
            let start = self
                .end
                .fetch_add(len, std::sync::atomic::Ordering::Relaxed);
            let written = self.file.write_all_at(&piece, start);
            written.map_err(|error| cannot_spill(&self.folder, &error))?;
            Ok(start..start + len)
        };
        let size = (memory::allowance() / PIECES_IN_MEMORY).clamp(CHUNK_BYTES / 32, CHUNK_BYTES);
        let pieces = threads::each(held.pieces(size), threads::sharers(), write);
        self.runs
            .push(pieces.into_iter().collect::<Result<_, Failure>>()?);
        held.clear();
        Ok(())
    }

    /// All the rows in order, some at a time.
    pub fn merged(mut self) -> impl Iterator<Item = Result<Vec<u8>, Failure>> + Send {
        let mut heap = BinaryHeap::new();
        let mut merge = move || {
            for (number, pieces) in std::mem::take(&mut self.runs).into_iter().enumerate() {
                let mut run = Run {
                    number,
                    unread: pieces.into_iter(),
                    piece: Vec::new(),
                    row: 0..0,
                    key: 0..0,
                };
                heap.extend(self.advance(&mut run)?.then_some(Reverse(run)));
            }
            let mut rows = Vec::with_capacity(CHUNK_BYTES + CHUNK_BYTES / 8);
            while rows.len() < CHUNK_BYTES
                && let Some(mut least) = heap.peek_mut()
            {
                rows.extend_from_slice(&least.0.piece[least.0.row.clone()]);
                if !self.advance(&mut least.0)? {
                    PeekMut::pop(least);
                }
            }
            Ok((!rows.is_empty()).then_some(rows))
        };
        std::iter::from_fn(move || merge().transpose())
    }

    /// Moves to the next row of a run, if it has one.
    #[inline]
    fn advance(&self, run: &mut Run) -> Result<bool, Failure> {
        if run.row.end == run.piece.len() {
            let Some(piece) = run.unread.next() else {
                return Ok(false);
            };
            run.piece.resize((piece.end - piece.start) as usize, 0);
            let read = self.file.read_exact_at(&mut run.piece, piece.start);
            read.map_err(|error| cannot_spill(&self.folder, &error))?;
            run.row = 0..0;
        }
        let Row { whole, key, .. } = Row::first(&run.piece[run.row.end..]);
        let key_start = key.as_ptr().addr() - run.piece.as_ptr().addr();
        run.key = key_start..key_start + key.len();
        run.row = run.row.end..run.row.end + whole.len();
        Ok(true)
    }
}

impl Ord for Run {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let [ours, theirs] = [self, other].map(|run| (&run.piece[run.key.clone()], run.number));
        ours.cmp(&theirs)
    }
}

impl PartialOrd for Run {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Run {}
