//! The operations of the file layer. In tests, `disk` can watch them and make any of them fail.

#[cfg(test)]
pub(crate) mod disk;
pub(crate) mod operation;
#[cfg(test)]
mod power;

#[cfg(test)]
pub(super) use self::disk::perform;

#[cfg(not(test))]
#[inline(always)]
pub(super) fn perform(
    _: &std::path::Path,
    _: operation::Operation,
    act: impl FnOnce() -> std::io::Result<()>,
) -> std::io::Result<()> {
    act()
}
