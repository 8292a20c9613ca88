//! Running text as a sheet: a serial console, Cooja's output, JSON lines, Wireshark's `Info` column.
//!
//! A line that stands for a packet becomes a row. Each of its values goes to the column named by the
//! word before it, and its other words go to the column `message`.

mod asides;
mod kinds;
mod lines;
mod plan;
mod records;
mod rows;
mod tokens;

pub(super) use lines::{Makeup, Prose};
pub(super) use records::joined;
pub(super) use rows::read;
