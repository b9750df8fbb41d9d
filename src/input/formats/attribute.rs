//! An attribute of vertices or edges, as GraphML and GEXF declare one: a key, a name and a default.

use super::xml::Xml;
use crate::base::Result;
use crate::input::options::InputOptions;

/// The keys that hold one thing. NetworkX writes one for each type of value, under the same name.
pub(super) struct Attribute {
    /// The best first.
    names: Vec<String>,
    rank: usize,
    keys: Vec<String>,
    pub default: Option<String>,
}

impl Attribute {
    pub fn named(names: &[&str]) -> Self {
        Self {
            names: names.iter().map(|&name| name.into()).collect(),
            rank: names.len(),
            keys: Vec::new(),
            default: None,
        }
    }

    /// The weight, under the name that the options give or else one of the `usual`.
    pub fn weight(usual: &[&str], options: &InputOptions) -> Self {
        options.weight.as_deref().map_or_else(|| Self::named(usual), |name| Self::named(&[name]))
    }

    /// Reads the declaration that was just entered, of a `key` with this `name`.
    pub fn declare(&mut self, key: &str, name: &str, xml: &mut Xml) -> Result<()> {
        /// More than there are types.
        const MOST_KEYS: usize = 16;

        let rank = self.names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let Some(rank) = rank.filter(|&rank| rank <= self.rank && self.keys.len() < MOST_KEYS && key.len() < 1000)
        else {
            return xml.skip();
        };
        if rank < self.rank {
            (self.rank, self.keys, self.default) = (rank, Vec::new(), None);
        }
        self.keys.push(key.into());
        while xml.child()? {
            if xml.name() == "default" { self.default = Some(xml.text()?) } else { xml.skip()? }
        }
        Ok(())
    }

    pub fn goes_by(&self, name: &str) -> bool {
        self.names.iter().any(|known| known.eq_ignore_ascii_case(name))
    }

    pub fn is_declared(&self) -> bool {
        !self.keys.is_empty()
    }

    pub fn has_key(&self, key: Option<&str>) -> bool {
        self.keys.iter().any(|known| Some(&**known) == key)
    }
}
