//! Where a stream belongs in the chain of streams that make up one original.

/// A stream's id depends on all the content up to it. So two originals that begin alike share their
/// first ids, and from where they differ they share none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Link {
    /// The id of the original's first stream.
    pub root: u32,
    /// How many streams come before this one.
    pub index: u32,
    /// The ids of the last few of those, nearest first.
    pub ancestors: Vec<u32>,
}

impl Link {
    /// That of an original's first stream.
    pub fn first(id: u32) -> Self {
        Self {
            root: id,
            ..Self::default()
        }
    }

    /// That of the stream after this one, whose id is `id`.
    pub fn next(&self, id: u32, most_ancestors: usize) -> Self {
        let ancestors = [&id]
            .into_iter()
            .chain(&self.ancestors)
            .take(most_ancestors);
        Self {
            root: self.root,
            index: self.index.saturating_add(1),
            ancestors: ancestors.copied().collect(),
        }
    }

    /// The ids and links of the earlier streams that this one names, nearest first.
    pub fn earlier(&self) -> impl DoubleEndedIterator<Item = (u32, Self)> {
        let named = self.ancestors.iter().enumerate().take(self.index as usize);
        named.map(|(skipped, &id)| {
            let (index, ancestors) = (
                self.index - 1 - skipped as u32,
                self.ancestors[skipped + 1..].to_vec(),
            );
            (
                id,
                Self {
                    root: self.root,
                    index,
                    ancestors,
                },
            )
        })
    }

    /// The id of the earlier stream with this index, if it is named.
    pub fn id_at(&self, index: u32) -> Option<u32> {
        let skipped = self.index.checked_sub(index)?.checked_sub(1)?;
        if index == 0 {
            Some(self.root)
        } else {
            self.ancestors.get(skipped as usize).copied()
        }
    }
}
