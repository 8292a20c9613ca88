//! Threads, seed, time limit, Ctrl-C and the progress line.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::{Progress, Settings, limits};

/// A run shorter than this shows no progress line, which would only flicker.
const QUIET_START: Duration = Duration::from_millis(300);

/// What a shell reports for a process ended by Ctrl-C.
const INTERRUPTED: i32 = 130;

/// The first Ctrl-C asks the run to stop with what it has; the second ends the process.
static CANCEL: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let cancel = Arc::<AtomicBool>::default();
    // Without the handlers Ctrl-C still ends the process, so a failure to set them is no fault.
    let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, Arc::clone(&cancel))
        .and_then(|_| flag::register(SIGINT, Arc::clone(&cancel)));
    cancel
});

/// The options of any command that computes.
#[derive(clap::Args)]
pub(super) struct RunOptions {
    /// Seeds every random choice
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// Threads to use [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=limits::THREADS as i64))]
    pub threads: Option<u16>,
}

impl RunOptions {
    /// Starts a run that has no time limit.
    pub fn start(&self) -> Run {
        let mut settings = Settings::default();
        settings.time_limit = Duration::MAX;
        settings.seed = self.seed;
        settings.threads = self.threads.map(usize::from);
        CANCEL.store(false, Ordering::Relaxed);
        settings.cancel = Some(Arc::clone(&CANCEL));
        let bar = io::stderr().is_terminal().then(progress_line);
        if let Some(bar) = bar.clone() {
            settings.progress = Some(Arc::new(move |progress| show(&bar, progress)));
        }
        Run { settings, bar }
    }
}

/// The options of a command that searches.
#[derive(clap::Args)]
pub(super) struct SearchOptions {
    /// Stop searching after this long, and give the best proved result so far
    #[arg(long, default_value = "60", value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    pub time_limit: Duration,
    #[command(flatten)]
    run: RunOptions,
}

impl SearchOptions {
    /// Starts a run that has the time limit.
    pub fn start(&self) -> Run {
        let mut run = self.run.start();
        run.settings.time_limit = self.time_limit;
        run
    }

    /// The threads asked for, or 0 for one per core.
    pub fn threads(&self) -> usize {
        self.run.threads.map_or(0, usize::from)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    let seconds = seconds.ok_or("give a number of seconds, such as 10 or 0.5, or inf for no limit")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

/// A run in progress. Drop it before printing: that clears the progress line.
pub(super) struct Run {
    /// The settings to hand to the library.
    pub settings: Settings,
    bar: Option<ProgressBar>,
}

impl Drop for Run {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3}  {wide_msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
    // The usual spinner is in Braille, which the fonts of Windows' console lack.
    ProgressBar::no_length().with_style(style.tick_chars(r"-\|/ "))
}

fn show(bar: &ProgressBar, progress: &Progress) {
    const WIDTH: usize = 20;
    if bar.elapsed() < QUIET_START {
        return;
    }
    let mut line = progress.period.map_or_else(String::new, |period| format!("period {period}: "));
    line += &progress.phase.to_string();
    if let Some(filled) = progress.done.min(progress.total).saturating_mul(WIDTH).checked_div(progress.total)
    {
        line += &format!("  [{:<WIDTH$}] {}/{}", "=".repeat(filled), progress.done, progress.total);
    }
    if bar.message().is_empty() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar.set_message(line);
}
