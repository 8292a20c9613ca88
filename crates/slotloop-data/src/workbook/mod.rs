//! Excel and OpenDocument workbooks, read with calamine.

mod area;
mod book;
mod cells;
mod fault;
mod package;

pub(super) use book::{Workbook, is_legacy};
pub(super) use package::Package;
