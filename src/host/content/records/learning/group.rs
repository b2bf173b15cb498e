//! Records that are cut into cells alike.

use std::rc::Rc;

use rvlcz_grammar::{Check, Format};

use super::sample::Cell;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// What stands between tokens, or the head of a message. It is the same in every row.
    Fixed,
    /// A value that has turned out to be so too.
    Constant,
    Token,
    Binary(Format),
    Check(Check),
}

impl Kind {
    /// That of text is found from its cells.
    pub fn format(self) -> Option<Format> {
        match self {
            Self::Binary(format) => Some(format),
            _ => None,
        }
    }
}

/// Where cells start. Each row has one more, for where its last cell ends.
#[derive(Clone)]
pub(super) enum Edges {
    /// Those of all lines. A row is the index of its first.
    Text(Rc<Vec<u32>>),
    /// Counted from the start of a record. A row is the place of that.
    Binary(Vec<u32>),
}

#[derive(Clone)]
pub(super) struct Group {
    pub kinds: Vec<Kind>,
    /// In the order of the sample.
    pub rows: Vec<u32>,
    pub edges: Edges,
}

/// One cell of each row.
#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Text(&'a [u32]),
    Binary(Cell),
}

impl Column<'_> {
    #[inline(always)]
    pub fn cell(self, row: u32) -> Cell {
        match self {
            Self::Text(edges) => Cell {
                start: edges[row as usize],
                end: edges[row as usize + 1],
            },
            Self::Binary(Cell { start, end }) => Cell {
                start: row + start,
                end: row + end,
            },
        }
    }
}

impl Group {
    /// Of the records at `starts`. `cuts` say where each cell ends.
    pub fn binary(starts: Vec<u32>, cuts: &[(usize, Kind)]) -> Self {
        Self {
            kinds: cuts.iter().map(|&(_, kind)| kind).collect(),
            rows: starts,
            edges: Edges::Binary(
                [0].into_iter()
                    .chain(cuts.iter().map(|&(end, _)| end as u32))
                    .collect(),
            ),
        }
    }

    pub fn is_binary(&self) -> bool {
        matches!(self.edges, Edges::Binary(_))
    }

    #[inline]
    pub fn column(&self, column: usize) -> Column<'_> {
        match &self.edges {
            Edges::Text(edges) => Column::Text(&edges[column..]),
            Edges::Binary(edges) => Column::Binary(Cell {
                start: edges[column],
                end: edges[column + 1],
            }),
        }
    }

    /// The bytes in all of its rows.
    pub fn byte_len(&self) -> usize {
        let (first, last) = (self.column(0), self.column(self.kinds.len() - 1));
        self.rows
            .iter()
            .map(|&row| (last.cell(row).end - first.cell(row).start) as usize)
            .sum()
    }
}
