//! Version 7.3 MAT-files, which are HDF5 files after a header of 512 bytes.
//!
//! An array is a dataset with its dimensions reversed. A struct or a sparse matrix is a group. A cell
//! array, and each field of a struct array, is a dataset of references to members of the group `#refs#`.

use std::collections::HashMap;
use std::fs::File;
use std::sync::Arc;

use hdf5_reader::group::Group;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype, FileStorage, Hdf5File, OpenOptions};

use super::fault::ArrayFault;
use super::packed::{Endian, Packed, Scalar};
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::{Census, Variables};
use crate::error::{Fault, require_within};
use crate::limits;
use crate::number::as_count;

const NUMERIC_CLASSES: [&str; 12] = [
    "double",
    "single",
    "logical",
    "int8",
    "uint8",
    "int16",
    "uint16",
    "int32",
    "uint32",
    "int64",
    "uint64",
    "canonical empty",
];
/// MATLAB writes headers of a few hundred bytes, and at most 64 KiB for a struct with many fields.
const LONGEST_OBJECT_HEADER: usize = 1 << 20;

impl From<hdf5_reader::error::Error> for Fault {
    fn from(error: hdf5_reader::error::Error) -> Self {
        ArrayFault::Hdf5(error.to_string()).into()
    }
}

/// Whether a MAT-file's header has the version 7.3.
pub(crate) fn recognise(start: &[u8]) -> bool {
    matches!(start.get(124..128), Some(b"\x00\x02IM" | b"\x02\x00MI"))
}

pub(crate) fn open(file: File) -> Result<Variables, Fault> {
    let options = OpenOptions::default()
        .with_chunk_cache_bytes(0)
        .with_max_chunk_bytes(limits::VARIABLE_BYTES)
        .with_max_read_bytes(limits::VARIABLE_BYTES)
        .with_max_object_header_bytes(LONGEST_OBJECT_HEADER);
    let file = Hdf5File::from_storage_with_options(Arc::new(FileStorage::from_file(file)?), options)?;
    let root = file.root_group()?;
    // The names that start with # are MATLAB's own stores.
    let (names, objects): (Vec<_>, Vec<_>) = members(&root)?
        .into_iter()
        .filter(|object| !object.name().starts_with('#'))
        .map(|object| (object.name().to_owned(), object))
        .unzip();
    let mut loader = Loader { file, root, referenced: None, census: Census::default(), bytes: 0 };
    let load = move |position: usize| {
        (loader.census, loader.bytes) = Default::default();
        loader.value(&objects[position], 0)
    };
    Ok(Variables::new(names, Syntax::Matlab, Box::new(load)))
}

enum Object {
    Group(Group),
    Dataset(Box<Dataset>),
}

impl Object {
    fn name(&self) -> &str {
        match self {
            Self::Group(group) => group.name(),
            Self::Dataset(dataset) => dataset.name(),
        }
    }

    fn address(&self) -> u64 {
        match self {
            Self::Group(group) => group.address(),
            Self::Dataset(dataset) => dataset.address(),
        }
    }

    fn attribute(&self, name: &str) -> Option<Attribute> {
        match self {
            Self::Group(group) => group.attribute(name).ok(),
            Self::Dataset(dataset) => dataset.attribute(name).ok(),
        }
    }

    fn class(&self) -> Option<String> {
        self.attribute("MATLAB_class")?.read_string().ok()
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.attribute(name)?.read_as_f64().ok()
    }
}

fn members(group: &Group) -> Result<Vec<Object>, Fault> {
    let (groups, datasets) = group.members()?;
    require_within(
        "the number of variables, cells and fields",
        groups.len() + datasets.len(),
        limits::VALUES,
    )?;
    let datasets = datasets.into_iter().map(|dataset| Object::Dataset(Box::new(dataset)));
    Ok(datasets.chain(groups.into_iter().map(Object::Group)).collect())
}

fn shape_of(dataset: &Dataset) -> Result<Shape, Fault> {
    let lengths = dataset.shape().iter().rev().map(|&length| usize::try_from(length).ok());
    Shape::new(lengths.chain(std::iter::repeat_n(Some(1), 2_usize.saturating_sub(dataset.ndim()))))
}

fn holds_references(dataset: &Dataset) -> bool {
    matches!(dataset.dtype(), Datatype::Reference { .. })
}

struct Loader {
    file: Hdf5File,
    root: Group,
    /// The members of `#refs#` by address, once a variable has needed them.
    referenced: Option<Arc<HashMap<u64, Object>>>,
    /// The values and the bytes of the variable at hand.
    census: Census,
    bytes: usize,
}

impl Loader {
    fn value(&mut self, object: &Object, depth: usize) -> Result<Value, Fault> {
        self.census.admit(depth)?;
        let class = object.class();
        let is_numeric = class.as_deref().is_none_or(|class| NUMERIC_CLASSES.contains(&class));
        match (object, class.as_deref()) {
            (_, Some("char")) => Ok(Value::Other(Other::Text)),
            // Its dataset holds its size, not entries.
            _ if object.number("MATLAB_empty").is_some_and(|flag| flag != 0.0) => Ok(Value::empty()),
            (Object::Group(group), _) if let Some(rows) = object.number("MATLAB_sparse") => {
                self.sparse(group, rows)
            }
            (Object::Group(group), Some("struct") | None) => self.structs(group, depth),
            (Object::Dataset(dataset), Some("cell") | None) if holds_references(dataset) => {
                Ok(Value::Cells { shape: shape_of(dataset)?, items: self.cells(dataset, depth)? })
            }
            (Object::Dataset(dataset), _) if is_numeric => match self.numbers(dataset)? {
                Ok(entries) => Value::numbers(shape_of(dataset)?, Storage::ByColumns(entries)),
                Err(other) => Ok(Value::Other(other)),
            },
            (_, class) => Ok(Value::object(class.unwrap_or("unknown"))),
        }
    }

    fn bytes(&mut self, dataset: &Dataset) -> Result<Vec<u8>, Fault> {
        self.bytes = self.bytes.saturating_add(dataset.raw_byte_len()?);
        require_within("the size of the variable in bytes", self.bytes, limits::VARIABLE_BYTES)?;
        dataset
            .read_raw_bytes()
            .or_else(|error| self.bytes_in_old_layout(dataset).ok_or_else(|| error.into()))
    }

    /// MATLAB of 2006 to 2008 wrote version 2 of HDF5's layout message, which the library reads two
    /// bytes early. That shifts the address, and each factor of the size, by 16 bits.
    fn bytes_in_old_layout(&self, dataset: &Dataset) -> Option<Vec<u8>> {
        let length = dataset.raw_byte_len().ok()?;
        let shift = 16 * (dataset.ndim() as u32 + 1);
        let shifted_size = 1_u64.checked_shl(shift)?.checked_mul(length as u64)?;
        let header = self.file.get_or_parse_header(dataset.address()).ok()?;
        let address = header.messages.iter().find_map(|message| match message {
            HdfMessage::DataLayout(message)
                if let DataLayout::Contiguous { address, size } = message.layout
                    && size == shifted_size =>
            {
                Some(address >> 16)
            }
            _ => None,
        })?;
        Some(self.root.storage().read_range(address, length).ok()?.to_vec())
    }

    fn numbers(&mut self, dataset: &Dataset) -> Result<Result<Packed, Other>, Fault> {
        let (scalar, order) = match *dataset.dtype() {
            Datatype::FloatingPoint { size: 8, byte_order } => (Scalar::Double, byte_order),
            Datatype::FloatingPoint { size: 4, byte_order } => (Scalar::Single, byte_order),
            Datatype::FixedPoint { size: size @ 1..=8, signed: true, byte_order } => {
                (Scalar::Signed(size.into()), byte_order)
            }
            Datatype::FixedPoint { size: size @ 1..=8, signed: false, byte_order } => {
                (Scalar::Unsigned(size.into()), byte_order)
            }
            Datatype::Compound { .. } => return Ok(Err(Other::Complex)),
            _ => return Ok(Err(Other::Object("unknown".into()))),
        };
        let endian = if order == ByteOrder::BigEndian { Endian::Big } else { Endian::Little };
        Ok(Ok(Packed { bytes: self.bytes(dataset)?.into(), scalar, endian }))
    }

    /// A matrix of zeros has the starts of its columns alone.
    fn sparse(&mut self, group: &Group, rows: f64) -> Result<Value, Fault> {
        let datasets = group.datasets()?;
        let mut part = |name: &str| match datasets.iter().find(|dataset| dataset.name() == name) {
            Some(dataset) => self.numbers(dataset),
            None => Ok(Ok(Packed::from_iter([]))),
        };
        match (part("ir")?, part("jc")?, part("data")?) {
            (Ok(places), Ok(starts), Ok(values)) => {
                let shape = Shape::new([as_count(rows), starts.len().checked_sub(1)])?;
                Value::numbers(shape, Storage::Compressed { rows: places, starts, values })
            }
            (Err(other), ..) | (_, Err(other), _) | (.., Err(other)) => Ok(Value::Other(other)),
        }
    }

    fn cells(&mut self, dataset: &Dataset, depth: usize) -> Result<Vec<Value>, Fault> {
        let count = shape_of(dataset)?.count();
        require_within("the number of cells and fields", count, limits::VALUES)?;
        let addresses =
            hdf5_reader::reference::read_object_references(&self.bytes(dataset)?, self.root.offset_size())?;
        let referenced = match &self.referenced {
            Some(referenced) => Arc::clone(referenced),
            None => {
                let objects = members(&self.root.group("#refs#")?)?.into_iter();
                let by_address = objects.map(|object| (object.address(), object)).collect();
                Arc::clone(self.referenced.insert(Arc::new(by_address)))
            }
        };
        let bad_reference = || ArrayFault::Damaged("a cell refers to nothing");
        if addresses.len() != count {
            return Err(bad_reference().into());
        }
        addresses
            .iter()
            .map(|address| self.value(referenced.get(address).ok_or_else(bad_reference)?, depth + 1))
            .collect()
    }

    /// In a struct array, each field holds one reference per struct and has no class of its own.
    fn structs(&mut self, group: &Group, depth: usize) -> Result<Value, Fault> {
        let members = members(group)?;
        let (mut shape, mut by_field) = (Shape::matrix(1, 1)?, Vec::new());
        for member in &members {
            by_field.push(match member {
                Object::Dataset(dataset) if holds_references(dataset) && member.class().is_none() => {
                    shape = shape_of(dataset)?;
                    self.cells(dataset, depth)?
                }
                Object::Dataset(_) | Object::Group(_) => vec![self.value(member, depth + 1)?],
            });
        }
        Value::structs(shape, members.iter().map(|member| member.name().to_owned()).collect(), by_field)
    }
}
