//! Work on the components of a list on every core, with the outputs in the order of the inputs.
//!
//! Each worker takes the next few components itself, so a slow input holds up no finished output.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use super::{Busy, Task, jobs};
use crate::os::scope::Context;
use crate::os::wait;
use crate::value::meter::{self, Cancel};
use crate::value::{Failure, Producer, Step, Value, lock};

/// A worker that gets through its components faster than this takes more of them next time.
const BATCH_TIME: Duration = Duration::from_micros(400);
const MOST_BATCH_ITEMS: usize = 1024;
/// How many batches each worker may be ahead of the reader.
const LEAD: usize = 4;

/// Gives the next input. As [`Producer::pull`], it is told whether it may wait.
pub type Inputs<I> = Box<dyn FnMut(bool) -> Poll<Option<I>> + Send>;

pub struct Ordered<I, T> {
    pool: Arc<Pool<I, T>>,
    current: std::vec::IntoIter<Result<T, Failure>>,
}

struct Pool<I, T> {
    input: Mutex<Inputs<I>>,
    work: Box<dyn Fn(I) -> Result<T, Failure> + Send + Sync>,
    is_batched: bool,
    queue: Mutex<Queue<T>>,
    changed: Condvar,
    /// Calls off the work, but never the reading of the input, which others may share.
    cancel: Cancel,
}

type Batch<T> = Vec<Result<T, Failure>>;

struct Queue<T> {
    /// In the order of the inputs; `None` while it is being worked on.
    batches: VecDeque<Option<Batch<T>>>,
    /// How many batches the reader has taken.
    taken: usize,
    workers: usize,
    working: usize,
    is_input_over: bool,
    /// A failure that does not wait for its turn.
    urgent: Option<Failure>,
}

impl<I: 'static, T: Send + 'static> Ordered<I, T> {
    /// Work `is_batched` if it is pure and may be tiny. Other work has effects or is large, and
    /// its first failure calls off the rest.
    pub fn start(
        input: Inputs<I>,
        is_batched: bool,
        work: impl Fn(I) -> Result<T, Failure> + Send + Sync + 'static,
    ) -> Self {
        let queue = Queue {
            batches: VecDeque::new(),
            taken: 0,
            workers: 0,
            working: 0,
            is_input_over: false,
            urgent: None,
        };
        let pool = Arc::new(Pool {
            input: Mutex::new(input),
            work: Box::new(work),
            is_batched,
            queue: Mutex::new(queue),
            changed: Condvar::new(),
            cancel: Cancel::nested(),
        });
        let current = Vec::new().into_iter();
        Self { pool, current }
    }

    /// The next output, or `None` at the end.
    pub fn next(&mut self) -> Result<Option<T>, Failure> {
        loop {
            if let Some(output) = self.current.next() {
                return output.map(Some);
            }
            match self.pool.take_batch()? {
                Some(batch) => self.current = batch.into_iter(),
                None => return Ok(None),
            }
        }
    }

    /// Whether `next` would answer at once.
    pub fn is_ready(&self) -> bool {
        self.current.len() > 0 || matches!(lock(&self.pool.queue).batches.front(), Some(Some(_)))
    }
}

impl<I: Send + 'static> Producer for Ordered<I, Value> {
    fn pull(&mut self, wait: bool) -> Step {
        if !wait && !self.is_ready() {
            return Step::Pending;
        }
        self.next().transpose().map_or(Step::End, Step::from)
    }
}

impl<I, T> Drop for Ordered<I, T> {
    fn drop(&mut self) {
        self.pool.cancel.set();
        let mut queue = lock(&self.pool.queue);
        self.pool.changed.notify_all();
        // Work with effects must have ended its commands before the statement goes on.
        while queue.urgent.is_some() && queue.working > 0 {
            queue = self.pool.wait(queue);
        }
    }
}

impl<I, T> Pool<I, T> {
    fn wait<'a>(&self, queue: MutexGuard<'a, Queue<T>>) -> MutexGuard<'a, Queue<T>> {
        let woken = self.changed.wait_timeout(queue, wait::PATIENCE);
        woken.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl<I: 'static, T: Send + 'static> Pool<I, T> {
    fn take_batch(self: &Arc<Self>) -> Result<Option<Batch<T>>, Failure> {
        let mut queue = lock(&self.queue);
        if queue.workers == 0 {
            self.add_worker(&mut queue)?;
        }
        loop {
            if let Some(batch) = queue.batches.pop_front_if(|batch| batch.is_some()) {
                queue.taken += 1;
                self.changed.notify_all();
                return match &queue.urgent {
                    Some(urgent) if batch.iter().flatten().any(Result::is_err) => {
                        Err(urgent.clone())
                    }
                    _ => Ok(batch),
                };
            }
            if queue.is_over() {
                return Ok(None);
            }
            drop(queue);
            let prepared = wait::prepare();
            queue = lock(&self.queue);
            prepared.inspect_err(|failure| queue.urgent = Some(failure.clone()))?;
            if !matches!(queue.batches.front(), Some(Some(_))) && !queue.is_over() {
                queue = self.wait(queue);
            }
        }
    }

    fn add_worker(self: &Arc<Self>, queue: &mut Queue<T>) -> Result<(), Failure> {
        let pool = self.clone();
        Task::spawn_in(Context::current(), Cancel::nested(), move || pool.serve())?;
        queue.workers += 1;
        Ok(())
    }

    fn serve(self: Arc<Self>) {
        let mut most = 1;
        while let Some((serial, items)) = self.claim(most) {
            let started = Instant::now();
            let batch = self.cancel.over(|| self.work_on(items));
            most = match self.is_batched && started.elapsed() < BATCH_TIME {
                true => (most * 2).min(MOST_BATCH_ITEMS),
                false => most.div_ceil(2),
            };
            let mut queue = lock(&self.queue);
            let position = serial - queue.taken;
            queue.batches[position] = Some(batch);
            queue.working -= 1;
            self.changed.notify_all();
        }
    }

    fn work_on(&self, items: Vec<I>) -> Batch<T> {
        let _busy = Busy::new();
        let mut batch = Vec::with_capacity(items.len());
        for item in items {
            let work = || (self.work)(item).inspect_err(|failure| self.call_off(failure));
            let output = meter::check().and_then(|()| work());
            let has_failed = output.is_err();
            batch.push(output);
            if has_failed {
                break;
            }
        }
        batch
    }

    fn call_off(&self, failure: &Failure) {
        if failure.severity() == crate::value::Severity::Effect {
            lock(&self.queue)
                .urgent
                .get_or_insert_with(|| failure.clone());
            self.cancel.set();
        }
    }

    /// Takes up to `most` components, and a place in the queue for their outputs.
    fn claim(self: &Arc<Self>, most: usize) -> Option<(usize, Vec<I>)> {
        let mut input = lock(&self.input);
        let mut queue = lock(&self.queue);
        while queue.batches.len() >= LEAD * jobs() && !self.cancel.is_set() {
            queue = self.wait(queue);
        }
        if queue.is_input_over || self.cancel.is_set() {
            return None;
        }
        drop(queue);
        let mut items = Vec::new();
        let mut is_over = false;
        while items.len() < most && !is_over {
            match input(items.is_empty()) {
                Poll::Ready(Some(item)) => items.push(item),
                Poll::Ready(None) => is_over = true,
                Poll::Pending if items.is_empty() => {}
                Poll::Pending => break,
            }
        }
        let mut queue = lock(&self.queue);
        queue.is_input_over = is_over;
        queue.batches.push_back(None);
        queue.working += 1;
        if !is_over && queue.workers < jobs() {
            // With fewer threads than were asked for, the work still gets done.
            let _ = self.add_worker(&mut queue);
        }
        Some((queue.taken + queue.batches.len() - 1, items))
    }
}

impl<T> Queue<T> {
    fn is_over(&self) -> bool {
        self.batches.is_empty() && self.is_input_over
    }
}
