//! Names and numbers as C source. A plant's name appears only as an escaped string or as an
//! identifier made here, never in a comment.

use std::collections::HashMap;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

use super::{COptions, ExportError, Precision};
use crate::Problem;

/// With the usual prefix and a suffix, an identifier stays within the 63 characters that C99 tells apart.
const STEM_LENGTH: usize = 36;
/// Leaves room, within those 63, for the longest name of our own.
const PREFIX_LENGTH: usize = 32;

/// How one header spells its names and numbers.
pub(super) struct Dialect<'a> {
    pub prefix: &'a str,
    pub precision: Precision,
}

impl<'a> Dialect<'a> {
    pub fn new(options: &'a COptions) -> Result<Self, ExportError> {
        let given = options.prefix.as_deref().unwrap_or("slotloop");
        // An underscore follows anyway, and C++ reserves names with two in a row.
        let prefix = given.strip_suffix('_').unwrap_or(given);
        let is_word = |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let starts_well = prefix.starts_with(|letter: char| letter.is_ascii_alphabetic());
        if !starts_well || prefix.len() > PREFIX_LENGTH || !prefix.split('_').all(is_word) {
            return Err(ExportError::BadPrefix { text: given.to_owned(), limit: PREFIX_LENGTH });
        }
        Ok(Self { prefix, precision: options.precision })
    }

    /// Fills built-in templates, one after another. The prefix goes in first, so that it never touches a user's text.
    pub fn render(&self, templates: &[&str], context: &impl Serialize) -> String {
        let template = self.renamed(&templates.concat());
        let mut environment = Environment::new();
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.add_global("version", env!("CARGO_PKG_VERSION"));
        SyntaxConfig::builder()
            .trim_blocks(true)
            .keep_trailing_newline(true)
            .build()
            .and_then(|syntax| {
                environment.set_syntax(syntax);
                environment.render_str(&template, Serde(context))
            })
            .expect("a built-in template fits its context")
    }

    /// Our own text, with this header's prefix in every name.
    pub fn renamed(&self, text: &str) -> String {
        let (small, capital) = (format!("{}_", self.prefix), format!("{}_", self.prefix.to_uppercase()));
        Vec::from_iter(text.split("slotloop_").map(|part| part.replace("SLOTLOOP_", &capital))).join(&small)
    }

    /// The shortest literal that reads back as this finite number, or as the nearest float.
    pub fn real(&self, value: f64) -> String {
        match self.precision {
            Precision::Double => format!("{value:?}"),
            Precision::Single => format!("{:?}f", value as f32),
        }
    }

    pub fn real_bytes(&self) -> usize {
        match self.precision {
            Precision::Double => size_of::<f64>(),
            Precision::Single => size_of::<f32>(),
        }
    }

    pub fn plant_identifiers(&self, problem: &Problem) -> Vec<String> {
        identifiers(&self.renamed("SLOTLOOP_PLANT"), problem.plants().iter().map(|plant| stem(plant.name())))
    }

    pub fn node_identifiers(&self, problem: &Problem) -> Vec<String> {
        identifiers(&self.renamed("SLOTLOOP_NODE"), problem.nodes().iter().map(|name| stem(name)))
    }

    pub fn link_identifiers(&self, problem: &Problem) -> Vec<String> {
        let stems = (0..problem.link_count()).map(|link| stem(&problem.link_name(link)));
        identifiers(&self.renamed("SLOTLOOP_LINK"), stems)
    }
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

/// A distinct identifier for each stem.
///
/// Names that share a stem, or have none, all get their position after `_n`. No stem can imitate
/// that suffix, since stems have no lower case.
fn identifiers(start: &str, stems: impl Iterator<Item = String>) -> Vec<String> {
    let stems = Vec::from_iter(stems);
    let mut uses = HashMap::<&str, usize>::new();
    stems.iter().for_each(|stem| *uses.entry(stem).or_default() += 1);
    let identifier = |(position, stem): (usize, &String)| {
        let suffix =
            if stem.is_empty() || uses[stem.as_str()] > 1 { format!("_n{position}") } else { String::new() };
        format!("{start}{stem}{suffix}")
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
