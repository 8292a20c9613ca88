//! Earlier names, which keep released programs compiling.

use crate::fit::LossFit;
use crate::{Connection, Loss, Plant, PlantBuilder};
pub use crate::{Loss as Link, SolvedLoop as Controller};

impl Connection {
    /// The earlier name of [`loss`](Self::loss).
    pub fn link(&self) -> &Loss {
        self.loss()
    }

    /// The earlier name of [`with_loss`](Self::with_loss).
    #[must_use]
    pub fn with_link(self, loss: Loss) -> Self {
        self.with_loss(loss)
    }
}

impl Plant {
    /// The earlier name of [`loss`](Self::loss).
    pub fn link(&self) -> &Loss {
        self.loss()
    }
}

impl PlantBuilder {
    /// The earlier name of [`loss`](Self::loss).
    pub fn link(self, loss: Loss) -> Self {
        self.loss(loss)
    }
}

impl LossFit {
    /// The earlier name of [`loss`](Self::loss).
    pub fn link(&self) -> Loss {
        self.loss()
    }
}
