//! Results and analyses for people and for other programs: tables, JSON, CSV, pictures and pages.
//!
//! ```
//! use slotloop::report::{Render, page};
//! use slotloop::{Loss, Plant, Problem, Settings, analysis, design};
//!
//! let tank = Plant::builder("tank", [[2.0]], [[1.0]], Loss::independent(0.1)?).gain([[-2.0]]).build()?;
//! let settings = Settings::default();
//! let outcome = design(&Problem::builder(vec![tank], 1).build()?, &settings)?;
//!
//! assert!(analysis::margins(&outcome, &settings)?.to_table().contains("0.250000"));
//! assert!(page(&outcome, &settings)?.starts_with("<!doctype html>"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod critical_hops;
pub(crate) mod csv;
mod margins;
mod markup;
mod model_margins;
mod page;
mod simulation;
mod sweep;
mod text;

use std::io::{self, Write};

pub use page::{PageError, page, page_with_step, snippet};

use crate::analysis::{Margins, Simulation, Sweep};

/// The forms in which [`Margins`], a [`Sweep`] or a [`Simulation`] can be shown. A plant's name stays
/// plain text in each.
pub trait Render: sealed::Sealed {
    /// The summary that the command prints.
    fn to_table(&self) -> String;

    /// The document that the command prints with `--json`. A number that is not finite is `null`.
    fn to_json(&self) -> String;

    /// A table for a spreadsheet, with a header row.
    fn to_csv(&self) -> String;

    /// Writes [`to_json`](Self::to_json). A simulation's text is never held whole.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.to_json().as_bytes())
    }

    /// Writes [`to_csv`](Self::to_csv). A simulation's text is never held whole.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.to_csv().as_bytes())
    }

    /// One picture on a white ground.
    fn to_svg(&self) -> String;

    /// One page that needs no network.
    fn to_html(&self) -> String;
}

mod sealed {
    /// Keeps [`Render`](super::Render) free to gain methods.
    pub trait Sealed {}
}

impl sealed::Sealed for Margins {}
impl sealed::Sealed for Simulation {}
impl sealed::Sealed for Sweep {}
