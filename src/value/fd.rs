//! Bytes still to be read.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::Arc;

use super::tape::{Advice, Feed, Link};
use super::{Failure, Text, Value, meter, stack};
use crate::source::Span;

/// A good size for a chunk.
pub const CHUNK_BYTES: usize = 128 << 10;

/// A small file can unpack to any size, so only this much of it is ever held at once.
const MOST_UNPACKED_BYTES: usize = 1 << 30;

pub fn check_unpacked(held_bytes: usize) -> Result<(), Failure> {
    if held_bytes <= MOST_UNPACKED_BYTES {
        return Ok(());
    }
    let limit = MOST_UNPACKED_BYTES >> 30;
    Err(Failure::new(format!(
        "too much would be unpacked into memory at once: the limit is {limit} GiB"
    )))
}

pub trait ByteSource: Send + 'static {
    /// The next bytes, as soon as there are any. No reader may depend on where chunks end.
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure>;

    /// Whether `next_chunk` would answer without waiting for another process or a person.
    fn is_ready(&mut self) -> bool {
        false
    }

    /// Passes over the next bytes, at most `most` of them, if they can be read later by position.
    fn next_stretch(&mut self, _most: usize) -> Option<Stretch> {
        None
    }

    /// Whether the bytes that it has given came out of a compressed stream.
    fn is_unpacked(&self) -> bool {
        false
    }

    /// Gives up the descriptor behind the bytes, for a command to read in our place.
    /// What is left has no bytes, but still ends with the failure of their writer, if any.
    fn take_descriptor(&mut self) -> Option<OwnedFd> {
        None
    }

    /// Has the bytes written straight to `target`, if it can. What is left is as above.
    fn send_to(&mut self, _target: BorrowedFd<'_>) -> bool {
        false
    }

    /// A descriptor that a command may read although others hold the stream too: a terminal.
    fn shared_descriptor(&self) -> Option<OwnedFd> {
        None
    }
}

/// Bytes of a file that any thread may read, together with those round them.
pub struct Stretch {
    pub range: Range<u64>,
    pub file: Arc<ReadAt>,
}

/// Adds the bytes in a range to a vector, as far as there are any.
pub type ReadAt = dyn Fn(Range<u64>, &mut Vec<u8>) -> Result<(), Failure> + Send + Sync;

#[derive(Clone)]
pub struct Fd {
    link: Arc<Link<ByteFeed>>,
    /// The name of the file, if the bytes have all its lines from the first.
    file: Option<Arc<Text>>,
}

struct ByteFeed {
    source: Box<dyn ByteSource>,
    origin: Span,
}

impl Fd {
    pub fn new(source: impl ByteSource) -> Self {
        let link = Link::start(ByteFeed {
            source: Box::new(source),
            origin: Span::default(),
        });
        Self { link, file: None }
    }

    /// See [`Value::file_name`].
    pub fn named(self, file: Option<Text>) -> Self {
        let file = file.map(Arc::new);
        Self { file, ..self }
    }

    /// An `fd` whose bytes are made on demand by `next_chunk`, until it gives `None`.
    pub fn from_fn(
        next_chunk: impl FnMut() -> Result<Option<Text>, Failure> + Send + 'static,
    ) -> Self {
        struct Chunks<F>(F);
        impl<F: FnMut() -> Result<Option<Text>, Failure> + Send + 'static> ByteSource for Chunks<F> {
            fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
                self.0()
            }
        }
        Self::new(Chunks(next_chunk))
    }

    /// `name` says what is being read, for messages.
    pub fn from_read(name: String, mut read: impl Read + Send + 'static) -> Self {
        let mut buffer = vec![0; CHUNK_BYTES];
        Self::from_fn(move || {
            loop {
                match read.read(&mut buffer) {
                    Ok(0) => return Ok(None),
                    Ok(count) => return Ok(Some(buffer[..count].into())),
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => meter::check()?,
                    Err(error) => {
                        return Err(Failure::io(format_args!("cannot read {name}"), &error));
                    }
                }
            }
        })
    }

    pub fn into_reader(self) -> Reader {
        Reader {
            chunk: Text::default(),
            position: 0,
            rest: Rest::Shared(self.link),
        }
    }

    pub fn into_text(self) -> Result<Text, Failure> {
        let mut reader = self.into_reader();
        let mut text = reader.next_chunk()?.unwrap_or_default();
        while let Some(chunk) = reader.next_chunk()? {
            reader.check_held(text.len() + chunk.len())?;
            text = text.concat(&chunk);
        }
        Ok(text)
    }

    /// Reads to the end. Whoever else holds the `fd` keeps its bytes.
    pub fn drain(self) -> Result<(), Failure> {
        let mut reader = self.into_reader();
        while reader.next_chunk()?.is_some() {}
        Ok(())
    }

    /// The descriptor that a command can read these bytes from directly, if there is one.
    pub fn take_descriptor(&mut self) -> Option<OwnedFd> {
        let owned = match self.link.sole_feed() {
            Some(Some(feed)) => feed.source.take_descriptor(),
            _ => None,
        };
        let shared = || self.link.inspect(|feed| feed.source.shared_descriptor());
        owned.or_else(shared)
    }

    /// Whether [`Self::take_descriptor`] only lends it, and leaves the bytes to be read here too.
    pub fn is_lent(&self) -> bool {
        let lent = self.link.inspect(|feed| feed.source.shared_descriptor());
        lent.is_some()
    }

    /// Lets a command that has not started write to `target` itself, if it is behind the bytes.
    pub fn send_to(&mut self, target: BorrowedFd<'_>) -> bool {
        let feed = self.link.sole_feed().and_then(Option::as_mut);
        feed.is_some_and(|feed| feed.source.send_to(target))
    }

    pub(super) fn set_origin(&mut self, span: &Span) {
        self.link.set_origin(span);
    }

    pub(super) fn advise(&self, advice: &Advice) {
        self.link.advise(advice);
    }
}

impl Value {
    /// The file, or standard input, whose lines these bytes are.
    pub fn file_name(&self) -> Option<Text> {
        match self {
            Self::Fd(fd) => fd.file.as_deref().cloned(),
            _ => None,
        }
    }
}

impl From<Text> for Fd {
    fn from(text: Text) -> Self {
        Self::new(Reader::from(text))
    }
}

impl Feed for ByteFeed {
    type Chunk = Text;

    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let next = || loop {
            meter::spend(64)?;
            match self.source.next_chunk()? {
                Some(chunk) if chunk.is_empty() => {}
                chunk => return Ok(chunk),
            }
        };
        stack::deeper(next).map_err(|failure| failure.at(&self.origin))
    }

    fn origin(&mut self) -> &mut Span {
        &mut self.origin
    }

    fn weight(chunk: &Text) -> usize {
        chunk.len()
    }

    fn len(chunk: &Text) -> usize {
        chunk.len()
    }

    fn encode(chunk: &Text, _held: &mut Vec<Value>) -> Vec<u8> {
        chunk.to_vec()
    }

    fn decode(bytes: Vec<u8>, _held: &[Value]) -> Result<Text, Failure> {
        Ok(bytes.into())
    }
}

/// Reads a string or an `fd` from front to back.
pub struct Reader {
    chunk: Text,
    position: usize,
    rest: Rest,
}

enum Rest {
    Nothing,
    Own(ByteFeed),
    Shared(Arc<Link<ByteFeed>>),
}

impl Reader {
    /// The next bytes, never empty; `None` at the end.
    pub fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        if self.position < self.chunk.len() {
            let chunk = std::mem::take(&mut self.chunk);
            return Ok(Some(
                chunk.slice(std::mem::take(&mut self.position)..chunk.len()),
            ));
        }
        self.claim_feed();
        let chunk = match &mut self.rest {
            Rest::Nothing => None,
            Rest::Own(feed) => feed.next_chunk()?,
            Rest::Shared(link) => link.advance()?.map(|(chunk, next)| {
                *link = next;
                chunk
            }),
        };
        if chunk.is_none() {
            self.rest = Rest::Nothing;
        }
        Ok(chunk)
    }

    /// Whether `next_chunk` would answer without waiting for another process or a person.
    pub fn is_ready(&mut self) -> bool {
        self.claim_feed();
        self.position < self.chunk.len()
            || match &mut self.rest {
                Rest::Nothing => true,
                Rest::Own(feed) => feed.source.is_ready(),
                Rest::Shared(link) => link.is_filled(),
            }
    }

    /// See [`ByteSource::next_stretch`].
    pub fn next_stretch(&mut self, most: usize) -> Option<Stretch> {
        self.claim_feed();
        match &mut self.rest {
            Rest::Own(feed) if self.position == self.chunk.len() => feed.source.next_stretch(most),
            _ => None,
        }
    }

    /// Fails if that many of its bytes are too many to hold at once.
    pub fn check_held(&self, bytes: usize) -> Result<(), Failure> {
        check_unpacked(bytes).or_else(|failure| match self.is_unpacked() {
            true => Err(failure),
            false => Ok(()),
        })
    }

    /// Puts bytes back in front of what is still to be read.
    pub fn unread(&mut self, bytes: Text) {
        let unread = &self.chunk[self.position..];
        self.chunk = if unread.is_empty() {
            bytes
        } else {
            bytes.concat(unread)
        };
        self.position = 0;
    }

    fn claim_feed(&mut self) {
        if let Rest::Shared(link) = &mut self.rest
            && let Some(feed) = link.sole_feed().and_then(Option::take)
        {
            self.rest = Rest::Own(feed);
        }
    }
}

impl From<Text> for Reader {
    fn from(chunk: Text) -> Self {
        Self {
            chunk,
            position: 0,
            rest: Rest::Nothing,
        }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        stack::free_safely(&mut self.rest, || Rest::Nothing);
    }
}

/// So `Fd::new(reader)` is what the reader has not read yet.
impl ByteSource for Reader {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        Self::next_chunk(self)
    }

    fn is_ready(&mut self) -> bool {
        Self::is_ready(self)
    }

    fn next_stretch(&mut self, most: usize) -> Option<Stretch> {
        Self::next_stretch(self, most)
    }

    fn is_unpacked(&self) -> bool {
        matches!(&self.rest, Rest::Own(feed) if feed.source.is_unpacked())
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Reader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.chunk.len() {
            self.chunk = Self::next_chunk(self)?.unwrap_or_default();
            self.position = 0;
        }
        Ok(&self.chunk[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}
