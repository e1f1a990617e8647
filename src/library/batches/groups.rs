//! Gathering by key: answers for each group, `tally` and `uniq`.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use foldhash::HashMap;

use super::FEWEST_ROWS;
use super::answers::{Answer, Members, Total, prepare};
use super::keys::{Keyed, key_program};
use super::table::{KeyTable, Parts, Round, Share};
use crate::library::data::lists::Len;
use crate::os::threads::{self, Batches};
use crate::term::Sharing;
use crate::value::{
    BATCH_ROWS, Block, Blocks, Column, Data, Failure, List, Outcome, Program, Value, key_bytes,
    lock,
};

/// The groups of one part of the table.
struct Groups {
    count: u32,
    /// The keys that cannot be read back from their bytes.
    odd_keys: HashMap<u32, Value>,
    totals: Vec<Total>,
}

/// A part that has taken in all its rows.
struct Finished {
    table: KeyTable,
    odd_keys: HashMap<u32, Value>,
    totals: Mutex<Vec<Total>>,
}

/// `[key, answers]` for each group, in order of first sight.
pub fn summarize(list: List, key: Program, answers: Arc<[Answer]>) -> Outcome {
    let as_tuples = |len, answers| Column::new(len, Data::Tuples(answers));
    gather(list, Some(key), answers, as_tuples)
}

pub fn tally(input: Value, _: &[Value], _: Sharing) -> Outcome {
    let count = Answer::of::<Len>(Vec::new());
    gather(input.into_list()?, None, [count].into(), |_, mut only| {
        only.remove(0)
    })
}

/// `present` makes one column of a number of rows and the columns of their answers.
fn gather(
    list: List,
    key: Option<Program>,
    answers: Arc<[Answer]>,
    present: fn(usize, Vec<Column>) -> Column,
) -> Outcome {
    let mut parts = Parts::new(is_long(&list), || Groups {
        count: 0,
        odd_keys: HashMap::default(),
        totals: answers.iter().map(Total::new).collect(),
    });
    let shared = answers.clone();
    let mut batches = Batches::all(list, move |batch| {
        let mut keyed = Keyed::new(batch, key.as_ref()).hashed();
        // The block is let go of now, while it is in this thread's cache.
        let nothing = Column::same(keyed.len(), Value::Null);
        let members = prepare(
            &shared,
            std::mem::replace(&mut keyed.items, nothing.clone()),
        );
        if key_bytes::read_back(&keyed.keys) {
            keyed.keys = nothing;
        }
        (keyed, members)
    });
    // The part of each group, in order of first sight.
    let mut order = Vec::new();
    loop {
        let round = Round::next(&mut batches, true);
        round.end.clone().transpose()?;
        let feed = |groups: &mut Groups, keyed: &Keyed, members: &Vec<Members>, share: &Share| {
            groups.feed(&answers, keyed, members, share)
        };
        let firsts = parts.absorb(&round.batches, feed)?;
        order.extend(firsts.into_iter().flat_map(|(_, parts)| parts));
        if round.end.is_some() {
            break;
        }
    }
    let is_short = order.len() < FEWEST_ROWS;
    let groups = List::from(listed(parts, order, answers, present));
    match is_short {
        true => groups.into_unforced_vec().map(Value::from),
        false => Ok(groups.into()),
    }
}

fn is_long(list: &List) -> bool {
    list.known_len().is_none_or(|len| len > BATCH_ROWS)
}

impl Groups {
    fn feed(
        &mut self,
        answers: &[Answer],
        keyed: &Keyed,
        members: &[Members],
        share: &Share,
    ) -> Result<(), Failure> {
        if !key_bytes::read_back(&keyed.keys) {
            let keys = share.firsts.iter().map(|row| keyed.keys.get(*row as usize));
            self.odd_keys.extend((self.count..).zip(keys));
        }
        self.count += share.firsts.len() as u32;
        let mut each = self.totals.iter_mut().zip(answers).zip(members);
        each.try_for_each(|((total, answer), members)| {
            total.feed(answer, members.of_share(keyed.len(), share), true)
        })
    }
}

/// The groups are finished a block at a time, as they are read.
fn listed(
    parts: Parts<Groups>,
    order: Vec<u8>,
    answers: Arc<[Answer]>,
    present: fn(usize, Vec<Column>) -> Column,
) -> Blocks {
    let finished = |(table, groups): (KeyTable, Groups)| {
        Arc::new(Finished {
            table,
            odd_keys: groups.odd_keys,
            totals: Mutex::new(groups.totals),
        })
    };
    let parts: Vec<Arc<Finished>> = parts.0.into_iter().map(finished).collect();
    let mut listed = vec![0; parts.len()];
    let starts = (0..order.len()).step_by(BATCH_ROWS);
    let block = move |start: usize| {
        let order = &order[start..order.len().min(start + BATCH_ROWS)];
        let mut rows = vec![Vec::new(); parts.len()];
        (order.iter().zip(0..)).for_each(|(part, row)| rows[usize::from(*part)].push(row));
        let share = |((rows, part), listed): ((Vec<u32>, &Arc<Finished>), &mut u32)| {
            let first = std::mem::replace(listed, *listed + rows.len() as u32);
            (rows, part.clone(), first..*listed)
        };
        let shares: Vec<_> = rows
            .into_iter()
            .zip(&parts)
            .zip(&mut listed)
            .map(share)
            .collect();
        let answers = answers.clone();
        Block::later(move || {
            let finish = |(rows, part, groups): (Vec<u32>, Arc<Finished>, Range<u32>)| {
                let answers = present(rows.len(), part.answers(&answers, groups.clone())?);
                Ok((rows, Column::pairs(part.keys(groups), answers)))
            };
            let shares = shares.into_iter().map(finish).collect::<Result<_, _>>();
            Block::of(shares.map(Column::interleave))
        })
    };
    let mut blocks = Blocks::of(starts.map(block));
    blocks.stands_for_memory = true;
    blocks.read_ahead = Some(threads::read_ahead);
    blocks
}

impl Finished {
    fn answers(&self, answers: &[Answer], groups: Range<u32>) -> Result<Vec<Column>, Failure> {
        let finish = |(total, answer): (&mut Total, &Answer)| {
            let outputs = groups
                .clone()
                .map(|group| total.finish(answer, group as usize));
            outputs.collect::<Result<Vec<_>, _>>().map(Column::from)
        };
        lock(&self.totals)
            .iter_mut()
            .zip(answers)
            .map(finish)
            .collect()
    }

    fn keys(self: Arc<Self>, groups: Range<u32>) -> Column {
        Column::later(groups.len(), move || {
            let key = |group| {
                let read = || self.table.read_key(group as usize);
                self.odd_keys.get(&group).cloned().or_else(read).into()
            };
            Column::from(groups.map(key).collect::<Vec<Value>>()).into_data()
        })
    }
}

pub fn uniq(input: Value, arguments: &[Value], sharing: Sharing) -> Outcome {
    let list = input.into_list()?;
    let key = key_program(arguments)?;
    let mut parts = Parts::new(is_long(&list) && sharing != Sharing::Never, || ());
    let blocks = list.into_blocks();
    let is_from_reader = blocks.is_from_reader;
    let keyed = move |batch| (Keyed::new(batch, key.as_ref()).hashed(), ());
    let mut batches = Batches::new(blocks, sharing, keyed);
    let (mut kept, mut has_ended) = (VecDeque::new(), false);
    let mut firsts = Blocks::new(move |wait| {
        if kept.is_empty() && !has_ended {
            let Round { batches, mut end } = Round::next(&mut batches, wait);
            match parts.absorb(&batches, |_, _, _, _| Ok(())) {
                Ok(firsts) => kept.extend(
                    (batches.into_iter().zip(firsts))
                        .map(|((keyed, ()), (rows, _))| Ok(keyed.items.select(rows))),
                ),
                Err(failure) => end = Some(Err(failure)),
            }
            has_ended = end.is_some();
            kept.extend(end.and_then(Result::err).map(Err));
        }
        match kept.pop_front() {
            None if !has_ended => Poll::Pending,
            batch => Poll::Ready(batch.map(Block::of)),
        }
    });
    firsts.is_from_reader = is_from_reader;
    Ok(firsts.into())
}
