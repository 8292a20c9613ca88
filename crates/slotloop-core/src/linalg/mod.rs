//! Dense linear algebra on [`Matrix`](crate::Matrix).

mod arithmetic;
mod factor;
