//! A stream that is produced once and may be read by many, in bounded memory.
//!
//! A tape is a chain of links, each filled with a chunk by the first reader to reach it and freed
//! when the last has passed. A sole reader takes the feed out and keeps nothing. When readers
//! drift apart, the leader first calls the helpers that can start idle readers, then waits for as
//! long as the others catch up, and otherwise leaves them their chunks on disk. So no order of
//! reading can deadlock.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use super::meter::Cancel;
use super::{Failure, Severity, Value, meter, stack};
use crate::source::Span;

const RESIDENT_BYTES: usize = 4 << 20;
/// How long a leader waits for a sign of life from the readers behind it.
const PATIENCE: Duration = Duration::from_millis(60);

/// Something that can start readers of a stream which are waiting for their turn.
pub trait Helper: Send + Sync {
    fn start_readers(self: Arc<Self>);
}

/// What the holders of a shared stream can tell it.
pub enum Advice {
    /// Call this before keeping much for readers that have not started.
    CallWhenFull(Arc<dyn Helper>),
    /// The stream is read again if a branch fails, so only this group may call off its making.
    Outlast(Cancel),
}

pub trait Feed: Send + Sized + 'static {
    type Chunk: Clone + Send + Sync;

    fn next_chunk(&mut self) -> Result<Option<Self::Chunk>, Failure>;
    fn origin(&mut self) -> &mut Span;
    /// Roughly the memory that the chunk takes.
    fn weight(chunk: &Self::Chunk) -> usize;
    fn len(chunk: &Self::Chunk) -> usize;
    /// What cannot or need not go to disk is put in `held`.
    fn encode(chunk: &Self::Chunk, held: &mut Vec<Value>) -> Vec<u8>;
    fn decode(bytes: Vec<u8>, held: &[Value]) -> Result<Self::Chunk, Failure>;
}

pub struct Link<F: Feed> {
    content: OnceLock<Content<F>>,
    tape: Arc<Tape<F>>,
}

enum Content<F: Feed> {
    Chunk(Stored<F>, Arc<Link<F>>),
    End,
    Broken(Failure),
}

enum Stored<F: Feed> {
    Resident {
        chunk: F::Chunk,
        weight: usize,
    },
    Spilled {
        file: Arc<File>,
        offset: u64,
        bytes: usize,
        len: usize,
        held: Vec<Value>,
    },
}

struct Tape<F> {
    feed: Mutex<Option<F>>,
    backlog: Mutex<Backlog>,
    progress: Condvar,
}

#[derive(Default)]
struct Backlog {
    resident: usize,
    freed_links: u64,
    /// The value of `freed_links` when the leader last gave up waiting.
    stalled_at: Option<u64>,
    leader_waits: bool,
    helpers: Vec<Weak<dyn Helper>>,
    group: Option<Cancel>,
    /// Weak, so that the disk space goes with the last chunk in it.
    spill: Weak<File>,
    spill_end: u64,
}

/// A chunk, and the link after it.
pub type Advance<F> = Option<(<F as Feed>::Chunk, Arc<Link<F>>)>;

impl<F: Feed> Link<F> {
    pub fn start(feed: F) -> Arc<Self> {
        Self::on(Arc::new(Tape {
            feed: Mutex::new(Some(feed)),
            backlog: Mutex::default(),
            progress: Condvar::new(),
        }))
    }

    fn on(tape: Arc<Tape<F>>) -> Arc<Self> {
        Arc::new(Self {
            content: OnceLock::new(),
            tape,
        })
    }

    /// The feed, if this link is unfilled and nobody else can reach it.
    pub fn sole_feed(self: &mut Arc<Self>) -> Option<&mut Option<F>> {
        let link = Arc::get_mut(self).filter(|link| link.content.get().is_none())?;
        Arc::get_mut(&mut link.tape)?.feed.get_mut().ok()
    }

    /// Looks at the feed, if this link is unfilled and nobody is filling it.
    pub fn inspect<T>(&self, look: impl FnOnce(&F) -> Option<T>) -> Option<T> {
        let feed = self.tape.feed.try_lock().ok()?;
        feed.as_ref().filter(|_| !self.is_filled()).and_then(look)
    }

    pub fn set_origin(self: &mut Arc<Self>, span: &Span) {
        if let Some(Some(feed)) = self.sole_feed()
            && !feed.origin().is_known()
        {
            *feed.origin() = span.clone();
        }
    }

    pub fn is_filled(&self) -> bool {
        self.content.get().is_some()
    }

    pub fn advise(&self, advice: &Advice) {
        let Backlog { helpers, group, .. } = &mut *lock(&self.tape.backlog);
        match advice {
            Advice::CallWhenFull(helper) => {
                while helpers.pop_if(|last| last.strong_count() == 0).is_some() {}
                helpers.push(Arc::downgrade(helper));
            }
            Advice::Outlast(outer) if group.as_ref().is_none_or(Cancel::is_set) => {
                *group = Some(outer.clone());
            }
            Advice::Outlast(_) => {}
        }
    }

    pub fn advance(&self) -> Result<Advance<F>, Failure> {
        let mut fresh = None;
        let Some((stored, next)) = self.fill(&mut fresh)? else {
            return Ok(None);
        };
        let chunk = fresh.map_or_else(|| stored.load(), Ok)?;
        Ok(Some((chunk, next.clone())))
    }

    /// Like `advance`, but gives only the length of the chunk.
    pub fn skip(&self) -> Result<Option<(usize, Arc<Self>)>, Failure> {
        Ok(self.fill(&mut None)?.map(|(stored, next)| match stored {
            Stored::Resident { chunk, .. } => (F::len(chunk), next.clone()),
            Stored::Spilled { len, .. } => (*len, next.clone()),
        }))
    }

    #[expect(clippy::type_complexity, reason = "one private use")]
    fn fill(
        &self,
        fresh: &mut Option<F::Chunk>,
    ) -> Result<Option<(&Stored<F>, &Arc<Self>)>, Failure> {
        meter::tick()?;
        let mut own_failure = None;
        let content = self.content.get_or_init(|| match self.tape.produce() {
            Ok(Some((stored, chunk))) => {
                *fresh = Some(chunk);
                Content::Chunk(stored, Self::on(self.tape.clone()))
            }
            Ok(None) => Content::End,
            Err(failure) => Content::Broken(own_failure.insert(failure).clone()),
        });
        own_failure.map_or(Ok(()), Err)?;
        match content {
            Content::Chunk(stored, next) => Ok(Some((stored, next))),
            Content::End => Ok(None),
            Content::Broken(failure) if failure.severity() == Severity::Interrupt => {
                meter::check()?;
                Err(cut_short())
            }
            Content::Broken(failure) => Err(failure.clone()),
        }
    }

    /// Frees the chunk, and gives the next link.
    fn release(&mut self) -> Option<Arc<Self>> {
        let Content::Chunk(stored, next) = self.content.take()? else {
            return None;
        };
        let mut backlog = lock(&self.tape.backlog);
        backlog.freed_links += 1;
        if let Stored::Resident { weight, .. } = stored {
            backlog.resident -= weight;
        }
        // Waking the leader only at half keeps it from waking for every chunk.
        if backlog.leader_waits && backlog.resident <= RESIDENT_BYTES / 2 {
            self.tape.progress.notify_all();
        }
        drop(backlog);
        Some(next)
    }
}

impl<F: Feed> Drop for Link<F> {
    fn drop(&mut self) {
        let mut next = self.release();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.release();
        }
    }
}

impl<F> Drop for Tape<F> {
    fn drop(&mut self) {
        stack::free_safely(&mut self.feed, Mutex::default);
    }
}

impl<F: Feed> Tape<F> {
    #[expect(clippy::type_complexity, reason = "one private use")]
    fn produce(&self) -> Result<Option<(Stored<F>, F::Chunk)>, Failure> {
        let has_room = self.make_room();
        let mut feed = lock(&self.feed);
        let mut next = || stack::deeper(|| feed.as_mut().map_or(Ok(None), F::next_chunk));
        let group = lock(&self.backlog).group.clone();
        let produced = match group {
            Some(group) => group.over(next),
            None => next(),
        };
        let Ok(Some(chunk)) = produced else {
            // Close the file or the pipe now, rather than with the last link.
            *feed = None;
            return produced.map(|_| None);
        };
        let stored = if has_room {
            let weight = F::weight(&chunk) + size_of::<Link<F>>();
            lock(&self.backlog).resident += weight;
            Stored::Resident {
                chunk: chunk.clone(),
                weight,
            }
        } else {
            self.spill(&chunk).map_err(spill_failure)?
        };
        Ok(Some((stored, chunk)))
    }

    /// Whether the next chunk may stay in memory.
    fn make_room(&self) -> bool {
        let mut backlog = lock(&self.backlog);
        if backlog.resident <= RESIDENT_BYTES {
            return true;
        }
        if !backlog.helpers.is_empty() {
            let helpers = std::mem::take(&mut backlog.helpers);
            drop(backlog);
            helpers
                .iter()
                .filter_map(Weak::upgrade)
                .for_each(Helper::start_readers);
            backlog = lock(&self.backlog);
            backlog.stalled_at = None;
        }
        while backlog.resident > RESIDENT_BYTES {
            if backlog.stalled_at == Some(backlog.freed_links) {
                return false;
            }
            backlog.stalled_at = Some(backlog.freed_links);
            backlog.leader_waits = true;
            let woken = self.progress.wait_timeout(backlog, PATIENCE);
            backlog = woken.unwrap_or_else(PoisonError::into_inner).0;
            backlog.leader_waits = false;
        }
        true
    }

    fn spill(&self, chunk: &F::Chunk) -> std::io::Result<Stored<F>> {
        let mut held = Vec::new();
        let encoded = F::encode(chunk, &mut held);
        let mut backlog = lock(&self.backlog);
        let file = match backlog.spill.upgrade() {
            Some(file) => file,
            None => {
                backlog.spill_end = 0;
                Arc::new(tempfile::tempfile()?)
            }
        };
        let offset = backlog.spill_end;
        backlog.spill = Arc::downgrade(&file);
        backlog.spill_end += encoded.len() as u64;
        drop(backlog);
        file.write_all_at(&encoded, offset)?;
        Ok(Stored::Spilled {
            file,
            offset,
            bytes: encoded.len(),
            len: F::len(chunk),
            held,
        })
    }
}

impl<F: Feed> Stored<F> {
    fn load(&self) -> Result<F::Chunk, Failure> {
        match self {
            Self::Resident { chunk, .. } => Ok(chunk.clone()),
            Self::Spilled {
                file,
                offset,
                bytes,
                held,
                ..
            } => {
                let mut encoded = vec![0; *bytes];
                file.read_exact_at(&mut encoded, *offset)
                    .map_err(spill_failure)?;
                F::decode(encoded, held)
            }
        }
    }
}

fn cut_short() -> Failure {
    Failure::limit("this stream was cut short when a branch that was reading it was called off")
        .with_help("bind it with `let`, which reads it to its end first")
}

fn spill_failure(error: std::io::Error) -> Failure {
    let folder = std::env::temp_dir();
    let doing = format!(
        "cannot keep a stream that is read twice in {}",
        folder.display()
    );
    Failure::io(doing, &error)
        .with_help("set TMPDIR to a folder with room")
        .at_least(Severity::Limit)
}

/// Locks a mutex whose data stays sound even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
