//! Hops that a problem takes from a file, as in `hops = { file = "floor.k7" }`.

use super::matrices::sheet_in;
use super::{Matrices, Reader, keys};
use crate::Hop;
use crate::data::read_hops;
use crate::files::fields::Field;
use crate::files::source::Fault;

impl Reader {
    /// `channels` is the problem's hopping sequence, if it has one.
    pub(super) fn hops_in_file(&mut self, hops: Field, channels: &[usize]) -> Result<Vec<Hop>, Fault> {
        let Matrices { folder, paths, notes, .. } = &mut self.matrices;
        let folder = folder.as_ref().ok_or_else(|| hops.mismatch("its hops written out"))?;
        let table = hops.table()?;
        if ["between", "from"].into_iter().any(|key| table.find(key).is_some()) {
            return Err(hops.fault("hops is one hop; put it in an array, as in hops = [{ … }]"));
        }
        keys::HOP_FILE.check(table)?;
        let path = folder.join(table.required("file", Field::text)?);
        let stored = read_hops(&path, sheet_in(table)?.as_deref(), channels)
            .map_err(|cause| hops.fault(format_args!("hops: {cause}")))?;
        notes.extend(
            stored.notes.iter().map(|note| hops.fault(format_args!("hops: {}: {note}", path.display()))),
        );
        paths.insert(path);
        Ok(stored.hops)
    }
}
