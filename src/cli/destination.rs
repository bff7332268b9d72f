//! Finds what an output's path leads to.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::failure::is_standard;

/// Linux gives up at the same depth.
const MOST_LINKS: usize = 40;

#[derive(Debug, PartialEq)]
pub(super) enum Destination {
    /// Standard output, by any of its names.
    Output,
    /// Standard error.
    Messages,
    /// A pipe, a device or an inherited descriptor, which can be written to but not replaced.
    Stream,
    /// The end of all links, whether or not a file is there yet.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> Self {
        if is_standard(path) {
            return Self::Output;
        }
        let descriptors = fs::canonicalize("/dev/fd").ok();
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let folder = path
                .parent()
                .filter(|folder| !folder.as_os_str().is_empty());
            let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")));
            let (Ok(folder), Some(name)) = (folder, path.file_name()) else {
                return Self::File(path);
            };
            // Opened anew, a descriptor would write from a position of its own.
            if Some(&folder) == descriptors.as_ref() {
                return Self::of_descriptor(|number| name == number).unwrap_or(Self::Stream);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Self::of_end(folder.join(name)),
            }
        }
        // Opening it will name the fault.
        Self::Stream
    }

    fn of_end(path: PathBuf) -> Self {
        match fs::metadata(&path) {
            Ok(found) if found.is_file() => {
                // Replacing the file that a shell has redirected into would lose all else in it.
                let is_open_as = |number: &str| {
                    fs::metadata(Path::new("/dev/fd").join(number))
                        .is_ok_and(|open| (open.dev(), open.ino()) == (found.dev(), found.ino()))
                };
                Self::of_descriptor(is_open_as).unwrap_or(Self::File(path))
            }
            Ok(found) if !found.is_dir() => Self::Stream,
            _ => Self::File(path),
        }
    }

    fn of_descriptor(is_it: impl Fn(&str) -> bool) -> Option<Self> {
        let standard = [("1", Self::Output), ("2", Self::Messages)];
        standard
            .into_iter()
            .find(|(number, _)| is_it(number))
            .map(|(_, stream)| stream)
    }
}
