//! Why a job gave no answer, in a form from which the page can word it.

use rvlcz::{Diagnosis, Error};
use serde_json::{Value, json};

pub enum Failure {
    /// No packet was found, perhaps for a reason that shows.
    NotRvlcz(Option<Diagnosis>),
    /// The table of this index is neither a table file nor a compressed file that has one.
    NoTable {
        index: u32,
        cause: String,
    },
    Library(Error),
    Other(String),
}

impl Failure {
    pub fn other(cause: impl ToString) -> Self {
        Self::Other(cause.to_string())
    }

    pub fn to_json(&self) -> Value {
        match self {
            Self::NotRvlcz(diagnosis) => {
                json!({ "kind": "not_rvlcz", "diagnosis": diagnosis.as_ref().map(diagnosis_json) })
            }
            Self::NoTable { index, cause } => {
                json!({ "kind": "no_table", "index": index, "cause": cause })
            }
            Self::Library(Error::MissingTable { id }) => {
                json!({ "kind": "missing_table", "id": format!("{id:08x}") })
            }
            Self::Library(Error::DifferentFiles { others }) => {
                json!({ "kind": "different_files", "others": others })
            }
            Self::Library(Error::GapTooLong { needed, .. }) => {
                json!({ "kind": "gap_too_long", "needed": needed })
            }
            Self::Library(error) => json!({ "kind": "other", "cause": error.to_string() }),
            Self::Other(cause) => json!({ "kind": "other", "cause": cause }),
        }
    }
}

pub fn diagnosis_json(diagnosis: &Diagnosis) -> Value {
    let format = match diagnosis {
        Diagnosis::OtherFormat(name) => Some(name),
        _ => None,
    };
    json!({ "key": diagnosis.key(), "format": format, "text": diagnosis.to_string() })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Library(error.into())
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::other(error)
    }
}

impl From<rvlcz_codegen::Error> for Failure {
    fn from(error: rvlcz_codegen::Error) -> Self {
        Self::other(error)
    }
}
