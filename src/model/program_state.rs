//! A program's own fields in a checkpoint.

use bytemuck::Pod;

use crate::base::transfer::foreign;
use crate::base::{Error, Result, Transfer};

/// Takes a program's fields into a checkpoint, and gives them back.
///
/// ```
/// # use corewise::ProgramState;
/// # struct Heat { rate: f64, total: f64 }
/// # impl Heat {
/// fn checkpoint(&mut self, state: &mut ProgramState) {
///     state.setting(self.rate);
///     state.progress(&mut self.total);
/// }
/// # }
/// ```
#[derive(Debug, Default)]
pub struct ProgramState {
    settings: Vec<u8>,
    progress: Vec<u8>,
    /// While the fields are given back: how much of `progress` they have taken.
    restored: Option<usize>,
    /// Whether the program has fields, and has not said what they are.
    pub(crate) is_undeclared: bool,
}

impl ProgramState {
    /// A value on which the result depends. A checkpoint that was made with another is refused.
    pub fn setting<T: Pod>(&mut self, value: T) {
        self.settings.extend(bytemuck::bytes_of(&value));
    }

    /// A field that the hooks change. It is saved, and set when the run goes on.
    pub fn progress<T: Pod>(&mut self, field: &mut T) {
        let bytes = bytemuck::bytes_of_mut(field);
        let Some(at) = &mut self.restored else { return self.progress.extend(&*bytes) };
        self.progress.get(*at..*at + bytes.len()).into_iter().for_each(|saved| bytes.copy_from_slice(saved));
        *at += bytes.len();
    }

    /// The settings and the progress of a program, end to end.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub(crate) fn bytes_of(fields: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut state = Self::default();
        fields(&mut state);
        [state.settings, state.progress].concat()
    }

    pub(crate) fn transfer(transfer: &mut Transfer, fields: &mut dyn FnMut(&mut Self)) -> Result<()> {
        let mut state = Self::default();
        fields(&mut state);
        if state.is_undeclared {
            return Err(Error::Usage("a program with fields must implement `checkpoint` to have checkpoints".into()));
        }
        state.setting(state.progress.len() as u64);
        if let Some((_, file)) = transfer.differing(&state.settings)?.zip(transfer.source()) {
            return Err(foreign(file.path(), "this program with other settings"));
        }
        transfer.slice(&mut state.progress)?;
        if transfer.source().is_some() {
            fields(&mut Self { restored: Some(0), ..state });
        }
        Ok(())
    }
}
