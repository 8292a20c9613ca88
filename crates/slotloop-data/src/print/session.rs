//! What an interactive session adds to a matrix, and what it leaves out.

use std::borrow::Cow;

use super::fault::PrintFault;
use crate::number::parse_number;

/// Marks that only ever stand for entries left out: Julia's, R's and pandas's.
const GAP_MARKS: [&str; 4] = ["⋮", "⋱", "⋯", "max.print"];
const ELLIPSES: [&str; 2] = ["...", "…"];

/// The text with every command blanked, so that only the answers remain and lines keep their
/// numbers. Where nothing was answered, the commands remain instead.
pub(crate) fn without_prompts(text: &str) -> Cow<'_, str> {
    if !text.contains('>') && !text.contains("]:") {
        return Cow::Borrowed(text);
    }
    let answer = |line| match command_in(line) {
        Some(_) => "",
        None => after_counter(line, "Out[", "]:").unwrap_or(line),
    };
    let has_answers = text.lines().any(|line| !answer(line).trim().is_empty());
    let kept = |line| if has_answers { answer(line) } else { command_in(line).unwrap_or(line) };
    text.lines().flat_map(|line| [kept(line), "\n"]).collect()
}

fn command_in(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let plain =
        [">>>", ">>", "K>>", "EDU>>", "julia>", "-->"].iter().find_map(|prompt| line.strip_prefix(prompt));
    // R's prompt is also how mail quotes a row of numbers.
    let in_r =
        || line.strip_prefix('>').filter(|rest| rest.trim().chars().next().is_none_or(char::is_alphabetic));
    plain
        .or_else(|| after_counter(line, "octave:", ">"))
        .or_else(|| after_counter(line, "In [", "]:"))
        .or_else(in_r)
}

fn after_counter<'a>(line: &'a str, before: &str, after: &str) -> Option<&'a str> {
    line.strip_prefix(before)?.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(after)
}

/// MATLAB's `...` ends a line or has words after it. NumPy's and pandas's has entries after it, or
/// stands for whole rows.
pub(crate) fn refuse_abbreviation(text: &str) -> Result<(), PrintFault> {
    if !GAP_MARKS.iter().chain(&ELLIPSES).any(|mark| text.contains(mark)) {
        return Ok(());
    }
    let is_entry = |word: &str| word.chars().all(|c| c == '.') || parse_number(word).is_some();
    let may_continue = text.contains('[') && !text.contains("[[");
    for (line, whole) in (1..).zip(text.lines()) {
        let code = whole.split(['%', '#']).next().unwrap_or(whole);
        let is_gap = |mark: &&str| {
            let Some((before, after)) = code.split_once(mark) else { return false };
            let mut words = after.split(|c: char| c.is_whitespace() || ",;[]()\\".contains(c));
            match after.trim() {
                "" => before.trim().is_empty() && !may_continue,
                after => after.starts_with(',') || after.chars().any(|c| c != '.') && words.all(is_entry),
            }
        };
        let mark = GAP_MARKS
            .into_iter()
            .find(|mark| code.contains(mark))
            .or_else(|| ELLIPSES.into_iter().find(is_gap));
        if let Some(mark) = mark {
            return Err(PrintFault::Abbreviated { line, mark });
        }
    }
    Ok(())
}
