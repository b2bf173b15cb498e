//! What decoding came to.

use rvlcz::{Protection, Summary};

use crate::command::system::Status;

/// The totals of one reading of an input.
pub struct Outcome {
    pub summary: Summary,
}

impl Outcome {
    /// The medium could not deliver `unreadable_len` bytes of the input.
    pub fn new(mut summary: Summary, unreadable_len: u64) -> Self {
        summary.unreadable_len = unreadable_len;
        Self { summary }
    }

    pub fn status(&self) -> Status {
        if self.summary.is_whole() {
            Status::Success
        } else {
            Status::Damaged
        }
    }

    /// Whether the input holds anything that went into no output.
    pub fn has_other_bytes(&self) -> bool {
        let summary = &self.summary;
        summary.unexplained_len + summary.foreign_packets + summary.unreadable_len > 0
    }

    /// What the link was like, and what would have been enough for it; nothing if it was sound.
    pub fn link_in_words(&self) -> Vec<String> {
        let link = self.summary.link_quality();
        if link.bit_error_rate + link.packet_loss == 0.0 {
            return Vec::new();
        }
        let protection = link.protection.unwrap_or(Protection::Max).name();
        let errors = match link.bit_error_rate {
            0.0 => "no bit errors".to_owned(),
            rate => format!("bit error rate about {rate:.1e}"),
        };
        vec![
            format!(
                "{errors}, packet loss about {:.2}%",
                100.0 * link.packet_loss
            ),
            match link.parity {
                Some(0) => format!("--protection {protection} would have been enough"),
                Some(parity) => {
                    format!("--protection {protection} --parity {parity} would have been enough")
                }
                None => "no --protection or --parity would have been enough".to_owned(),
            },
        ]
    }
}
