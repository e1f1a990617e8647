//! Random values. Every bit comes from the system's generator, so they are fit for secrets.

use std::cell::RefCell;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use super::sample;
use crate::term::{Effects, Primitive, Run, Topic};
use crate::value::{CHUNK_BYTES, Failure, Outcome, Value, meter};

const MOST_BYTES: usize = 1 << 30;

pub static TOPIC: Topic = Topic {
    title: "Random values",
    primitives: &[
        sample("rand", "a -> float", |_, _| Ok(fraction()?.into()))
            .doc("Gives a float from 0 up to, but not including, 1.")
            .examples(&[("rand | . >= 0 and . < 1", "true")]),
        sample("rand", "a -> float", rand_below)
            .parameters(&["limit: number"])
            .doc("Gives a float from 0 up to, but not including, a limit.")
            .examples(&[("rand(2.5) < 2.5", "true")]),
        sample("rand_int", "a -> int", |_, arguments| {
            rand_int(&0.into(), &arguments[0])
        })
        .parameters(&["limit: int"])
        .doc("Gives one of the ints of `range(limit)`, each as likely as any other.")
        .examples(&[("rand_int(1)", "0")]),
        sample("rand_int", "a -> int", |_, arguments| {
            rand_int(&arguments[0], &arguments[1])
        })
        .parameters(&["start: int", "limit: int"])
        .doc("Gives one of the ints of `range(start, limit)`.")
        .examples(&[("rand_int(1, 7) | . >= 1 and . <= 6", "true")]),
        sample("rand_bytes", "a -> string", rand_bytes)
            .parameters(&["count: int"])
            .doc("Gives that many random bytes, at most 1 GiB.")
            .examples(&[("rand_bytes(16) == rand_bytes(16)", "false")]),
        sample("uuid", "a -> string", uuid)
            .doc("Gives a random UUID (version 4).")
            .examples(&[(r#"uuid | split("-") | map(len) | show"#, "[8, 4, 4, 4, 12]")]),
        Primitive::new("shuffle", "[a...] -> [a...]", Run::Plain(shuffle))
            .effects(Effects::Acts)
            .doc("Puts a list in a random order.")
            .examples(&[("[1, 2, 3] | shuffle | sort | show", "[1, 2, 3]")]),
    ],
};

fn fill(bytes: &mut [u8]) -> Result<(), Failure> {
    getrandom::fill(bytes)
        .map_err(|error| Failure::new(format!("cannot get random bytes: {error}")))
}

/// Words are fetched many at a time, to spare system calls.
pub fn word() -> Result<u64, Failure> {
    thread_local! {
        static WORDS: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
    }
    WORDS.with_borrow_mut(|words| {
        if words.is_empty() {
            let mut bytes = [0; 1024];
            fill(&mut bytes)?;
            words.extend(bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes));
        }
        Ok(words.pop().unwrap_or_default())
    })
}

fn fraction() -> Result<f64, Failure> {
    Ok((word()? >> 11) as f64 / (1u64 << 53) as f64)
}

/// Draws again rather than take a remainder, which would favour small numbers.
fn below(limit: &UBig) -> Result<UBig, Failure> {
    let bits = limit.bit_len();
    loop {
        let words = (0..bits.div_ceil(64))
            .map(|_| word())
            .collect::<Result<Vec<_>, _>>()?;
        let bytes: Vec<u8> = words.into_iter().flat_map(u64::to_le_bytes).collect();
        let drawn = UBig::from_le_bytes(&bytes) >> (bytes.len() * 8 - bits);
        if drawn < *limit {
            return Ok(drawn);
        }
    }
}

fn rand_below(_: Value, arguments: &[Value]) -> Outcome {
    let limit = arguments[0].as_f64()?;
    if !(limit > 0.0 && limit.is_finite()) {
        return Err(Failure::about(
            "the limit must be a positive number",
            &arguments[0],
        ));
    }
    Ok((fraction()? * limit).min(limit.next_down()).into())
}

fn rand_int(start: &Value, limit: &Value) -> Outcome {
    let (start, limit) = (start.as_integer()?, limit.as_integer()?);
    match UBig::try_from(&limit - &start) {
        Ok(count) if count > UBig::ZERO => Ok((start + IBig::from(below(&count)?)).into()),
        _ => Err(Failure::new(format!(
            "there is no int from {start} up to {limit}"
        ))),
    }
}

fn rand_bytes(_: Value, arguments: &[Value]) -> Outcome {
    let count = arguments[0].as_count()?;
    if count > MOST_BYTES {
        return Err(Failure::about(
            "too many random bytes: the limit is 1 GiB",
            &arguments[0],
        ));
    }
    let mut bytes = vec![0; count];
    for chunk in bytes.chunks_mut(CHUNK_BYTES) {
        meter::check()?;
        fill(chunk)?;
    }
    Ok(bytes.into())
}

fn uuid(_: Value, _: &[Value]) -> Outcome {
    let mut bytes = [0; 16];
    fill(&mut bytes)?;
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    Ok(uuid_text(bytes).into())
}

pub fn uuid_text(bytes: [u8; 16]) -> String {
    let mut text = format!("{:032x}", u128::from_be_bytes(bytes));
    for position in [20, 16, 12, 8] {
        text.insert(position, '-');
    }
    text
}

fn shuffle(list: Value, _: &[Value]) -> Outcome {
    let mut items = list.into_list()?.into_vec()?;
    for last in (1..items.len()).rev() {
        meter::tick()?;
        let other = usize::try_from(below(&UBig::from(last + 1))?).unwrap_or(last);
        items.swap(last, other);
    }
    Ok(items.into())
}
