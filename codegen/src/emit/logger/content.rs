//! All of a C logger that depends on its model.

use bumpalo::Bump;
use rvlcz_grammar::Tables;

use super::arrays::array;
use super::parts::Parts;
use super::{grammar, phrasebook};
use crate::emit::model::GeneratedModel;

pub(super) struct Content {
    /// For a comment.
    pub description: String,
    /// Defines `stored`, `stored_len` and `stored_id`, which are all that the stream knows of a table.
    pub stored: String,
    pub parts: Parts,
}

impl Content {
    pub fn new(model: &GeneratedModel) -> Self {
        let arena = Bump::new();
        let (id, stored, mut parts) = match model.tables(&arena) {
            Tables::Phrasebook(book) => (
                book.id(),
                &book.stored[..book.core_len],
                phrasebook::parts(book),
            ),
            Tables::Grammars(tables) => {
                let stored = if tables[0].is_released {
                    &[]
                } else {
                    tables[0].stored
                };
                (tables[0].id(), stored, grammar::parts(tables))
            }
        };
        let description = match stored {
            [] => "built-in tables".to_owned(),
            _ => format!("the learned table {id:08x}"),
        };
        parts.source += include_str!("logger.c.in");
        let comment = "The table as it is copied into the stream; nothing if every decoder has it.";
        Self {
            description,
            stored: format!(
                "{}static const uint32_t stored_len = {}, stored_id = {id:#010x}u;\n",
                array(comment, "uint8_t", "stored", stored),
                stored.len()
            ),
            parts,
        }
    }
}
