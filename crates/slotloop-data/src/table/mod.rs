//! Delimited text, as spreadsheets, MATLAB, NumPy, pandas and R save it. Matrices and packet logs
//! are both read from its rows and cells.

mod cell;
mod fault;
mod grid;
mod readings;
mod rows;

pub(super) use cell::cell_number;
pub(super) use fault::TableFault;
pub(super) use readings::{Habits, Readings};
pub(super) use rows::{Row, SAMPLE_LINES, Table};
