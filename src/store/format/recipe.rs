//! How the input of a store was read, so that further files can be read alike.

use std::io::{self, Read};

use byteorder::{LE, ReadBytesExt};

use super::sides::{read_text, write_text};

/// The settings that were given, each by its name. One may come several times.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Recipe(pub Vec<(String, String)>);

impl Recipe {
    /// The most settings, and the most bytes in the value of one.
    pub const MOST: [usize; 2] = [100, 4096];

    pub fn values<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a String> {
        self.0.iter().filter(move |(known, _)| known == name).map(|(_, value)| value)
    }

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend((self.0.len() as u16).to_le_bytes());
        self.0.iter().flat_map(|(name, value)| [name, value]).for_each(|text| write_text(text, bytes));
    }

    pub(super) fn read(bytes: &mut impl Read) -> io::Result<Self> {
        (0..bytes.read_u16::<LE>()?)
            .map(|_| Ok((read_text(bytes)?, read_text(bytes)?)))
            .collect::<io::Result<_>>()
            .map(Self)
    }
}
