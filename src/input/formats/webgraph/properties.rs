//! The `.properties` file of a WebGraph: its counts, and the codes that its lists are in.

use std::fs;
use std::io::Read;
use std::path::Path;

use super::bits::Code;
use crate::base::KIB;
use crate::input::formats::webgraph_properties;
use crate::store::format::manifest::MOST_VERTICES;

/// The usual window is 7, and the widest in use 70.
const WIDEST_WINDOW: u64 = 4096;

#[derive(Clone, Copy)]
pub(super) struct Properties {
    pub nodes: u64,
    pub arcs: u64,
    /// How far back a list may be that another copies from.
    pub window: u64,
    /// 0 if lists have no intervals.
    pub shortest_interval: u64,
    pub degrees: Code,
    pub references: Code,
    pub block_counts: Code,
    pub blocks: Code,
    pub intervals: Code,
    pub residuals: Code,
}

/// The text of the file that describes `graph`, which may be compressed.
pub(super) fn beside(graph: &Path) -> Option<String> {
    let (path, mut bytes) = (webgraph_properties(graph), Vec::new());
    fs::File::open(path.is_file().then_some(path)?).ok()?.take(64 * KIB as u64).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into())
}

impl Properties {
    /// An error is the rest of a sentence about the file.
    pub fn parse(text: &str) -> Result<Self, String> {
        let pairs = || text.lines().filter_map(|line| line.split_once(['=', ':']));
        let value = |key: &str| pairs().rfind(|(found, _)| found.trim() == key).map(|(_, value)| value.trim());
        let number = |key: &str, default: Option<u64>, most: u64| match value(key).map(str::parse).or(default.map(Ok)) {
            Some(Ok(number)) if number <= most => Ok(number),
            Some(Ok(number)) => Err(format!("has {key}={number}; the limit is {most}")),
            _ => Err(format!("gives no number for {key}")),
        };
        if let Some(class) = value("graphclass").filter(|class| !class.ends_with(".BVGraph")) {
            return Err(format!("names the class {class}, and only BVGraph is read"));
        }
        if value("endianness").is_some_and(|order| order != "big") {
            return Err("says that it is little-endian, which is not read; `webgraph to endianness` converts it".into());
        }
        number("version", Some(0), 1)?;
        let zeta = Code::Zeta(number("zetak", Some(3), 16)?.max(1) as u32);
        let mut this = Self {
            nodes: number("nodes", None, MOST_VERTICES.into())?,
            arcs: number("arcs", None, u64::MAX)?,
            window: number("windowsize", None, WIDEST_WINDOW)?,
            shortest_interval: number("minintervallength", None, u32::MAX.into())?,
            degrees: Code::Gamma,
            references: Code::Unary,
            block_counts: Code::Gamma,
            blocks: Code::Gamma,
            intervals: Code::Gamma,
            residuals: zeta,
        };
        for flag in
            value("compressionflags").unwrap_or_default().split('|').map(str::trim).filter(|flag| !flag.is_empty())
        {
            let unknown = || format!("has the compression flag {flag}, which is not read");
            let (part, name) = flag.rsplit_once('_').ok_or_else(unknown)?;
            let code = match name.as_bytes() {
                _ if part == "OFFSETS" => continue,
                b"UNARY" => Code::Unary,
                b"GAMMA" => Code::Gamma,
                b"DELTA" => Code::Delta,
                b"ZETA" => zeta,
                [b'Z', b'E', b'T', b'A', k @ b'1'..=b'7'] => Code::Zeta((k - b'0').into()),
                _ => return Err(unknown()),
            };
            match part {
                "OUTDEGREES" => this.degrees = code,
                "REFERENCES" => this.references = code,
                "BLOCK_COUNT" => this.block_counts = code,
                // The Rust port, which alone states the endianness, has one code for blocks and for their count.
                "BLOCKS" if value("endianness").is_some() => (this.blocks, this.block_counts) = (code, code),
                "BLOCKS" => this.blocks = code,
                "INTERVALS" => this.intervals = code,
                "RESIDUALS" => this.residuals = code,
                _ => return Err(unknown()),
            }
        }
        Ok(this)
    }
}
