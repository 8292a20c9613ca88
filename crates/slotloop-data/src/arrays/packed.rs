//! Numbers as a binary file holds them. They are converted one at a time, so a slice of a large
//! array costs no more than the slice.

use bytes::Bytes;

use crate::number::as_count;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Endian {
    Little,
    Big,
}

impl Endian {
    /// The unsigned integer in up to eight bytes.
    pub(super) fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

/// The type of one number. An integer's width is in bytes.
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    pub fn width(self) -> usize {
        match self {
            Self::Signed(width) | Self::Unsigned(width) => width,
            Self::Single => 4,
            Self::Double => 8,
        }
    }
}

#[derive(Clone)]
pub(super) struct Packed {
    pub bytes: Bytes,
    pub scalar: Scalar,
    pub endian: Endian,
}

impl Packed {
    pub fn len(&self) -> usize {
        self.bytes.len() / self.scalar.width()
    }

    pub fn get(&self, position: usize) -> Option<f64> {
        let width = self.scalar.width();
        let bits = self.endian.unsigned(self.bytes.get(position.checked_mul(width)?..)?.get(..width)?);
        let spare = 64 - 8 * width;
        Some(match self.scalar {
            Scalar::Signed(_) => ((bits << spare) as i64 >> spare) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Single => f32::from_bits(bits as u32).into(),
            Scalar::Double => f64::from_bits(bits),
        })
    }

    /// The number at `position`, if it can be a size or an index.
    pub fn count(&self, position: usize) -> Option<usize> {
        as_count(self.get(position)?)
    }

    /// `count` numbers from `start`, which must all exist.
    pub fn part(&self, start: usize, count: usize) -> Self {
        let width = self.scalar.width();
        Self { bytes: self.bytes.slice(start * width..(start + count) * width), ..*self }
    }
}

impl FromIterator<f64> for Packed {
    fn from_iter<Numbers: IntoIterator<Item = f64>>(numbers: Numbers) -> Self {
        let bytes: Vec<u8> = numbers.into_iter().flat_map(f64::to_le_bytes).collect();
        Self { bytes: bytes.into(), scalar: Scalar::Double, endian: Endian::Little }
    }
}
