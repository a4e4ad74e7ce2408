//! Output files, which are replaced whole or not at all, and standard output.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::Failure;
use crate::tools::host::Temporary;
use crate::tools::sim::tool::file_error;

const MOST_LINKS: usize = 40;

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    copy(Path::new("-"), contents.as_ref())
}

/// Writes to the file; to standard output if the path is `-`.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    copy(path, contents.as_ref())
}

/// The same, for contents that may not fit in memory.
pub fn copy(path: &Path, mut contents: impl Read) -> Result<(), Failure> {
    pour(path, |sink| io::copy(&mut contents, sink).map(drop))
}

/// The same, for contents that write themselves.
pub fn pour(path: &Path, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let pour = |sink: &mut dyn Write| contents(sink).and_then(|()| sink.flush());
    let written = if path == Path::new("-") {
        pour(&mut io::stdout().lock())
    } else if is_stream(path) {
        File::options().append(true).open(path).and_then(|mut file| pour(&mut file))
    } else {
        replace(&destination(path), pour)
    };
    match written {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(file_error("write", path, &error).into()),
        _ => Ok(()),
    }
}

/// Whether it is something to write into, such as `/dev/null`, and not a file to replace.
pub fn is_stream(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/stderr"].map(Path::new).contains(&path)
        || path.starts_with("/dev/fd")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// The file that a write to the path reaches, whether or not it exists yet.
pub fn destination(path: &Path) -> PathBuf {
    let mut path = Path::new(".").join(path);
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let folder = path.parent().and_then(|folder| folder.canonicalize().ok());
    match (folder, path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

fn replace(path: &Path, pour: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let (temporary, mut file) = Temporary::file(folder, ".aa2v-")?;
    pour(&mut file)?;
    put_in_place(path, file, temporary)
}

/// The finished `temporary`, which is open as `file`, takes the name and the permissions of `path`.
pub fn put_in_place(path: &Path, file: File, temporary: Temporary) -> io::Result<()> {
    if let Ok(old) = fs::metadata(path) {
        file.set_permissions(old.permissions())?;
    }
    temporary.persist(path)
}

/// Refuses, before any work is done, an output that is also an input or another output.
pub fn keep_apart<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Failure> {
    let mut taken: Vec<_> = inputs.into_iter().map(|path| (destination(path), "an input")).collect();
    for output in outputs.into_iter().filter(|path| !is_stream(path)) {
        let file = destination(output);
        if let Some((_, other)) = taken.iter().find(|(other, _)| same_file(other, &file)) {
            let message = format!("the output `{}` is also {other}", output.display());
            return Err(Failure::Usage(message));
        }
        taken.push((file, "another output"));
    }
    Ok(())
}

/// Hard links, and file systems that ignore case, give one file several names.
fn same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    if let (Ok(a), Ok(b)) = (fs::metadata(a), fs::metadata(b)) {
        use std::os::unix::fs::MetadataExt;
        return (a.dev(), a.ino()) == (b.dev(), b.ino());
    }
    a == b
}
