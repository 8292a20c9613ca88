//! How the two C exports spell their numbers and names.

use std::str::FromStr;

use super::ExportError;

/// Settings of [`c_header_with`](super::c_header_with) and [`contiki_with`](super::contiki_with).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct COptions {
    /// The type of every coefficient and signal.
    pub precision: Precision,
    /// What replaces `slotloop` in every name, and in capitals `SLOTLOOP`, so that two headers can
    /// share a program.
    pub prefix: Option<String>,
    /// The node whose header to write, with only its own cells and controllers. Default: the whole network's.
    pub node: Option<String>,
}

/// A floating-point type of C.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// `double`: the coefficients that the result holds.
    #[default]
    Double,
    /// `float`: the coefficients are rounded, and that loop is proved again and tried in floats.
    Single,
}

/// `double` or `single`, in any letter case.
impl FromStr for Precision {
    type Err = ExportError;

    fn from_str(text: &str) -> Result<Self, ExportError> {
        match text.trim().to_lowercase().as_str() {
            "double" => Ok(Self::Double),
            "single" => Ok(Self::Single),
            _ => Err(ExportError::BadPrecision { text: text.to_owned() }),
        }
    }
}
