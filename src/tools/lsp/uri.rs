//! Between paths and the URIs by which an editor names them.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Text that is in no file gets a relative path that is like none.
pub fn to_path(uri: &Uri) -> PathBuf {
    let Some(rest) = uri.as_str().strip_prefix("file:") else { return uri.as_str().into() };
    let path =
        rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).filter(|path| path.starts_with('/'));
    from_bytes(percent_decode_str(path.unwrap_or(rest)).collect())
}

pub fn of_path(path: &Path) -> Uri {
    let uri = format!("file://{}", percent_encode(&to_bytes(path), ESCAPED));
    uri.parse().expect("all that a URI cannot hold is escaped")
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(unix)]
fn to_bytes(path: &Path) -> Vec<u8> {
    Path::new("/").join(path).into_os_string().into_encoded_bytes()
}

/// A slash comes before the drive in a URI.
#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    let path = String::from_utf8_lossy(&bytes);
    path.strip_prefix('/').filter(|path| !path.starts_with('/')).unwrap_or(&path).into()
}

#[cfg(not(unix))]
fn to_bytes(path: &Path) -> Vec<u8> {
    format!("/{}", path.to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/")).into_bytes()
}
