//! Pairs of little-endian 32-bit ids, with nothing before, between or after them.

use byteorder::{ByteOrder, LE};

use super::clues::Clues;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::FORMAT_BINARY;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::store::format::id::IdRef;

const PAIR: usize = 8;

pub(super) struct Binary;

impl Format for Binary {
    fn name(&self) -> &'static str {
        "binary"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::Binary, Quality::TwoMode]
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let Clues { bytes, .. } = Clues::of(&mut source)?;
        if bytes.len() >= 2 * PAIR && bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            return Err(source.error(format!("this is text, and no pairs of 32-bit ids; leave out {FORMAT_BINARY}")));
        }
        loop {
            let (pairs, rest) = source.peek(PAIR)?.as_chunks::<PAIR>();
            if pairs.is_empty() {
                return match rest.len() {
                    0 => Ok(()),
                    odd => {
                        Err(sink.error(0, format!("{odd} bytes follow the last pair of 32-bit ids; it is cut short")))
                    }
                };
            }
            let id = |bytes: &[u8]| IdRef::Unsigned(LE::read_u32(bytes).into());
            pairs.iter().try_for_each(|pair| sink.edge(id(pair), id(&pair[4..]), None, 0))?;
            let len = pairs.len() * PAIR;
            source.consume(len);
        }
    }
}
