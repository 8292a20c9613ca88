//! Writing a file whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{self, Component, Path, PathBuf, Prefix};

use super::{Error, ErrorKind};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes a file's contents.
pub(crate) type Contents<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// Writes a file so that a crash, a kill or a full disk leaves either the old contents or the new.
///
/// A symbolic link is followed, and a replaced file keeps its permissions. A device or a pipe is
/// written directly.
pub fn write_atomically(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    stream_atomically(path, |out| out.write_all(contents.as_ref()))
}

/// As [`write_atomically`], for contents that are made as they are written.
pub fn stream_atomically(
    path: impl AsRef<Path>,
    contents: impl Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let path = path.as_ref();
    let written = match replaceable(path) {
        Some(target) => replace(&target, &contents),
        None => {
            // Windows takes the right to append to a pipe as the right to create one.
            let stream = OpenOptions::new().write(true).append(!cfg!(windows)).open(path);
            stream.and_then(|mut stream| contents(&mut stream))
        }
    };
    written.map_err(|cause| Error::io(path, "write", &cause))
}

/// Refuses a path that is one of `inputs`, is a folder, or lies in a folder that does not exist.
pub(crate) fn check_destination(path: &Path, inputs: &[impl AsRef<Path>]) -> Result<(), Error> {
    let refuse = |message: &str| Err(Error::new(ErrorKind::Invalid, Some(path), message));
    // Any question about a pipe would use up its one connection.
    if is_windows_device(path) {
        return Ok(());
    }
    if path.is_dir() {
        return refuse("this is a folder; name a file to write");
    }
    let Some(target) = replaceable(path).as_deref().and_then(identity) else {
        return if path.exists() {
            Ok(())
        } else {
            refuse("cannot write this file: its folder does not exist")
        };
    };
    if inputs.iter().any(|input| identity(input.as_ref()).as_ref() == Some(&target)) {
        return refuse("this command already reads or writes that file; write to another path");
    }
    Ok(())
}

/// One spelling for all the paths to a file, which need not exist yet.
fn identity(path: &Path) -> Option<PathBuf> {
    resolved(path).or_else(|| Some(resolved(folder_of(path))?.join(path.file_name()?)))
}

/// For a path that exists. Windows has no canonical path on some RAM disks and mounted cloud drives.
fn resolved(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| path::absolute(path).ok().filter(|_| path.exists()))
}

/// `NUL`, `CON`, `\\.\pipe\name` and the like, of which Windows does not say that they exist.
fn is_windows_device(path: &Path) -> bool {
    path::absolute(path).is_ok_and(|path| match path.components().next() {
        // `\\.\C:\name` is an ordinary file.
        Some(Component::Prefix(start)) => {
            matches!(start.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
        }
        _ => false,
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The ordinary file that `path` leads to, or would create; `None` for anything else.
fn replaceable(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        // These name a stream that is already open, even when it leads to an ordinary file.
        if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") || is_windows_device(&path) {
            return None;
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return (path.is_file() || !path.exists()).then_some(path),
        }
    }
    None
}

fn replace(target: &Path, contents: Contents) -> io::Result<()> {
    // A rename would get past the protection of a read-only file, so ask whether it may be written.
    let old_permissions = match OpenOptions::new().write(true).open(target) {
        Ok(old) => Some(old.metadata()?.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let mut draft = tempfile::Builder::new()
        .prefix(".slotloop-")
        .suffix(".tmp")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    if let Some(permissions) = old_permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    contents(draft.as_file_mut())?;
    flush_to_disk(draft.as_file())?;
    let mut draft = draft.into_temp_path();
    // On Windows `persist` takes no path over 260 characters, and no target that is open for reading.
    fs::rename(&draft, target)?;
    draft.disable_cleanup(true);
    Ok(())
}

fn flush_to_disk(file: &File) -> io::Result<()> {
    let flushed = file.sync_all();
    // On macOS that is F_FULLFSYNC, which network shares refuse.
    #[cfg(target_vendor = "apple")]
    let flushed = flushed.or_else(|_| Ok(rustix::fs::fsync(file)?));
    flushed
}
