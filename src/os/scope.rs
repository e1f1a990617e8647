//! The statement as a transaction: its commands are waited for, and its sinks land together.
//!
//! Streams are lazy, but effects keep their order. Work with effects that nobody will read any
//! more is *abandoned*, and the thread that dropped it finishes it before its next effect.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;

use super::feedback::Inputs;
use super::jobs::Control;
use super::process::Running;
use super::sink::{self, Draft, Folders};
use super::{Guard, progress, signals, stdout, threads, wait};
use crate::value::meter::Cancel;
use crate::value::{Failure, Severity, lock};

/// How long commands get to end by themselves, once the reader of fsh's output has left.
const PARTING_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Scope {
    shared: Arc<Shared>,
    drafts: Mutex<Vec<Draft>>,
    commands: Commands,
    /// What threads abandoned just before they ended.
    abandoned: Mutex<Vec<Abandoned>>,
    /// Those whose streams were made in here, and may not have been read to their ends.
    guards: Mutex<Vec<Arc<Guard>>>,
    is_outermost: bool,
    is_watched: AtomicBool,
    unseen_failure: OnceLock<Failure>,
}

/// What a statement has in common with all those inside it.
#[derive(Default)]
struct Shared {
    folders: Mutex<Folders>,
    inputs: Mutex<Vec<Weak<Inputs>>>,
}

/// Commands that have been started, less some of those that have succeeded.
#[derive(Clone, Default)]
pub struct Commands(Arc<Mutex<Vec<Arc<Running>>>>);

type Abandoned = Box<dyn FnOnce() -> Result<(), Failure> + Send>;

/// What a thread needs to work for a statement.
#[derive(Clone, Default)]
pub struct Context {
    scope: Option<Arc<Scope>>,
    recorder: Option<Commands>,
    job: Option<Arc<Control>>,
    /// Calls off all the work of the outermost statement.
    cancel: Option<Cancel>,
}

thread_local! {
    static CONTEXT: RefCell<Context> = RefCell::default();
    static ABANDONED: RefCell<Vec<Abandoned>> = RefCell::default();
    /// A command that starts as soon as it is known where its output goes.
    static DEFERRED: RefCell<Option<Arc<Running>>> = const { RefCell::new(None) };
}

/// Runs `work` as a statement. If anything in it fails, its commands are ended and no `>` lands.
pub fn statement<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    finish_abandoned()?;
    let scope = Scope::new(true);
    let outcome = match scope.is_outermost {
        true => outermost(&scope, work),
        false => nested(&scope, work),
    };
    let folders = &scope.shared.folders;
    let result =
        outcome.and_then(|(result, drafts)| sink::commit(drafts, folders).map(|()| result));
    // Once for all the statements inside, which may be thousands, and also if a later one failed.
    let flushed = match scope.is_outermost {
        true => std::mem::take(&mut *lock(folders)).flush(),
        false => Ok(()),
    };
    result.and_then(|result| flushed.map(|()| result))
}

/// Like [`statement`], but on success the sinks wait for the statement around it.
pub fn attempt<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let (result, drafts) = nested(&Scope::new(false), work)?;
    drafts.into_iter().try_for_each(hold_draft)?;
    Ok(result)
}

/// Completes what comes before an effect in this thread's order.
pub fn before_effect() -> Result<(), Failure> {
    start_deferred();
    finish_abandoned()?;
    stdout::flush_unless_busy()
}

/// Leaves `finish` to be run before this thread's next effect, or the end of the statement.
pub fn abandon(finish: impl FnOnce() -> Result<(), Failure> + Send + 'static) {
    // While a thread ends there is nobody left to finish it; a statement still waits for commands.
    let _ = ABANDONED.try_with(|abandoned| abandoned.borrow_mut().push(Box::new(finish)));
}

pub fn finish_abandoned() -> Result<(), Failure> {
    loop {
        let abandoned = ABANDONED.take();
        if abandoned.is_empty() {
            return Ok(());
        }
        abandoned.into_iter().try_for_each(|finish| finish())?;
    }
}

pub fn start_deferred() {
    if let Some(command) = DEFERRED.take() {
        command.start();
    }
}

pub(super) fn hold_command(command: &Arc<Running>) {
    start_deferred();
    DEFERRED.set(Some(command.clone()));
    let Context {
        scope, recorder, ..
    } = Context::current();
    let commands = scope.iter().map(|scope| &scope.commands).chain(&recorder);
    commands.for_each(|commands| commands.add(command));
}

/// Outside any statement there is nothing to wait for, and the draft lands at once.
pub(super) fn hold_draft(draft: Draft) -> Result<(), Failure> {
    match Context::current().scope {
        Some(scope) => lock(&scope.drafts).push(draft),
        None => statement(|| hold_draft(draft))?,
    }
    Ok(())
}

/// Whether this is one of the runs of a program, as in `map`, that each end before the next starts.
pub fn takes_turns() -> bool {
    CONTEXT.with_borrow(|context| context.recorder.is_some())
}

/// Has the guard finished by the end of the statement, whoever still holds its stream then.
pub fn hold_guard(guard: &Arc<Guard>) {
    if let Some(scope) = Context::current().scope {
        let mut guards = lock(&scope.guards);
        guards.retain(|guard| !guard.is_finished());
        guards.push(guard.clone());
    }
}

pub(super) fn add_inputs(inputs: &Arc<Inputs>) {
    if let Some(scope) = Context::current().scope {
        let mut all = lock(&scope.shared.inputs);
        all.retain(|inputs| inputs.strong_count() > 0);
        all.push(Arc::downgrade(inputs));
    }
}

/// What the unfinished commands of the outermost statement may be reading.
pub(super) fn inputs() -> Vec<Arc<Inputs>> {
    let of = |scope: &Arc<Scope>| {
        lock(&scope.shared.inputs)
            .iter()
            .filter_map(Weak::upgrade)
            .collect()
    };
    CONTEXT.with_borrow(|context| context.scope.as_ref().map(of).unwrap_or_default())
}

/// Has the statement stopped as soon as a command fails whose output is not being read, rather
/// than when its turn comes. Inside `try` it waits its turn: streams that others share must survive.
pub(super) fn watch_unread_commands() {
    let context = Context::current();
    let cancel = context.statement_cancel();
    let Some(scope) = context.scope.filter(|scope| scope.is_outermost) else {
        return;
    };
    if scope.is_watched.swap(true, Ordering::Relaxed) {
        return;
    }
    let scope = Arc::downgrade(&scope);
    let watch = move || {
        loop {
            threads::idle(|| std::thread::sleep(wait::PATIENCE));
            let Some(scope) = scope.upgrade() else { return };
            let commands = lock(&scope.commands.0).clone();
            if let Some(failure) = commands.iter().find_map(|command| command.unseen_failure()) {
                scope.unseen_failure.get_or_init(|| failure);
                return cancel.set();
            }
        }
    };
    // Without the thread, the failure is only found later.
    let _ = threads::detach(watch);
}

fn outermost<T>(
    scope: &Arc<Scope>,
    work: impl FnOnce() -> Result<T, Failure>,
) -> Result<(T, Vec<Draft>), Failure> {
    let cancel = Cancel::nested();
    CONTEXT.with_borrow_mut(|context| context.cancel = Some(cancel.clone()));
    let outcome = cancel.over(|| nested(scope, work));
    CONTEXT.with_borrow_mut(|context| context.cancel = None);
    if outcome.is_err() {
        cancel.set();
    }
    progress::withdraw();
    signals::wait_if_ending();
    outcome.map_err(|failure| match scope.unseen_failure.get() {
        Some(cause) if failure.severity() == Severity::Interrupt => cause.clone(),
        _ => failure,
    })
}

fn nested<T>(
    scope: &Arc<Scope>,
    work: impl FnOnce() -> Result<T, Failure>,
) -> Result<(T, Vec<Draft>), Failure> {
    let result = scope.enter(|| {
        let result = match work() {
            Ok(result) => {
                let finished = scope.finish().map(|()| result);
                finished.map_err(|failure| stdout::losing(failure, || true))
            }
            Err(failure) if stdout::is_closed(&failure) => Err(scope.wind_down(failure)),
            failed => failed,
        };
        result.map_err(|failure| scope.abort(failure))
    });
    let drafts = std::mem::take(&mut *lock(&scope.drafts));
    match (result, drafts.first()) {
        // In another shell, `diff a b >patch` would have written its file.
        (Err(failure), Some(draft))
            if failure.is_catchable() && failure.exit_code().is_some_and(|code| code < 126) =>
        {
            let name = draft.name();
            let help = format!("{name} is unchanged; if the status does not matter, add `|| true`");
            Err(failure.with_help(help))
        }
        (result, _) => result.map(|result| (result, drafts)),
    }
}

impl Scope {
    pub(super) fn new(is_statement: bool) -> Arc<Self> {
        let outer = Context::current().scope;
        Arc::new(Self {
            is_outermost: is_statement && outer.is_none(),
            shared: outer.map(|outer| outer.shared.clone()).unwrap_or_default(),
            ..Self::default()
        })
    }

    /// Runs `work` in this scope, and keeps what it abandons for the next time.
    pub(super) fn enter<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        let context = Context {
            scope: Some(self.clone()),
            recorder: None,
            ..Context::current()
        };
        let mut abandoned = std::mem::take(&mut *lock(&self.abandoned));
        let result = context.visit(&mut abandoned, work);
        lock(&self.abandoned).append(&mut abandoned);
        result
    }

    /// Ends, as a statement, work that was done through [`Self::enter`].
    pub(super) fn end(self: &Arc<Self>, outcome: Result<(), Failure>) -> Result<(), Failure> {
        let ((), drafts) = nested(self, || outcome)?;
        sink::commit(drafts, &self.shared.folders)
    }

    /// After the output has `closed`, lets the commands end as they would if any other reader had
    /// left. A command that has to be ended, like a sink that is dropped, is an effect left undone.
    fn wind_down(&self, closed: Failure) -> Failure {
        let has_drafts = || !lock(&self.drafts).is_empty();
        let cancel = Cancel::nested();
        let timer = cancel.clone();
        let time_out = move || {
            std::thread::sleep(PARTING_TIME);
            timer.set();
        };
        let finish = || threads::detach(time_out).and_then(|()| cancel.over(|| self.finish()));
        match (!has_drafts()).then(finish) {
            Some(Ok(())) if !has_drafts() => closed,
            Some(Err(failure)) if failure.is_catchable() => failure,
            _ => stdout::losing(closed, || true),
        }
    }

    fn finish(&self) -> Result<(), Failure> {
        loop {
            finish_abandoned()?;
            self.commands.finish()?;
            while let Some(guard) = self.take_guard() {
                guard.finish(Ok(()))?;
            }
            let abandoned = std::mem::take(&mut *lock(&self.abandoned));
            if abandoned.is_empty() && ABANDONED.with_borrow(Vec::is_empty) {
                return Ok(());
            }
            abandoned.into_iter().try_for_each(|finish| finish())?;
        }
    }

    fn take_guard(&self) -> Option<Arc<Guard>> {
        lock(&self.guards).pop()
    }

    /// Gives the failure to pass on, which a clean-up may have changed.
    fn abort(&self, mut failure: Failure) -> Failure {
        let commands = std::mem::take(&mut *lock(&self.commands.0));
        Running::end_all(&commands);
        // If one were dropped later, the streams that feed it would be left to the next statement.
        let is_ended = |last: &mut Arc<Running>| commands.iter().any(|own| Arc::ptr_eq(own, last));
        let deferred = DEFERRED.with_borrow_mut(|last| last.take_if(is_ended));
        drop((deferred, commands));
        while let Some(guard) = self.take_guard() {
            failure = guard.finish(Err(failure.clone())).err().unwrap_or(failure);
        }
        drop(std::mem::take(&mut *lock(&self.abandoned)));
        // Dropping what was abandoned can abandon more.
        while !ABANDONED.take().is_empty() {}
        failure
    }
}

impl Commands {
    /// Runs `work`, and notes here the commands that it starts.
    pub fn record<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = CONTEXT.with_borrow_mut(|context| context.recorder.replace(self.clone()));
        let result = work();
        CONTEXT.with_borrow_mut(|context| context.recorder = outer);
        result
    }

    /// Waits for every command, keeping its output for whoever still holds it.
    pub fn finish(&self) -> Result<(), Failure> {
        // The last first: it may be the reader that those before it are waiting for.
        while let Some(command) = self.last() {
            command.finish()?;
            let mut commands = lock(&self.0);
            if let Some(at) = commands.iter().rposition(|own| Arc::ptr_eq(own, &command)) {
                commands.remove(at);
            }
        }
        Ok(())
    }

    /// Leaves the failures of these commands to whoever reads their output.
    pub fn excuse(&self) {
        for command in lock(&self.0).iter() {
            command.is_excused.store(true, Ordering::Relaxed);
        }
    }

    fn last(&self) -> Option<Arc<Running>> {
        lock(&self.0).last().cloned()
    }

    fn add(&self, command: &Arc<Running>) {
        let mut commands = lock(&self.0);
        if commands.len() == commands.capacity() {
            commands.retain(|command| !command.has_succeeded());
            let kept = commands.len();
            commands.reserve(kept);
        }
        commands.push(command.clone());
    }
}

impl Context {
    pub fn current() -> Self {
        CONTEXT.with_borrow(Self::clone)
    }

    pub(super) fn of_job(job: &Arc<Control>) -> Self {
        Self {
            job: Some(job.clone()),
            ..Self::default()
        }
    }

    /// The group for a thread that only the end of the whole statement may call off.
    pub(super) fn statement_cancel(&self) -> Cancel {
        self.cancel.clone().unwrap_or_else(Cancel::nested)
    }

    pub(super) fn job(self) -> Option<Arc<Control>> {
        self.job
    }

    /// Runs `work` in this thread's job, but outside its statement.
    pub(super) fn apart<T>(work: impl FnOnce() -> T) -> T {
        let context = Self {
            job: Self::current().job,
            ..Self::default()
        };
        context.visit(&mut Vec::new(), work)
    }

    /// Runs `work` with this context and this abandoned work in place of the thread's own.
    fn visit<T>(self, abandoned: &mut Vec<Abandoned>, work: impl FnOnce() -> T) -> T {
        let outer_abandoned = ABANDONED.replace(std::mem::take(abandoned));
        let outer = CONTEXT.replace(self);
        let result = work();
        CONTEXT.set(outer);
        *abandoned = ABANDONED.replace(outer_abandoned);
        result
    }

    /// Runs all the work of a new thread.
    pub(super) fn over<T>(self, work: impl FnOnce() -> T) -> T {
        CONTEXT.set(self);
        let result = work();
        start_deferred();
        if let Some(scope) = CONTEXT.take().scope {
            lock(&scope.abandoned).extend(ABANDONED.take());
        }
        result
    }
}
