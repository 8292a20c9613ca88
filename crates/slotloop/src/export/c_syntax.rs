//! Names and numbers as C source. A plant's name appears only as an escaped string or as an
//! identifier made here, never in a comment.

use std::collections::HashMap;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

use crate::Plant;

/// With its prefix and suffix, an identifier stays within the 63 characters that C99 tells apart.
const STEM_LENGTH: usize = 36;

/// Fills one of the built-in templates.
pub(super) fn render(template: &str, context: &impl Serialize) -> String {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    SyntaxConfig::builder()
        .trim_blocks(true)
        .keep_trailing_newline(true)
        .build()
        .and_then(|syntax| {
            environment.set_syntax(syntax);
            environment.render_str(template, Serde(context))
        })
        .expect("a built-in template fits its context")
}

/// The shortest literal that reads back as this finite double.
pub(super) fn double(value: f64) -> String {
    format!("{value:?}")
}

/// A string literal of the text's UTF-8 bytes. Octal escapes end after three digits, unlike hex
/// ones, and an escaped `?` cannot begin a trigraph.
pub(super) fn string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b" _-.,:;+=()[]<>".contains(&byte) {
            literal.push(char::from(byte));
        } else {
            literal += &format!("\\{byte:03o}");
        }
    }
    literal + "\""
}

/// A distinct identifier for each plant.
///
/// Names that share a stem, or have none, all get their position after `_n`. No stem can imitate
/// that suffix, since stems have no lower case.
pub(super) fn identifiers(plants: &[Plant]) -> Vec<String> {
    let stems: Vec<String> = plants.iter().map(|plant| stem(plant.name())).collect();
    let mut uses = HashMap::<&str, usize>::new();
    stems.iter().for_each(|stem| *uses.entry(stem).or_default() += 1);
    let identifier = |(position, stem): (usize, &String)| {
        let suffix =
            if stem.is_empty() || uses[stem.as_str()] > 1 { format!("_n{position}") } else { String::new() };
        format!("SLOTLOOP_PLANT{stem}{suffix}")
    };
    stems.iter().enumerate().map(identifier).collect()
}

/// Each run of ASCII letters and digits, in capitals, after an underscore.
fn stem(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut stem: String = words.map(|word| format!("_{}", word.to_ascii_uppercase())).collect();
    stem.truncate(STEM_LENGTH);
    stem.trim_end_matches('_').to_owned()
}
