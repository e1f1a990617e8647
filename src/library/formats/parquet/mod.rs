//! Parquet. Each leaf of the schema is a column of its own, in which a *definition level* says how
//! many of the optional things above a value are there, and a *repetition level* in which list it
//! starts a new component.

mod file;
mod kinds;
mod leaf;
mod pages;
mod read;
mod write;

pub use read::read;
pub use write::write;

use std::fmt::Display;

use parquet::errors::ParquetError;

use crate::value::Failure;

/// How deep the lists and records in a column may nest.
const MOST_DEPTH: usize = 100;

fn invalid(cause: impl Display) -> Failure {
    Failure::new(format!("invalid Parquet: {cause}"))
}

fn failure(error: ParquetError) -> Failure {
    match error {
        ParquetError::External(cause) => match cause.downcast::<std::io::Error>() {
            Ok(error) => Failure::io("invalid Parquet", &error),
            Err(cause) => invalid(cause),
        },
        ParquetError::General(cause) | ParquetError::EOF(cause) => invalid(cause),
        other => invalid(other),
    }
}

fn too_deep() -> Failure {
    Failure::new(format!("nested too deep: the limit is {MOST_DEPTH} levels"))
}
