//! Compressed streams. gzip and zstd are known by their first bytes; other archives are named.

use std::io::{self, BufRead, Read, Write};

use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use crate::value::{ByteSource, CHUNK_BYTES, Failure, Fd, Reader, Stretch, Text, describe_io};

/// An archive can be made to unpack to itself.
const MOST_LAYERS: usize = 8;
/// A window of 2 GiB, as `zstd --long=31` asks for.
const MOST_WINDOW_BITS: u32 = 31;
const TAR_MARK_AT: usize = 257;
const TELLING_BYTES: usize = TAR_MARK_AT + 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    Gzip,
    Zstd,
}

/// The bytes, with any compression undone, for a reader of text: any other archive is a failure.
pub fn unpacked(reader: Reader) -> Reader {
    sniffed(reader, true)
}

/// The same, for the reader of a format that is an archive itself.
#[cfg(any(feature = "workbooks", feature = "parquet"))]
pub fn decompressed(reader: Reader) -> Reader {
    sniffed(reader, false)
}

fn sniffed(reader: Reader, wants_text: bool) -> Reader {
    let sniffing = Sniffing {
        reader,
        wants_text,
        start: Vec::new(),
        layers: 0,
    };
    Fd::new(sniffing).into_reader()
}

/// Whether [`unpacked`] would do anything but pass these bytes on.
#[inline]
pub fn is_packed(bytes: &[u8]) -> bool {
    Packing::of(bytes).is_some() || unreadable(bytes).is_some()
}

impl Packing {
    #[inline]
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b] | [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // The second is a frame to be skipped, which pzstd starts with.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// Whether it takes more bytes to tell. Only these few make a live stream wait.
    fn is_in_doubt(start: &[u8]) -> bool {
        match start {
            [0x50..=0x5f, rest @ ..] => b"\x2a\x4d".starts_with(rest),
            _ => b"\x1f\x8b".starts_with(start) || b"\x28\xb5\x2f".starts_with(start),
        }
    }

    fn unpack(self, packed: Reader) -> Result<Reader, Failure> {
        let failure = |error| self.unsound(&error);
        let decoder: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(Members(GzDecoder::new(packed))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed).map_err(failure)?;
                decoder.window_log_max(MOST_WINDOW_BITS).map_err(failure)?;
                Box::new(decoder)
            }
        };
        Ok(Fd::new(Unpacking(self, decoder)).into_reader())
    }

    fn unsound(self, error: &io::Error) -> Failure {
        let name = if self == Self::Gzip { "gzip" } else { "zstd" };
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Failure::new(format!("the {name} stream is cut short")),
            _ => Failure::io(format_args!("the {name} stream is damaged"), error),
        }
    }

    /// For a file whose name promises this packing, but that may end before its mark does.
    pub fn check_start(self, mut reader: Reader) -> Result<Reader, Failure> {
        let start = telling_start(&mut reader)?;
        if Self::is_in_doubt(&start) {
            return Err(self.unsound(&io::ErrorKind::UnexpectedEof.into()));
        }
        reader.unread(start);
        Ok(reader)
    }

    pub fn pack(self, bytes: Fd) -> Result<Fd, Failure> {
        if self == Self::Gzip {
            let encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
            return Ok(packed(
                bytes,
                encoder,
                GzEncoder::get_mut,
                GzEncoder::finish,
            ));
        }
        let mut encoder = zstd::Encoder::new(Vec::new(), 0).map_err(cannot_pack)?;
        encoder.include_checksum(true).map_err(cannot_pack)?;
        let (output, finish) = (zstd::Encoder::get_mut, zstd::Encoder::finish);
        Ok(packed(bytes, encoder, output, finish))
    }
}

/// The first bytes: enough to tell whether they are packed, or all that there are.
fn telling_start(reader: &mut Reader) -> Result<Text, Failure> {
    let mut start = reader.next_chunk()?.unwrap_or_default();
    while Packing::is_in_doubt(&start)
        && let Some(more) = reader.next_chunk()?
    {
        start = start.concat(&more);
    }
    Ok(start)
}

/// What the bytes are, and how to read them, if they are an archive that is not unpacked here.
#[inline]
fn unreadable(start: &[u8]) -> Option<(&'static str, &'static str)> {
    Some(match start {
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => (
            "a zip archive",
            "`open` reads one that is named .xlsx or .ods; unpack another with $(unzip -p FILE)",
        ),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("packed with xz", "put $(xz -dc) before this"),
        [b'B', b'Z', b'h', b'1'..=b'9', block @ ..]
            if block.starts_with(b"1AY&SY") || block.starts_with(b"\x17rE8P\x90") =>
        {
            ("packed with bzip2", "put $(bzip2 -dc) before this")
        }
        [4, 0x22, 0x4d, 0x18, ..] => ("packed with lz4", "put $(lz4 -dc) before this"),
        [b'L', b'Z', b'I', b'P', 1, ..] => ("packed with lzip", "put $(lzip -dc) before this"),
        [0x1f, 0x9d, 0x8c..=0x90, ..] => ("packed with compress", "put $(gzip -dc) before this"),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => ("a 7z archive", "try $(7z x -so FILE)"),
        [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => ("a rar archive", "try $(unrar p -inul FILE)"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("Parquet", r#"use read_as(".parquet")"#),
        [0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1, ..] => (
            "an old Office file, such as .xls, or one with a password",
            "save it as .xlsx, without a password",
        ),
        _ => match start.get(TAR_MARK_AT..TELLING_BYTES)? {
            b"ustar\x0000" | b"ustar  \0" => ("a tar archive", "try $(tar -xOf FILE)"),
            _ => return None,
        },
    })
}

/// Passes bytes on as they come, and watches the first of them.
struct Sniffing {
    reader: Reader,
    wants_text: bool,
    /// What has been passed on, as far as it can tell anything.
    start: Vec<u8>,
    layers: usize,
}

impl Sniffing {
    fn first_chunk(&mut self) -> Result<Option<Text>, Failure> {
        loop {
            let start = telling_start(&mut self.reader)?;
            let Some(packing) = Packing::of(&start) else {
                return Ok(Some(start).filter(|start| !start.is_empty()));
            };
            self.layers += 1;
            if self.layers > MOST_LAYERS {
                let message = format!("the input is packed more than {MOST_LAYERS} times over");
                return Err(Failure::new(message));
            }
            let mut packed = std::mem::replace(&mut self.reader, Text::default().into());
            packed.unread(start);
            self.reader = packing.unpack(packed)?;
        }
    }
}

impl ByteSource for Sniffing {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let chunk = match self.start.is_empty() {
            true => self.first_chunk()?,
            false => self.reader.next_chunk()?,
        };
        let wanted = TELLING_BYTES - self.start.len();
        self.start
            .extend(chunk.iter().flat_map(|chunk| chunk.iter().take(wanted)));
        match unreadable(&self.start).filter(|_| self.wants_text) {
            Some((what, help)) => Err(Failure::new(format!("the input is {what}")).with_help(help)),
            None => Ok(chunk),
        }
    }

    fn is_ready(&mut self) -> bool {
        !self.start.is_empty() && self.reader.is_ready()
    }

    fn next_stretch(&mut self, most: usize) -> Option<Stretch> {
        (self.start.len() == TELLING_BYTES).then(|| self.reader.next_stretch(most))?
    }

    fn is_unpacked(&self) -> bool {
        self.layers > 0 || self.reader.is_unpacked()
    }
}

/// Whichever thread wants the next block unpacks it, while the others parse those before.
struct Unpacking(Packing, Box<dyn Read + Send>);

impl ByteSource for Unpacking {
    fn next_chunk(&mut self) -> Result<Option<Text>, Failure> {
        let mut bytes = vec![0; 2 * CHUNK_BYTES];
        let read = self.1.read(&mut bytes);
        bytes.truncate(read.map_err(|error| self.0.unsound(&error))?);
        bytes.shrink_to_fit();
        Ok((!bytes.is_empty()).then(|| bytes.into()))
    }
}

/// Joined gzip members. Unlike flate2's reader of those, it allows zeros as padding, as gzip does.
struct Members(GzDecoder<Reader>);

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let count @ 1.. = self.0.read(buffer)? {
                return Ok(count);
            }
            let mut rest = std::mem::replace(self.0.get_mut(), Text::default().into());
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(1);
            }
            match rest.fill_buf()?.first() {
                None => return Ok(0),
                Some(0x1f) => self.0 = GzDecoder::new(rest),
                Some(_) => return Err(io::Error::other("other bytes follow its end")),
            }
        }
    }
}

/// The stream of what an encoder writes to its `output`.
fn packed<E: Write + Send + 'static>(
    bytes: Fd,
    encoder: E,
    output: fn(&mut E) -> &mut Vec<u8>,
    finish: fn(E) -> io::Result<Vec<u8>>,
) -> Fd {
    let (mut reader, mut unfinished) = (bytes.into_reader(), Some(encoder));
    Fd::from_fn(move || {
        let written = match (reader.next_chunk()?, &mut unfinished) {
            (Some(chunk), Some(encoder)) => {
                (encoder.write_all(&chunk)).map(|()| Some(std::mem::take(output(encoder))))
            }
            _ => unfinished.take().map(finish).transpose(),
        };
        Ok(written.map_err(cannot_pack)?.map(Text::from))
    })
}

fn cannot_pack(error: io::Error) -> Failure {
    Failure::new(format!("cannot compress: {}", describe_io(&error)))
}
