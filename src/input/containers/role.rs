//! Tells a graph from the notes and the tables of attributes that are published beside it.

use ::tar::Header;

use crate::base::Result;
use crate::input::formats::{self, Clues, Format, Quality};
use crate::input::options::InputOptions;
use crate::input::source::Source;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Graph,
    /// A graph only if nothing else is.
    Spare,
    Aside,
    /// Neither in a known format nor a table, although its name does not say so.
    Unsure,
}

const NOTES: [&str; 10] =
    ["readme", "license", "licence", "copying", "citing", "citation", "changelog", "authors", "notes", "manifest"];
const OTHER_EXTENSIONS: [&str; 35] = [
    "md",
    "rst",
    "html",
    "htm",
    "pdf",
    "doc",
    "docx",
    "rtf",
    "tex",
    "bib",
    "yml",
    "yaml",
    "toml",
    "ini",
    "log",
    "py",
    "r",
    "m",
    "sh",
    "ipynb",
    "png",
    "jpg",
    "svg",
    "crc",
    "md5",
    "sha256",
    "md5sums",
    "properties",
    "offsets",
    "obl",
    "ef",
    "v",
    "co",
    "clu",
    "vec",
];
/// In the name of a table, the words that say it describes vertices.
const OF_VERTICES: [&str; 22] = [
    "node",
    "nodes",
    "nodelist",
    "nodename",
    "vertex",
    "vertices",
    "label",
    "labels",
    "names",
    "feat",
    "features",
    "featnames",
    "egofeat",
    "attributes",
    "attrs",
    "coord",
    "coords",
    "circles",
    "cmty",
    "communities",
    "idx",
    "types",
];
/// The answers that come with a graph of Graphalytics, and SNAP's classes.
const LAST_WORDS: [&str; 7] = ["bfs", "cdlp", "lcc", "pr", "sssp", "wcc", "target"];
const TABLE_EXTENSIONS: [&str; 7] = ["csv", "tsv", "edges", "edgelist", "el", "e", "ncol"];

/// What tools leave behind: `.crc` files, `_SUCCESS`, `__MACOSX`. The folder of a partition has a `=`.
pub(super) fn is_hidden(name: &str) -> bool {
    name.starts_with('.') && name != ".." || name.starts_with('_') && !name.contains('=') || name == "Thumbs.db"
}

fn words(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// `part-00000`, `part-r-00000`, `part.0` or `000000_0`, as Spark, Hadoop, Dask and Hive name them.
pub(super) fn is_part(name: &str) -> bool {
    let is_of_hive = name.split_once('_').is_some_and(|(task, rest)| {
        task.len() == 6
            && !rest.is_empty()
            && task.bytes().chain(rest.bytes().take(1)).all(|byte| byte.is_ascii_digit())
            && !rest.contains('.')
    });
    let number = name.strip_prefix("part").map(|rest| rest.trim_start_matches(['-', '_', '.', 'm', 'r']));
    is_of_hive || number.is_some_and(|number| number.starts_with(|letter: char| letter.is_ascii_digit()))
}

/// The role of a file, if its name settles it.
pub(super) fn by_name(path: &str, size: u64) -> Option<Role> {
    let name = formats::plain_name(path);
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    // KONECT's files start with their role, and end with the name of the graph.
    if (name.starts_with("out.") || is_part(&name)) && !OTHER_EXTENSIONS.contains(&extension) && extension != "json" {
        return Some(Role::Graph);
    }
    // SuiteSparse puts `name/name_b.mtx` and the like beside `name/name.mtx`.
    let folder = path.rsplit('/').nth(1).map(|folder| folder.to_lowercase() + "_");
    let is_aside = size == 0
        || name.starts_with("readme")
        || ["meta.", "ent.", "rel."].iter().any(|start| name.starts_with(start))
            && !TABLE_EXTENSIONS.contains(&extension)
        || NOTES.contains(&stem)
        || OTHER_EXTENSIONS.contains(&extension)
        || extension == "mtx" && folder.is_some_and(|folder| stem.starts_with(&folder));
    is_aside.then_some(Role::Aside)
}

pub(super) fn by_content(path: &str, source: &mut Source, options: &InputOptions) -> Result<Role> {
    if is_archive(source.head()?.0) {
        let role = if formats::plain_name(path).ends_with(".npz") { Role::Spare } else { Role::Graph };
        return Ok(if formats::is_document(path) { Role::Aside } else { role });
    }
    let clues = Clues::of(source)?;
    let (stem, extension) = clues.name.rsplit_once('.').unwrap_or((&clues.name, ""));
    let is_of_edges = ["edge", "link", "arcs"].iter().any(|word| clues.name.contains(word));
    let is_of_vertices = words(extension).any(|word| OF_VERTICES.contains(&word))
        || !is_of_edges && words(stem).any(|word| OF_VERTICES.contains(&word))
        || !is_of_edges
            && extension != "e"
            && words(stem).skip(1).last().is_some_and(|word| LAST_WORDS.contains(&word));
    let is_table = |format: &dyn Format| format.has(Quality::Table) || format.has(Quality::AlsoTable);
    Ok(match formats::choose(&clues, options) {
        Ok(format) if format.has(Quality::AnyData) && !TABLE_EXTENSIONS.contains(&extension) => {
            if is_of_vertices {
                Role::Aside
            } else {
                Role::Spare
            }
        }
        _ if extension == "json" => Role::Aside,
        // What a failed download has left in the place of a table is not passed over.
        Err(_) if !is_of_vertices && (TABLE_EXTENSIONS.contains(&extension) || extension == "parquet") => Role::Graph,
        Err(_) => Role::Unsure,
        Ok(format) if is_table(format) && is_of_vertices => Role::Aside,
        Ok(format) if !format.has(Quality::Table) && (format.recognizes(&clues) || options.format.is_none()) => {
            Role::Graph
        }
        Ok(_) if clues.is_binary() || TABLE_EXTENSIONS.contains(&extension) || looks_like_rows(&clues) => Role::Graph,
        Ok(_) => Role::Unsure,
    })
}

/// Whether most lines start with two numbers, or have the same few cells. Prose has neither.
fn looks_like_rows(clues: &Clues) -> bool {
    let rows: Vec<&str> = clues.rows(&["#", "%", "//"]).take(200).collect();
    let is_numeric = |row: &str| {
        let cells = row.split([' ', '\t', ',', ';', '|']).filter(|cell| !cell.is_empty());
        cells.take(2).filter(|cell| cell.trim_matches('"').parse::<f64>().is_ok()).count() == 2
    };
    let most = |is: &dyn Fn(&str) -> bool| 2 * rows.iter().filter(|row| is(row)).count() > rows.len();
    let is_even = |separator: char| {
        let cells = |row: &str| row.split(separator).filter(|cell| !cell.is_empty()).count();
        let usual = rows.last().map_or(0, |row| cells(row));
        rows.len() > 1
            && usual > 1
            && most(&|row| cells(row) == usual && !row.ends_with(['.', ':']) && !row.contains(": "))
    };
    most(&is_numeric) || ['\t', ',', ';', '|', ' ', '\x01'].into_iter().any(is_even)
}

fn is_of_arrow(name: &str) -> bool {
    let number = name.strip_prefix("part-").and_then(|rest| rest.split_once('.')).map(|(number, _)| number);
    number.is_some_and(|number| number.parse::<u32>().is_ok_and(|parsed| parsed.to_string() == number))
}

/// The keys and the values of the folders in `path` that are named as `source=7` is. Its file lacks those columns.
pub(super) fn partitions(path: &str) -> Vec<(String, String)> {
    let decoded = |text: &str| {
        let mut pieces = text.split('%');
        let mut bytes = Vec::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let code = piece.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok());
            bytes.push(code.unwrap_or(b'%'));
            bytes.extend(piece[if code.is_some() { 2 } else { 0 }..].bytes());
        }
        String::from_utf8(bytes).unwrap_or_else(|_| text.into()).replace("__HIVE_DEFAULT_PARTITION__", "")
    };
    let folders = path.rsplit_once('/').map_or("", |(folders, _)| folders).split('/');
    folders.filter_map(|folder| folder.split_once('=')).map(|(key, value)| (decoded(key), decoded(value))).collect()
}

/// What the parts of one graph have in common. In an archive only the name `part` marks them. In a folder, names that
/// differ in their numbers alone do too.
pub(super) fn family(path: &str, is_in_folder: bool) -> Option<String> {
    let name = formats::plain_name(path);
    // Two jobs' parts are two graphs, but one job's are spread over folders such as `day=7`.
    let folders = path.rsplit('/').skip(1).filter(|folder| !folder.contains('='));
    let folders = folders.collect::<Vec<_>>().join("/");
    // Arrow names the folders of a partition by their values alone, and each has its own `part-0`.
    if is_of_arrow(&name) {
        return Some("part".into());
    }
    if is_part(&name) {
        return Some(folders + "/part");
    }
    let is_number = |word: &&str| word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let letters =
        words(&name).filter(|word| !is_number(word)).flat_map(str::chars).filter(|letter| !letter.is_numeric());
    is_in_folder.then(|| format!("{folders}/{}", letters.collect::<String>()))
}

fn is_archive(head: &[u8]) -> bool {
    starts_zip(head) || starts_tar(head)
}

pub(super) fn starts_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06")
}

pub(super) const BLOCK: usize = 512;

/// Old archives have no mark, so a header is known by its checksum.
pub(super) fn starts_tar(head: &[u8]) -> bool {
    head.first_chunk::<BLOCK>().is_some_and(|block| {
        let sum = block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]).map(|&byte| u32::from(byte)).sum::<u32>();
        block.contains(&0) && Header::from_byte_slice(block).cksum().is_ok_and(|stated| stated == sum)
    })
}
