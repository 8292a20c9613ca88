//! The pool of threads that reading, the search and the output share.

use std::fmt::Display;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use super::Failure;

/// As much as a main thread has, since the readers of nested files run there too.
const STACK: usize = 8 << 20;
/// A thread and its first pages take about this long to set up, and a small problem is solved by then.
pub(super) const HEAD_START: Duration = Duration::from_millis(1);

/// Whether the process ends with its command, which runs on the main thread.
static IS_WHOLE_PROCESS: AtomicBool = AtomicBool::new(false);

pub(super) fn offer_main_thread() {
    IS_WHOLE_PROCESS.store(true, Ordering::Relaxed);
}

/// Frees the value afterwards only if the process goes on. A thousand plants take a twentieth of a run to free.
pub(super) fn last_use<T, R>(value: T, work: impl FnOnce(&T) -> R) -> R {
    if IS_WHOLE_PROCESS.load(Ordering::Relaxed) { work(&ManuallyDrop::new(value)) } else { work(&value) }
}

/// Does the work with a stack of [`STACK`]. On Windows a main thread has an eighth of that.
pub(super) fn with_full_stack<T: Send>(
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    if cfg!(unix) {
        return work();
    }
    thread::scope(|scope| {
        let worker =
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).map_err(no_threads)?;
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn no_threads(cause: impl Display) -> Failure {
    Failure::new(format_args!("cannot start the threads: {cause}"))
}

/// Does the work on so many threads, or for 0 on one per core. A main thread that was offered starts on it
/// at once, and the others follow after `head_start`.
pub(super) fn on_threads<T: Send>(
    threads: usize,
    head_start: Duration,
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK);
    // A thread can never leave a pool that it joins, and only on Unix has the main one enough stack.
    if !(cfg!(unix) && IS_WHOLE_PROCESS.load(Ordering::Relaxed) && rayon::current_thread_index().is_none()) {
        return builder.build().map_err(no_threads)?.install(work);
    }
    let mut waiting = Vec::new();
    let hold_back = |worker| {
        waiting.push(worker);
        Ok(())
    };
    let pool = builder.use_current_thread().spawn_handler(hold_back).build().map_err(no_threads)?;
    start(waiting, head_start);
    // Telling the threads to stop would only wake them.
    ManuallyDrop::new(pool).install(work)
}

/// The first worker starts the others. One that cannot start is not missed, since the rest take its work.
fn start(mut workers: Vec<ThreadBuilder>, delay: Duration) {
    let Some(first) = workers.pop() else { return };
    let step_aside = away_from_this_core();
    let _ = thread::Builder::new().stack_size(STACK).spawn(move || {
        thread::sleep(delay);
        step_aside();
        workers.into_iter().for_each(|worker| start(vec![worker], Duration::ZERO));
        first.run();
    });
    // A worker that is queued behind this thread must run before it can leave.
    thread::yield_now();
}

/// Moves whichever thread calls it off the present one's core, and then leaves it free again. In a virtual machine,
/// Linux may leave a new thread on its parent's core for 10 ms, which is most of a quick run.
#[cfg(target_os = "linux")]
fn away_from_this_core() -> impl FnOnce() {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let taken = sched_getcpu();
    move || {
        let Ok(allowed) = sched_getaffinity(None) else { return };
        if sched_getcpu() == taken && taken < CpuSet::MAX_CPU {
            let mut others = allowed;
            others.unset(taken);
            // With no other core the first call fails, and the thread stays.
            let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn away_from_this_core() -> impl FnOnce() {
    || {}
}
