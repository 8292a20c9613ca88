//! A matrix from a file of any supported format.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use super::arrays::{self, ArrayFault, Variables};
use super::error::{DataError, Fault};
use super::literal::{self, Constants};
use super::pasted::Pasted;
use super::stored::{Fits, Pick, StoredMatrix};
use super::table::{Habits, Readings, Table};
use super::text::read_text;
use super::workbook::{self, Package, Workbook};
use super::{market, print};

/// A binary file stays open while it is remembered, and a process may open only so many.
const REMEMBERED_FILES: usize = 64;

/// Reads one matrix from a MAT-file, an Octave, NumPy, JSON or MatrixMarket file, a workbook, a
/// table, a script or a print.
///
/// `variable` picks it out of a file that holds several, as in `sys.A`, `As{2}` or `A(:,:,2)`. In a
/// workbook it names a sheet, a range or both, as in `Sheet1!B2:D4`.
///
/// Binary files may have either byte order, and be compressed. NumPy's arrays may be in C or Fortran order, of
/// `float32`, `float64`, integers or `bool`, but not of records. Octave's text may also hold diagonal matrices,
/// permutations and ranges. In JSON an object's keys are variables or fields, and an array that is no matrix is a
/// cell. An HDF5 file that is no MAT-file is refused. In a table, a line that starts with `#` or `%` is a comment.
///
/// A MatrixMarket file may be an `array` or have `coordinate`s, with `real`, `integer` or `pattern` entries, and
/// `general`, `symmetric` or `skew-symmetric` storage. Its stated count of entries is checked. A pattern's entries
/// are 1 and repeated entries add up, each with a warning.
pub fn read_matrix(path: impl AsRef<Path>, variable: Option<&str>) -> Result<StoredMatrix, DataError> {
    let path = path.as_ref();
    read_alone(path, variable).map_err(|fault| DataError::in_file(path, fault))
}

pub(super) fn read_alone(path: &Path, variable: Option<&str>) -> Result<StoredMatrix, Fault> {
    let mut files = MatrixFiles { open: HashMap::new(), habits: Habits::commas_separate() };
    files.find(path, Pick { variable, ..Pick::default() }, &|_, _| true)
}

/// Reads the matrices of one problem, without parsing a file again for each.
#[derive(Default)]
pub struct MatrixFiles {
    open: HashMap<PathBuf, Contents>,
    habits: Habits,
}

impl MatrixFiles {
    /// As [`read_matrix`], for a caller that knows which numbers of rows and columns would fit.
    ///
    /// Some tables have two readings: `0,5` is one number or two, and a first row of `0,1,2` may be
    /// a header. `fits`, and the way the previous table was written, choose between them. A matrix
    /// with only one reading is returned whether it fits or not.
    pub fn read_fitting(
        &mut self,
        path: &Path,
        variable: Option<&str>,
        fits: impl Fn(usize, usize) -> bool,
    ) -> Result<StoredMatrix, DataError> {
        read_picked(self, path, Pick { variable, ..Pick::default() }, &fits)
    }

    fn find(&mut self, path: &Path, pick: Pick, fits: Fits) -> Result<StoredMatrix, Fault> {
        if self.open.len() >= REMEMBERED_FILES && !self.open.contains_key(path) {
            self.open.clear();
        }
        let contents = match self.open.get_mut(path) {
            Some(contents) => contents,
            None => self.open.entry(path.to_owned()).or_insert(Contents::of(path)?),
        };
        // MATLAB's load names the matrix of such a file after the file.
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        let other_name = pick.variable.filter(|&name| stem != Some(name));
        match (contents, other_name) {
            (Contents::Workbook(workbook), _) => workbook.matrix(pick, fits, &mut self.habits),
            _ if pick.sheet.or(pick.range).is_some() => Err(ArrayFault::NoSheets.into()),
            (Contents::Named(variables), _) => variables.matrix(pick.variable),
            (Contents::FromScipy(variables), _) => {
                let mut stored = variables.matrix(pick.variable)?;
                if !stored.fits(fits) && fits(stored.matrix.cols(), stored.matrix.rows()) {
                    stored.flatten_vector();
                }
                Ok(stored)
            }
            (Contents::Pasted(pasted), _) => pasted.matrix(pick.variable, stem, fits),
            (Contents::Array(array), name) => arrays::sole_matrix(array, name),
            (Contents::Table(_) | Contents::Market(_), Some(name)) => Err(ArrayFault::unnamed(name).into()),
            (Contents::Table(readings), None) => readings.choose(fits, &mut self.habits),
            (Contents::Market(stored), None) => Ok(stored.clone()),
        }
    }
}

/// As [`MatrixFiles::read_fitting`], where a sheet and a range may be named too.
pub fn read_picked(
    files: &mut MatrixFiles,
    path: &Path,
    pick: Pick,
    fits: Fits,
) -> Result<StoredMatrix, DataError> {
    files.find(path, pick, fits).map_err(|fault| DataError::in_file(path, fault))
}

enum Contents {
    Named(Variables),
    /// `savemat` stores a 1-D array as a row or a column, so its vectors may lie either way.
    FromScipy(Variables),
    Array(arrays::Value),
    Workbook(Box<Workbook>),
    Table(Readings),
    Pasted(Pasted),
    Market(StoredMatrix),
}

impl Contents {
    fn of(path: &Path) -> Result<Self, Fault> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        let mut file = BufReader::new(file);
        let mut start = Vec::new();
        file.by_ref().take(arrays::mat5::HEADER_BYTES as u64).read_to_end(&mut start)?;

        if arrays::numpy::is_array(&start) {
            Ok(Self::Array(arrays::numpy::read_array(start.chain(file))?))
        } else if arrays::numpy::is_archive(&start) {
            let mut archive = arrays::numpy::unzip(file)?;
            match Package::of(&mut archive)? {
                Some(package) => {
                    Ok(Self::Workbook(Workbook::open(archive.into_inner(), Some(package))?.into()))
                }
                None => Ok(Self::Named(arrays::numpy::open_archive(archive)?)),
            }
        } else if workbook::is_legacy(&start) {
            Ok(Self::Workbook(Workbook::open(file, None)?.into()))
        } else if arrays::mat73::recognise(&start) {
            Ok(Self::Named(arrays::mat73::open(file.into_inner())?))
        } else if let Some(endian) = arrays::mat5::recognise(&start)? {
            let variables = arrays::mat5::open(file, size, endian)?;
            Ok(if arrays::mat5::is_from_scipy(&start) {
                Self::FromScipy(variables)
            } else {
                Self::Named(variables)
            })
        } else if arrays::mat4::recognise(&start) {
            Ok(Self::Named(arrays::mat4::open(file, size)?))
        } else {
            Self::of_text(&read_text(start.chain(file), size)?)
        }
    }

    fn of_text(text: &str) -> Result<Self, Fault> {
        if arrays::octave::recognise(text) {
            return Ok(Self::Named(arrays::octave::parse(text)?));
        }
        if let Some(stored) = market::read(text) {
            return Ok(Self::Market(stored?));
        }
        if arrays::json::recognise(text) {
            match arrays::json::parse(text) {
                Ok(arrays::Value::Structs { fields, items, .. }) => {
                    return Ok(Self::Named(arrays::json::variables(fields, items)));
                }
                Ok(array) => return Ok(Self::Array(array)),
                // NumPy's print and MATLAB's blocks start with `[[` too.
                Err(Fault::Format(_)) if !text.contains('{') => {}
                Err(fault) => return Err(fault),
            }
        }
        let text = print::without_prompts(text);
        print::refuse_abbreviation(&text)?;
        if let Some(printed) = Pasted::print(&text)? {
            return Ok(Self::Pasted(printed.with_flat_vectors()));
        }
        let as_table = || Readings::of(Table::new(&text));
        if !literal::is_code(&text) {
            return as_table().map(Self::Table);
        }
        // A table's title may look like code, as `[Plant 1]` and `Ts = 0.01` do.
        match Pasted::code(&text, &Constants::new()) {
            Ok(pasted) => Ok(Self::Pasted(pasted)),
            Err(fault @ Fault::Limit { .. }) => Err(fault),
            Err(fault) => as_table().ok().filter(Readings::has_plain).map(Self::Table).ok_or(fault),
        }
    }
}
