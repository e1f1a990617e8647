//! Pure work that starts on this thread, and spreads to the others once it has proved worth it.

use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::{Duration, Instant};

use super::ordered::Inputs;
use super::{Ordered, has_room};
use crate::term::Sharing;
use crate::value::{Failure, lock};

/// Starting the threads takes a small part of this.
const WORTH_SHARING: Duration = Duration::from_micros(300);
/// Reading the clock would slow tiny work down, so that is done ever less often.
const MOST_UNTIMED: u32 = 64;

/// The outputs of `work`, in the order of its inputs.
pub struct Spread<I, T> {
    inputs: Arc<Mutex<Inputs<I>>>,
    /// Otherwise waiting for an input may run effects, which belong to this thread.
    pub(super) waits_anywhere: bool,
    work: Arc<dyn Fn(I) -> Result<T, Failure> + Send + Sync>,
    sharing: Sharing,
    workers: Option<Ordered<I, T>>,
    alone_since: Option<Instant>,
    done_alone: u32,
}

impl<I: Send + 'static, T: Send + 'static> Spread<I, T> {
    /// `inputs` may be asked again after its end.
    pub fn new(
        inputs: Inputs<I>,
        waits_anywhere: bool,
        sharing: Sharing,
        work: impl Fn(I) -> Result<T, Failure> + Send + Sync + 'static,
    ) -> Self {
        Self {
            inputs: Arc::new(Mutex::new(inputs)),
            waits_anywhere,
            work: Arc::new(work),
            sharing,
            workers: None,
            alone_since: None,
            done_alone: 0,
        }
    }

    /// Without `wait`, it gives only an output that has been made already.
    pub fn pull(&mut self, wait: bool) -> Poll<Option<Result<T, Failure>>> {
        if !wait && !self.workers.as_ref().is_some_and(Ordered::is_ready) {
            return Poll::Pending;
        }
        if let Some(workers) = &mut self.workers {
            match workers.next().transpose() {
                None => (self.workers, self.alone_since, self.done_alone) = (None, None, 0),
                output => return Poll::Ready(output),
            }
            return Poll::Pending;
        }
        let first = match lock(&self.inputs)(true) {
            Poll::Ready(Some(first)) => first,
            other => return other.map(|_| None),
        };
        if self.is_worth_sharing() {
            // A reader's next block is for a worker to wait for.
            let second = (!self.waits_anywhere).then(|| lock(&self.inputs)(false));
            let second = match second {
                Some(Poll::Ready(second)) => second,
                _ => None,
            };
            if self.waits_anywhere || second.is_some() {
                self.share(std::iter::once(first).chain(second));
                return Poll::Pending;
            }
        }
        Poll::Ready(Some((self.work)(first)))
    }

    fn is_worth_sharing(&mut self) -> bool {
        self.done_alone = self.done_alone.wrapping_add(1);
        let is_timed = self.done_alone <= 4
            || self.done_alone.is_power_of_two()
            || self.done_alone.is_multiple_of(MOST_UNTIMED);
        let is_due = match self.sharing {
            Sharing::Never => false,
            Sharing::AtOnce => true,
            Sharing::WhenWorthIt => {
                is_timed
                    && self.alone_since.get_or_insert_with(Instant::now).elapsed() > WORTH_SHARING
            }
        };
        if is_due {
            self.sharing = Sharing::WhenWorthIt;
        }
        is_due && has_room()
    }

    /// The workers go on until an input would have to be waited for on this thread.
    fn share(&mut self, mut taken: impl Iterator<Item = I> + Send + 'static) {
        let (inputs, waits_anywhere) = (self.inputs.clone(), self.waits_anywhere);
        let next = move |wait: bool| match taken.next() {
            Some(input) => Poll::Ready(Some(input)),
            None => match lock(&inputs)(wait && waits_anywhere) {
                Poll::Pending if wait && !waits_anywhere => Poll::Ready(None),
                next => next,
            },
        };
        let work = self.work.clone();
        self.workers = Some(Ordered::start(Box::new(next), true, move |input| {
            work(input)
        }));
    }
}
