//! Allocation that fails with an error instead of ending the process.

use crate::Error;

/// An empty vector that will hold `capacity` items without growing.
pub(crate) fn reserved<T>(capacity: usize) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity).map_err(|_| Error::OutOfMemory)?;
    Ok(items)
}

pub(crate) fn zeroed<T: Clone + Default>(count: usize) -> Result<Vec<T>, Error> {
    let mut items = reserved(count)?;
    items.resize(count, T::default());
    Ok(items)
}

pub(crate) fn collected<T>(source: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>, Error> {
    let mut items = reserved(source.len())?;
    items.extend(source);
    Ok(items)
}
