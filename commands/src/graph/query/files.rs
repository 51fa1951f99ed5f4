//! The files that LOAD CSV may read: those inside the import folder, and no others.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path};

use percent_encoding::percent_decode_str;

#[derive(Debug, thiserror::Error)]
#[error("LOAD CSV cannot read '{url}': {cause}")]
pub struct FileError {
    url: String,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("only file:// addresses are supported")]
    Scheme,
    #[error("it is outside the import folder")]
    Outside,
    #[error("there is no such file in the import folder; see GRAPH.CONFIG GET IMPORT_FOLDER")]
    Missing,
    #[error("it is not a regular file")]
    NotAFile,
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::NotFound { Self::Missing } else { Self::Io(error) }
    }
}

/// `file:///a.csv`, `file://a.csv` and `a.csv` all name `a.csv` in `folder`.
pub fn open(folder: &Path, url: &str) -> Result<File, FileError> {
    open_inside(folder, url).map_err(|cause| FileError { url: url.to_owned(), cause })
}

fn open_inside(folder: &Path, url: &str) -> Result<File, Cause> {
    let name: Vec<u8> = match url.split_once(":/") {
        None => url.into(),
        Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
            percent_decode_str(rest).collect()
        }
        Some(_) => return Err(Cause::Scheme),
    };
    let folder = folder.canonicalize()?;
    let mut path = folder.clone();
    for part in Path::new(OsStr::from_bytes(&name)).components() {
        match part {
            Component::RootDir | Component::CurDir => {}
            Component::Normal(part) => path = path.join(part).canonicalize()?,
            Component::ParentDir | Component::Prefix(_) => return Err(Cause::Outside),
        }
        // Checked at each step, so that a link does not even tell which files exist beyond it.
        if !path.starts_with(&folder) {
            return Err(Cause::Outside);
        }
    }
    // Opening a pipe would wait for ever.
    if path.is_file() { Ok(File::open(path)?) } else { Err(Cause::NotAFile) }
}
