//! The format of a table, which the name of its file tells.

use std::path::Path;

use super::compression::Compression;
use crate::base::{Error, Result};

/// The endings that promise a format which is not written, and those of graphs, which hold no table.
const OTHER_FORMATS: &str = "7z adjlist arrow avro bz2 col db dimacs doc docx dot duckdb feather gdf gif gml gpickle gr gv h5 \
    hdf5 htm html ipc jpeg jpg json konect leda lgl lz4 mat metis n3 npy npz nq nt ods orc paj pdf pickle pkl png pt rar rdata rdf \
    rds sif sqlite svg tar tgf tgz ttl xgmml xls xlsx xml xz yaml yml zip";
const GRAPH_FORMATS: [&str; 4] = ["graphml", "gexf", "mtx", "net"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Tsv,
    Csv,
    JsonLines,
    #[cfg(feature = "parquet")]
    Parquet,
}

impl TableFormat {
    /// It is tab-separated text, unless `path` says otherwise.
    pub(super) fn of(path: &Path) -> Result<(Self, Option<Compression>)> {
        let (extension, compression) = Compression::split(path);
        let refuse = |what: &str| {
            let advice = "end the name with .tsv, .csv or .jsonl, and then .gz or .zst to compress it";
            let parquet = if cfg!(feature = "parquet") { "; or with .parquet" } else { "" };
            Err(Error::Usage(format!("cannot write {what}; {advice}{parquet}")))
        };
        let format = match extension.as_str() {
            "csv" => Self::Csv,
            "jsonl" | "ndjson" => Self::JsonLines,
            "parquet" | "pq" if compression.is_some() => return refuse("Parquet inside another compression"),
            #[cfg(feature = "parquet")]
            "parquet" | "pq" => Self::Parquet,
            #[cfg(not(feature = "parquet"))]
            "parquet" | "pq" => return refuse("Parquet, which this build leaves out"),
            other if GRAPH_FORMATS.contains(&other) => {
                return refuse(&format!("this result as a .{other} file, which is for the subgraphs of extract"));
            }
            other if OTHER_FORMATS.split(' ').any(|known| known == other) => {
                return refuse(&format!("a .{other} file"));
            }
            _ => Self::Tsv,
        };
        Ok((format, compression))
    }
}
