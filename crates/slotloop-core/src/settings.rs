//! How a run is carried out, as opposed to what it is asked.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, ErrorKind, limits};

/// A callback that hears how a run is going. It may be called from any thread.
type Listener = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Settings of a run. Start from [`Settings::default`] and change fields.
///
/// The same problem and seed give the same outcome on any number of threads, unless the run is cut short.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// When this has passed, the run returns its best proved result so far. Default: 60 s.
    pub time_limit: Duration,
    /// Seeds every random choice. Default: 0.
    pub seed: u64,
    /// Default: one thread per core.
    pub threads: Option<usize>,
    /// Set the flag from anywhere to end the run as the time limit would. Default: none.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Hears how the run is going, possibly often and from any thread. Default: none.
    pub progress: Option<Listener>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(60), seed: 0, threads: None, cancel: None, progress: None }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("time_limit", &self.time_limit)
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

impl Settings {
    /// Runs `work` on this run's threads.
    ///
    /// Each run has its own pool, since a global one would hang in a forked Python process.
    pub(crate) fn on_threads<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        if self.threads == Some(0) {
            return Err(Error::range("threads", 0.0, "at least 1"));
        }
        let is_in_pool = rayon::current_thread_index().is_some();
        if is_in_pool && self.threads.is_none_or(|threads| threads == rayon::current_num_threads()) {
            return Ok(work());
        }
        let threads = self.threads.unwrap_or(0);
        Error::limit("threads", "the number of threads", threads, limits::THREADS)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| {
            Error::new("threads", ErrorKind::Threads { threads, cause: cause.to_string() })
        })?;
        Ok(pool.install(work))
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn report(&self, phase: Phase, period: Option<usize>, done: usize, total: usize) {
        if let Some(listener) = &self.progress {
            listener(&Progress { phase, period, done, total });
        }
    }
}

/// With the time to write the answer, a run then ends within half a second of its limit.
const GRACE: Duration = Duration::from_millis(350);

/// Tells long computations when to give up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Deadline {
    end: Option<Instant>,
    cancel: Option<Arc<AtomicBool>>,
    /// Grace is given once.
    has_grace: bool,
}

impl Deadline {
    pub fn starting_now(settings: &Settings) -> Self {
        Self {
            end: Instant::now().checked_add(settings.time_limit),
            cancel: settings.cancel.clone(),
            has_grace: false,
        }
    }

    /// A little longer, for proving and describing what was found before this one passed.
    pub fn with_grace(&self) -> Self {
        if self.has_grace {
            return self.clone();
        }
        let from = if self.is_cancelled() { Some(Instant::now()) } else { self.end };
        let cancel = self.cancel.clone().filter(|_| !self.is_cancelled());
        Self { end: from.and_then(|from| from.checked_add(GRACE)), cancel, has_grace: true }
    }

    pub fn never() -> Self {
        Self::default()
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn has_passed(&self) -> bool {
        self.is_cancelled() || self.end.is_some_and(|end| Instant::now() >= end)
    }
}

/// Where a run stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub phase: Phase,
    /// The period that it is working on, if any.
    pub period: Option<usize>,
    /// Steps finished in this phase.
    pub done: usize,
    /// Steps in this phase, or 0 if that is not known.
    pub total: usize,
}

/// The stages of a run. Each displays as a few words for a progress line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the display text documents each variant")]
pub enum Phase {
    Rating,
    Packing,
    Refuting,
    Improving,
    Proving,
    Advising,
    Margins,
    Sweeping,
    Simulating,
    Tuning,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rating => "rating patterns",
            Self::Packing => "packing slots",
            Self::Refuting => "searching exhaustively",
            Self::Improving => "improving the schedule",
            Self::Proving => "checking certificates",
            Self::Advising => "looking for a change that works",
            Self::Margins => "finding critical losses",
            Self::Sweeping => "sweeping",
            Self::Simulating => "simulating",
            Self::Tuning => "tuning",
        })
    }
}
