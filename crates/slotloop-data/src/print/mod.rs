//! Matrices as MATLAB, Octave, Scilab, Julia, R, pandas and SciPy show them on screen.

mod fault;
mod line;
mod section;
mod session;

pub(super) use section::{Confidence, read, recognise};
pub(super) use session::{refuse_abbreviation, without_prompts};
