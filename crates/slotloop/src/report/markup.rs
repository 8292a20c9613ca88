//! The templates. They escape every value that is not marked `safe`, and only the output of
//! another template is.

use std::sync::LazyLock;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment, UndefinedBehavior};
use serde::Serialize;
use serde_json::json;

use super::text::{NO_FIGURE, aligned, significant};

macro_rules! templates {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("templates/", $name)))),+] };
}

static TEMPLATES: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build();
    environment.set_syntax(syntax.expect("the delimiters are the default ones"));
    for (name, source) in templates![
        "analysis.html",
        "axes.svg",
        "decay.svg",
        "document.html",
        "key.svg",
        "loop.svg",
        "maps.svg",
        "margins.svg",
        "network.html",
        "plots.html",
        "plots.svg",
        "result.html",
        "signal.svg",
        "snippet.html",
        "step.svg",
        "sweep.svg",
        "table.html"
    ] {
        environment.add_template(name, source).expect("the built-in templates parse");
    }
    environment
});

pub(super) fn render(template: &str, values: &impl Serialize) -> String {
    let rendered = TEMPLATES.get_template(template).and_then(|template| template.render(Serde(values)));
    rendered.expect("each built-in template is given all its values") + "\n"
}

/// A whole page around a rendered body.
pub(super) fn document(title: &str, body: &str) -> String {
    let values = json!({
        "title": title,
        "body": body,
        "style": include_str!("templates/page.css"),
        "script": include_str!("templates/page.js"),
        "version": env!("CARGO_PKG_VERSION"),
    });
    render("document.html", &values)
}

/// The page of an analysis: a headline, rendered parts, warnings and notes.
pub(super) fn analysis_page(
    title: &str,
    headline: &str,
    parts: &[String],
    warnings: &[String],
    notes: Vec<String>,
) -> String {
    let notes = Vec::from_iter(warnings.iter().map(|text| format!("Warning: {text}.")).chain(notes));
    let values = json!({ "title": title, "headline": headline, "parts": parts, "notes": notes });
    document(title, &render("analysis.html", &values))
}

/// A table that sorts by any column. Each row starts with its heading.
#[derive(Serialize)]
pub(super) struct Table {
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Entry>>,
    /// Whether the rows are plants, which the page's filter may hide.
    pub of_plants: bool,
}

impl Table {
    pub fn to_html(&self) -> String {
        render("table.html", self)
    }

    /// As columns of text, for a summary.
    pub fn into_text(self) -> String {
        let header = self.columns.iter().map(|column| column.to_lowercase()).collect();
        let rows = self.rows.into_iter().map(|row| row.into_iter().map(|entry| entry.text).collect());
        aligned(&Vec::from_iter([header].into_iter().chain(rows)))
    }
}

/// One cell of a [`Table`].
#[derive(Default, Serialize)]
pub(super) struct Entry {
    pub text: String,
    /// What it sorts by, if not by its text.
    pub key: Option<String>,
    /// A few words that single the row out.
    pub flag: Option<&'static str>,
    pub bar: Option<Bar>,
}

impl Entry {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn whole(count: usize) -> Self {
        Self::sorted_by(count as f64, count.to_string())
    }

    /// To four significant digits.
    pub fn figure(number: impl Into<Option<f64>>) -> Self {
        Self::number(number, |number| significant(number, 4))
    }

    pub fn number(number: impl Into<Option<f64>>, format: impl FnOnce(f64) -> String) -> Self {
        Self::number_or(NO_FIGURE, number.into(), format)
    }

    pub fn number_or(absent: &str, number: Option<f64>, format: impl FnOnce(f64) -> String) -> Self {
        Self::sorted_by(number, number.map_or(absent.into(), format))
    }

    pub fn sorted_by(number: impl Into<Option<f64>>, text: impl Into<String>) -> Self {
        // The page's script sorts an empty key last.
        let key = number.into().map_or(String::new(), |number| format!("{:.9e}", number.min(1e308)));
        Self { key: Some(key), ..Self::text(text) }
    }
}

/// A stretch of a scale from 0 to 100, and a mark on that scale.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Bar {
    start: f64,
    length: f64,
    mark: Option<f64>,
}

impl Bar {
    /// From shares of the scale.
    pub fn new(start: f64, end: f64, mark: Option<f64>) -> Self {
        let percent = |share: f64| tenths(100.0 * share.clamp(0.0, 1.0));
        Self { start: percent(start), length: percent(end - start), mark: mark.map(percent) }
    }
}

/// A coordinate, as fine as a picture needs.
pub(super) fn tenths(coordinate: f64) -> f64 {
    (coordinate * 10.0).round() / 10.0
}
