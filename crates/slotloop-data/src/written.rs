//! A matrix that was typed or printed, and may have two readings.

use slotloop_core::Matrix;

use super::error::{Fault, FormatFault};
use super::stored::{Fits, StoredMatrix};

#[derive(Debug, thiserror::Error)]
pub(super) enum WrittenFault {
    #[error(
        "it has brackets inside a row, which MATLAB and Python read differently; \
         write the matrix as \"[1 2; 3 4]\" or as \"np.array([[1, 2], [3, 4]])\""
    )]
    TwoLanguages,
    #[error("{0}")]
    Unreadable(String),
}

impl FormatFault for WrittenFault {}

pub(super) enum Written {
    One(StoredMatrix),
    /// The first reading, unless only the second fits.
    Preferably(StoredMatrix, StoredMatrix),
    /// Whichever reading fits, if just one does.
    Either(StoredMatrix, StoredMatrix),
    /// Why not. One such variable does not spoil the others in its file.
    Unreadable(String),
}

impl Written {
    /// The matrix, if it needs no shape to choose it.
    pub fn sole_matrix(&self) -> Option<&Matrix> {
        match self {
            Self::One(stored) | Self::Preferably(stored, _) => Some(&stored.matrix),
            Self::Either(..) | Self::Unreadable(_) => None,
        }
    }

    pub fn choose(&self, fits: Fits) -> Result<StoredMatrix, Fault> {
        let stored = match self {
            Self::One(stored) => stored,
            Self::Preferably(first, second) | Self::Either(first, second)
                if second.fits(fits) && !first.fits(fits) =>
            {
                second
            }
            Self::Preferably(first, _) => first,
            Self::Either(first, second) if first.fits(fits) && !second.fits(fits) => first,
            Self::Either(..) => return Err(WrittenFault::TwoLanguages.into()),
            Self::Unreadable(cause) => return Err(WrittenFault::Unreadable(cause.clone()).into()),
        };
        if stored.matrix.as_slice().is_empty() {
            return Err(WrittenFault::Unreadable("the matrix has no entries".into()).into());
        }
        Ok(stored.clone())
    }
}
