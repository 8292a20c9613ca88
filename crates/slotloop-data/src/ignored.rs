//! The lines around a matrix that are not read. Each is listed, and one that may bear on the
//! numbers stops the run.

use super::error::{FormatFault, excerpt};
use super::number::parse_number;

/// Lines that are quoted in a note. The rest are counted.
const QUOTED_LINES: usize = 3;
/// The starts of words that, beside a number, speak of a factor.
const FACTOR_WORDS: [&str; 7] = ["scale", "scaling", "factor", "faktor", "multipl", "divide", "skalier"];
/// The starts of words that change the numbers without naming one.
const CHANGING_WORDS: [&str; 4] = ["transpos", "transponiert", "thousand", "million"];

#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "line {line}: `{text}` may change what the numbers mean; \
     apply it to them and delete it, or start it with # if it is only a note"
)]
pub(crate) struct MayMatter {
    line: usize,
    text: String,
}

impl FormatFault for MayMatter {}

#[derive(Clone, Default)]
pub(super) struct Ignored {
    quoted: Vec<String>,
    lines: usize,
}

impl Ignored {
    /// A title or a header.
    pub fn heading(&mut self, line: usize, text: &str) -> Result<(), MayMatter> {
        if may_matter(text) {
            return Err(MayMatter { line, text: excerpt(text.trim()) });
        }
        self.comment(line, text);
        Ok(())
    }

    /// A line that its writer marked as a note.
    pub fn comment(&mut self, line: usize, text: &str) {
        self.lines += 1;
        if self.lines <= QUOTED_LINES {
            self.quoted.push(format!("line {line} (`{}`)", excerpt(text.trim())));
        }
    }

    /// One note on these lines and on `others`, such as "column 1", if anything was ignored.
    pub fn note(&self, others: impl IntoIterator<Item = String>) -> Option<String> {
        let more = self.lines - self.quoted.len();
        let more = (more > 0).then(|| format!("{more} more line{}", if more == 1 { "" } else { "s" }));
        let parts: Vec<_> = self.quoted.iter().cloned().chain(more).chain(others).collect();
        (!parts.is_empty()).then(|| format!("ignored {}", parts.join(", ")))
    }
}

fn may_matter(text: &str) -> bool {
    let text = text.to_lowercase().replace("***", " ").replace("**", "^").replace(['×', '*', '·'], " × ");
    let words: Vec<_> = text
        .split(|c: char| c.is_whitespace() || ",;:=|()[]{}\"".contains(c))
        .filter(|word| !word.is_empty())
        .collect();
    let has_word =
        |starts: &[&str]| words.iter().any(|word| starts.iter().any(|start| word.starts_with(start)));
    let is_number = |at: Option<usize>| at.and_then(|at| parse_number(words.get(at)?)).is_some();
    let has_number = (0..words.len()).any(|at| is_number(Some(at)));
    // Copying flattens a raised exponent, as in `10-3`, so anything that starts as a number counts.
    let is_figure = |at: Option<usize>| {
        let word = at.and_then(|at| words.get(at));
        is_number(at) || word.is_some_and(|word| word.starts_with(|c: char| c.is_ascii_digit()))
    };
    let multiplies = |(at, word): (usize, &&str)| match *word {
        // With a number on both sides, it is a size.
        "×" => is_figure(at.checked_sub(1)) != is_figure(Some(at + 1)),
        // As in `B (1e-3)`. After a sign of its own, as in `Ts = 1e-3`, it is some other quantity.
        _ if word.contains('e') && is_prefix_factor(word) => !text.contains(['=', ':']),
        "x" | "times" | "/" | "in" | "of" => {
            !is_number(at.checked_sub(1)) && words.get(at + 1).is_some_and(|next| is_prefix_factor(next))
        }
        // x1000 is a name if it follows x999.
        _ => word.strip_prefix(['x', '/']).is_some_and(is_prefix_factor) && !words.contains(&"x999"),
    };
    let has_power =
        ["10^", "10⁻", "10²", "10³", "10⁴", "10⁵", "10⁶"].iter().any(|power| text.contains(power));
    let opens_matrix = text.matches('[').count() > text.matches(']').count();
    has_power
        || opens_matrix
        || has_word(&CHANGING_WORDS)
        || has_number && has_word(&FACTOR_WORDS)
        || words.iter().enumerate().any(multiplies)
}

/// A power of ten that would hardly be a count or a name, such as 0.01, 1e2 or 1000.
fn is_prefix_factor(word: &str) -> bool {
    parse_number(word).is_some_and(|number| {
        (number.log10() - number.log10().round()).abs() < 1e-9
            && (word.contains('e') || !(1.0..1000.0).contains(&number))
    })
}
