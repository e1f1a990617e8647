//! `perl {CODE}`. One perl serves all the calls, so that what one defines the next can use.

use std::io::{self, Read};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::process::Child;

use super::interpreter::{Interpreter, Reply};
use super::phrase::Phrase;
use crate::os::process::Invocation;
use crate::os::{stdout, wait};
use crate::value::{Failure, Text, lock};

/// A request is its length and then the arguments, each after its own length. A reply is a byte
/// that tells whether the code died, a length, and the result or the error. `$evaluate` is made
/// first, so that the code sees none of the variables here.
const SERVER: &str = r#"
use feature ':5.14';
my $evaluate = sub { eval $_[1] };
open my $channel, '+<&=', shift or die "cannot reach fsh: $!\n";
binmode $channel;
for ($channel, STDOUT) { select $_; $| = 1 }
while (read $channel, my $length, 4) {
    read $channel, my $request, unpack 'N', $length;
    my $result;
    # A stray `next` or `last` leaves only this block.
    { $result = $evaluate->(undef, unpack '(N/a*)*', $request) }
    my $has_died = $@ ne '';
    $result = $has_died ? "$@" : "$result";
    utf8::encode $result if utf8::is_utf8 $result;
    printf $channel '%s', pack 'C N/a*', $has_died, $result;
}
"#;

pub struct Perl {
    channel: UnixStream,
    process: Child,
}

pub fn evaluate(interpreter: &mut Interpreter, arguments: &[Phrase]) -> Reply {
    if interpreter.host.is_loading {
        return Err(Failure::new("a library may not run perl while it loads"));
    }
    stdout::flush()?;
    let mut running = lock(&interpreter.host.perl);
    let mut perl = running.take().map_or_else(Perl::start, Ok)?;
    // After Ctrl-C, its late reply would be taken for that of the next call.
    let (has_died, text) = perl.ask(arguments).inspect_err(|_| {
        let _ = perl.process.kill();
    })?;
    *running = Some(perl);
    if has_died {
        let error = text.to_string();
        return Err(Failure::new(format!("perl: {}", error.trim_end())));
    }
    Ok(text.into())
}

impl Perl {
    fn start() -> Result<Self, Failure> {
        let (channel, far_end) = UnixStream::pair().map_err(cannot_talk)?;
        // A duplicate is not closed on exec, so perl inherits it.
        let far_end = rustix::io::dup(far_end).map_err(|error| cannot_talk(error.into()))?;
        let words = ["perl", "-e", SERVER, &far_end.as_raw_fd().to_string()];
        let invocation = Invocation {
            words: words.map(Into::into).into(),
            ..Invocation::default()
        };
        let process = invocation.command().spawn();
        let process = process.map_err(|error| invocation.cannot_start(&error))?;
        Ok(Self { channel, process })
    }

    /// Whether the code died, and its result or its error.
    fn ask(&mut self, arguments: &[Phrase]) -> Result<(bool, Text), Failure> {
        let framed = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        let request = arguments.iter().flat_map(|word| framed(word.bytes()));
        let request = framed(&request.collect::<Vec<_>>());
        wait::write_all(&self.channel, &request).map_err(cannot_talk)?;
        wait::until_readable(&self.channel)?;
        let mut header = [0; 5];
        self.channel.read_exact(&mut header).map_err(cannot_talk)?;
        let [has_died, length @ ..] = header;
        let mut text = vec![0; u32::from_be_bytes(length) as usize];
        self.channel.read_exact(&mut text).map_err(cannot_talk)?;
        Ok((has_died != 0, text.into()))
    }
}

impl Drop for Perl {
    /// Lets it close its files and run its `END` blocks.
    fn drop(&mut self) {
        let _ = self.channel.shutdown(Shutdown::Both);
        let _ = self.process.wait();
    }
}

fn cannot_talk(error: io::Error) -> Failure {
    match error.kind() {
        _ if wait::is_broken(io::stdout()) => stdout::closed(),
        io::ErrorKind::UnexpectedEof => Failure::new("perl ended without giving a result"),
        _ => Failure::io("cannot talk to perl", &error),
    }
}
