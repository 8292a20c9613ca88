//! The one link to read, out of a program's output for several.

use crate::error::{excerpt, listing};
use crate::log::fault::LogFault;
use crate::log::options::LogOptions;

pub(super) struct Choice<'a> {
    /// What `--where` calls the link, such as `host`.
    column: &'static str,
    wanted: Option<&'a str>,
    first: Option<String>,
}

impl<'a> Choice<'a> {
    pub fn new(column: &'static str, options: &'a LogOptions) -> Result<Self, LogFault> {
        if let Some((name, _)) =
            options.filter.iter().find(|(name, _)| !name.trim().eq_ignore_ascii_case(column))
        {
            return Err(LogFault::NoColumn { name: excerpt(name), names: listing(&[column]) });
        }
        Ok(Self { column, wanted: options.filter.last().map(|(_, value)| value.trim()), first: None })
    }

    /// Whether to read a link that goes by these names. A second link that nothing rules out is an error.
    pub fn takes(&mut self, names: &[&str]) -> Result<bool, LogFault> {
        let Some(&name) = names.first() else { return Ok(self.wanted.is_none()) };
        if let Some(wanted) = self.wanted {
            let is_it = names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
            if is_it && self.first.is_none() {
                self.first = Some(name.to_owned());
            }
            return Ok(is_it);
        }
        let first = self.first.get_or_insert_with(|| name.to_owned());
        if names.contains(&first.as_str()) {
            return Ok(true);
        }
        Err(LogFault::SeveralLinks {
            column: self.column.to_owned(),
            first: excerpt(first),
            second: excerpt(name),
        })
    }

    /// The link that was read, as in " to 192.0.2.7".
    pub fn named(&self, preposition: &str) -> Result<String, LogFault> {
        match (&self.first, self.wanted) {
            (Some(name), _) => Ok(format!(" {preposition} {}", excerpt(name))),
            (None, Some(value)) => {
                Err(LogFault::NoMatch { column: self.column.to_owned(), value: excerpt(value) })
            }
            (None, None) => Ok(String::new()),
        }
    }
}
