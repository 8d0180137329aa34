//! Output files that appear whole or not at all.

use std::io::Write;
use std::path::Path;

use crate::Error;

/// Writes `contents` to `path`.
pub(crate) fn write_file(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let write = || {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(contents)?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    write().map_err(Error::io(format!("write {}", path.display())))
}
