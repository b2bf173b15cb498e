//! What a table is learned for.

#[derive(Clone, Copy)]
pub(crate) struct Brief {
    pub level: u8,
    pub costs: Costs,
    /// The bytes of each piece of the dictionary.
    pub piece_len: usize,
    /// Whether fields are looked for.
    pub has_fields: bool,
    /// A length that the records are said to have.
    pub record_len: Option<usize>,
    /// Where the bytes lie in the original.
    pub offset: u64,
}

/// What bits are worth in the stream, as multiples of a bit that the sample's payloads take.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// A bit of a table's core, and one of its dictionary, with all their protection. The more
    /// input a table serves for each byte of the sample, the less they weigh.
    pub core_weight: f32,
    pub dictionary_weight: f32,
    /// The bits of a payload.
    pub packet_bits: f32,
    /// Whether the table must serve bytes that it was not learned from.
    pub is_open: bool,
    /// Whether those come later, when what is constant now may have changed.
    pub is_drifting: bool,
    /// Whether any record may be the last of its block, so that no phrase can count on the next.
    pub is_flushed: bool,
    /// Whether codewords must be palindromes, which are scarce.
    pub is_symmetric: bool,
    /// Whether the table is to have only what a logger can use: no dictionary, no floats on a grid, no recent
    /// numbers, no anchors, and no phrase or repeat that is longer than it can see.
    pub is_for_firmware: bool,
}

impl Costs {
    /// For a sample that is this share of the one at hand.
    pub fn for_share(self, share: f32) -> Self {
        Self {
            core_weight: self.core_weight * share,
            dictionary_weight: self.dictionary_weight * share,
            is_open: self.is_open || share < 1.0,
            ..self
        }
    }
}
