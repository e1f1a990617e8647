//! Making room for one more command, when those that are running hold too many descriptors.

use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use super::Running;
use crate::os::{descriptors, wait};
use crate::value::{Failure, lock};

/// A command holds up to five descriptors while it starts, and fewer afterwards.
const PARTS_OF_LIMIT: u64 = 10;
/// A command that is being read may be waiting for the new one, so after this the new one starts anyway.
const LONGEST_STANDSTILL: Duration = Duration::from_secs(1);
/// An unread command is left alone for this long: its reader may be coming, and its output endless.
const TIME_TO_FIND_READER: Duration = Duration::from_millis(250);

static CROWD: Mutex<Crowd> = Mutex::new(Crowd {
    commands: Vec::new(),
    admitted: 0,
    movements: 0,
});

struct Crowd {
    /// Oldest first.
    commands: Vec<Weak<Running>>,
    /// How many commands have been let in, and are still being made.
    admitted: usize,
    /// How many commands have come or gone.
    movements: usize,
}

/// Makes a command once there is room. Meanwhile, older commands are run to their end, and their
/// output is kept for its reader.
pub(super) fn admit(
    has_room: bool,
    make: impl FnOnce() -> Result<Arc<Running>, Failure>,
) -> Result<Arc<Running>, Failure> {
    let mut last_movement = (usize::MAX, Instant::now());
    let enter = || {
        let mut crowd = lock(&CROWD);
        let holders = crowd.holders();
        if crowd.movements != last_movement.0 {
            last_movement = (crowd.movements, Instant::now());
        }
        let unread = holders.iter().find(|command| command.is_unread());
        let is_stuck = unread.is_none() && last_movement.1.elapsed() > LONGEST_STANDSTILL;
        if has_room || crowd.has_room() || is_stuck {
            crowd.admitted += 1;
            // This restarts the clock of `LONGEST_STANDSTILL` for the others that wait.
            crowd.movements += 1;
            return Some(Ok(()));
        }
        drop(crowd);
        let is_ripe = |command: &&Arc<Running>| {
            command.poll().is_some() || command.made_at.elapsed() > TIME_TO_FIND_READER
        };
        unread.filter(is_ripe)?.run_aside().err().map(Err)
    };
    wait::until(enter)??;
    let made = make();
    let mut crowd = lock(&CROWD);
    crowd.admitted -= 1;
    crowd.commands.extend(made.as_ref().map(Arc::downgrade));
    made
}

/// Whether there are descriptors enough to keep one that is helpful but not needed.
pub fn has_room_to_spare() -> bool {
    descriptors::is_within_share(lock(&CROWD).commands.len() * 2, PARTS_OF_LIMIT)
}

impl Crowd {
    fn has_room(&self) -> bool {
        descriptors::is_within_share(self.commands.len() + self.admitted, PARTS_OF_LIMIT)
    }

    /// Forgets the commands that hold nothing any more.
    fn holders(&mut self) -> Vec<Arc<Running>> {
        let mut holders: Vec<_> = self.commands.iter().filter_map(Weak::upgrade).collect();
        holders.retain(|command| command.holds_descriptors());
        self.movements += self.commands.len() - holders.len();
        self.commands = holders.iter().map(Arc::downgrade).collect();
        holders
    }
}
