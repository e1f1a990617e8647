//! The statement as a transaction: its commands are waited for, and its sinks land together.
//!
//! Streams are lazy, but effects keep their order. Work with effects that nobody will read any
//! more is *abandoned*, and the thread that dropped it finishes it before its next effect.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::jobs::Control;
use super::process::Running;
use super::sink::Draft;
use super::{progress, signals, stdout, threads, wait};
use crate::value::meter::{self, Cancel};
use crate::value::{Failure, Severity, lock};

#[derive(Default)]
struct Scope {
    drafts: Mutex<Vec<Draft>>,
    commands: Commands,
    /// What threads abandoned just before they ended.
    abandoned: Mutex<Vec<Abandoned>>,
    is_outermost: bool,
    is_watched: AtomicBool,
    unseen_failure: OnceLock<Failure>,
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
    let (result, drafts) = match CONTEXT.with_borrow(|context| context.scope.is_some()) {
        true => nested(&Arc::default(), work)?,
        false => outermost(work)?,
    };
    commit(drafts)?;
    Ok(result)
}

/// Like [`statement`], but on success the sinks wait for the statement around it.
pub fn attempt<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let (result, drafts) = nested(&Arc::default(), work)?;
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
        None => draft.commit()?,
    }
    Ok(())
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
            std::thread::sleep(wait::PATIENCE);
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

fn outermost<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<(T, Vec<Draft>), Failure> {
    let cancel = Cancel::nested();
    let scope = Arc::new(Scope {
        is_outermost: true,
        ..Scope::default()
    });
    CONTEXT.with_borrow_mut(|context| context.cancel = Some(cancel.clone()));
    let outcome = cancel.over(|| nested(&scope, work));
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
    let outer_abandoned = ABANDONED.take();
    let outer = CONTEXT.replace(Context {
        scope: Some(scope.clone()),
        recorder: None,
        ..Context::current()
    });
    let result = work().and_then(|result| scope.finish().map(|()| result));
    if result.is_err() {
        scope.abort();
    }
    CONTEXT.set(outer);
    ABANDONED.set(outer_abandoned);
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

fn commit(mut drafts: Vec<Draft>) -> Result<(), Failure> {
    if drafts.is_empty() {
        return Ok(());
    }
    meter::check()?;
    let _uninterrupted = signals::hold();
    drafts.iter_mut().try_for_each(Draft::prepare)?;
    drafts.into_iter().try_for_each(Draft::commit)
}

impl Scope {
    fn finish(&self) -> Result<(), Failure> {
        loop {
            finish_abandoned()?;
            self.commands.finish()?;
            let abandoned = std::mem::take(&mut *lock(&self.abandoned));
            if abandoned.is_empty() && ABANDONED.with_borrow(Vec::is_empty) {
                return Ok(());
            }
            abandoned.into_iter().try_for_each(|finish| finish())?;
        }
    }

    fn abort(&self) {
        let commands = std::mem::take(&mut *lock(&self.commands.0));
        Running::end_all(&commands);
        drop(std::mem::take(&mut *lock(&self.abandoned)));
        // Dropping what was abandoned can abandon more.
        while !ABANDONED.take().is_empty() {}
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
