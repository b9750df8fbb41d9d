//! The fields of the kept state, and the families in which they share a file.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Cores,
    Support,
    KOrder,
    Levels,
    Ranks,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Core,
    /// For each level from 1: the vertices with that core number.
    Size,
    /// The neighbours whose core number is as high.
    Support,
    /// The neighbours that come later in the k-order.
    Later,
    /// The halves of a label, by which the vertices of a level ascend in the k-order.
    High,
    Low,
    /// The vertices before and after in the level, plus 1, or else 0.
    Previous,
    Next,
    /// For each level: its ends, plus 1, or else 0.
    First,
    Last,
    /// The Level-Index: the level, and the neighbours in it and above.
    Level,
    Upper,
    /// The place in a degeneracy order.
    Rank,
}

impl Family {
    pub const ALL: [Self; 5] = [Self::Cores, Self::Support, Self::KOrder, Self::Levels, Self::Ranks];

    pub fn name(self) -> &'static str {
        ["cores", "support", "korder", "levels", "ranks"][self as usize]
    }

    pub fn fields(self) -> &'static [Field] {
        &Field::KEPT[[0..2, 2..3, 3..10, 10..12, 12..13][self as usize].clone()]
    }
}

impl Field {
    pub const KEPT: [Self; 13] = {
        use Field::*;
        [Core, Size, Support, Later, High, Low, Previous, Next, First, Last, Level, Upper, Rank]
    };

    pub fn family(self) -> Family {
        Family::ALL.into_iter().find(|family| family.fields().contains(&self)).unwrap_or(Family::Cores)
    }

    /// Its cells in a file.
    pub fn len(self, kept: &KeptFile) -> u32 {
        if matches!(self, Self::Size | Self::First | Self::Last) { kept.levels } else { kept.vertices }
    }
}

/// The file of a family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeptFile {
    pub number: u32,
    /// The lengths of its fields. Past them, a field is 0 unless the journal sets it.
    pub vertices: u32,
    pub levels: u32,
    /// The journal's records from this offset on are newer than the file, and this many of them set its cells.
    pub from: u64,
    pub cells: u64,
}
