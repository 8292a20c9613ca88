//! A change of basis `z' = T z`, by default carried out in double-double.
//!
//! Most ill-conditioning is a matter of basis. In one where a loop's Lyapunov form is the identity,
//! its matrices can be rounded to doubles without harm, and the fast engine is accurate again.

use super::{Grid, Pair, Real};
use crate::linalg::{Dense, Number, eliminate_symmetric};

/// A pivot below this share of its diagonal entry is rounding, and is raised to it.
const LEAST_PIVOT: f64 = 1e-28;

#[derive(Clone, Debug)]
pub(crate) struct Basis<M = Grid<Pair>> {
    /// T.
    pub into: M,
    /// T⁻¹.
    pub back: M,
}

impl Basis {
    /// The basis in which a positive definite form is the identity; `None` if it is not finite.
    pub fn normalising(form: &Grid<Pair>) -> Option<Self> {
        let mut into = Grid::<Pair>::zeros(form.rows, form.rows);
        eliminate_symmetric(form.symmetrised(), |k, row| {
            let floor = LEAST_PIVOT * form[(k, k)].rounded();
            if row[0].rounded() < floor {
                row.fill(Pair::of(0.0));
                row[0] = Pair::of(floor);
            }
            let root = Pair::of(Some(row[0].rounded().sqrt()).filter(|root| root.is_normal())?);
            (k..).zip(&*row).for_each(|(i, entry)| into[(k, i)] = entry.over(&row[0]).times(&root));
            Some(row[0])
        })?;
        let back = into.solve(&Grid::identity(form.rows)).filter(|back| back.log2_size().is_finite())?;
        Some(Self { into, back })
    }
}

impl<M: Dense> Basis<M> {
    /// A map of the state, in this basis.
    pub fn similar(&self, map: &M) -> M {
        self.into.times(&map.times(&self.back))
    }
}
