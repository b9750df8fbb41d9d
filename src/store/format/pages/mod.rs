//! Files of checksummed pages. Every file of a store but its manifest is one.

mod arrays;
mod page;
mod reader;
mod writer;

pub(crate) use self::arrays::{RecordWriter, read_records, record_pages};
pub(crate) use self::page::{PAGE, PAYLOAD, Page, RUN, fingerprint, fingerprint_of_salt};
pub(crate) use self::reader::{Pages, Splice, open_in_store};
pub(crate) use self::writer::{PageWriter, SkippedPages};
