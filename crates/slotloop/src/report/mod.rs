//! Tables, JSON, CSV, pictures and the HTML page.

#[allow(dead_code, reason = "until the documents land")]
pub(crate) mod csv;
