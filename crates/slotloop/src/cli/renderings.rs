//! The outputs that `margins`, `sweep` and `simulate` share.

use std::path::{Path, PathBuf};

use super::output::{is_standard_output, save_stream};
use super::{Failure, Output};
use crate::files::Contents;
use crate::report::Render;

/// The options that choose the forms of an analysis.
#[derive(clap::Args)]
pub(super) struct Renderings {
    #[command(flatten)]
    output: Output,
    /// Save every figure as a table for a spreadsheet
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Save a picture
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Save a self-contained page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

impl Renderings {
    /// Refuses, before the work starts, an output that would overwrite an input or another output.
    pub fn check(&self, inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
        self.output.check_with(inputs, &[&self.csv, &self.svg, &self.html])
    }

    /// Saves and prints what was asked for. One file that cannot be saved does not hold back the rest.
    pub fn emit(&self, analysis: &impl Render) -> Result<(), Failure> {
        let forms: [(_, Contents); 3] = [
            (&self.csv, &|out| analysis.write_csv(out)),
            (&self.svg, &|out| out.write_all(analysis.to_svg().as_bytes())),
            (&self.html, &|out| out.write_all(analysis.to_html().as_bytes())),
        ];
        let (mut saved, mut has_printed) = (Ok(()), false);
        for (path, render) in forms.into_iter().filter_map(|(path, render)| Some((path.as_deref()?, render)))
        {
            saved = saved.and(save_stream(path, render));
            has_printed |= is_standard_output(path);
        }
        let summary = || if has_printed { String::new() } else { analysis.to_table() };
        self.output.stream(&|out| analysis.write_json(out), summary).and(saved)
    }
}
