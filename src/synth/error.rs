//! Why synthesis can fail.

use std::{fmt, io};

use super::tool::Tool;

#[derive(Debug)]
pub enum SynthError {
    Missing(Tool),
    /// The tool, and the lines of its log that say what went wrong.
    Failed(Tool, String),
    /// A file that a tool wrote, and what is wrong with it.
    Unreadable(&'static str, serde_json::Error),
    Io(io::Error),
}

impl SynthError {
    pub fn help(&self) -> Option<String> {
        match self {
            Self::Missing(tool) => Some(tool.install_hint()),
            Self::Failed(_, log) if log.contains("unconstrained") => {
                Some("give that port a `set_io` line in the pin file".to_owned())
            }
            Self::Failed(_, log)
                if log.contains("Unable to place")
                    || log.contains("legal placement")
                    || log.contains("Failed to expand region") =>
            {
                Some("the design may be too large for this device; choose another with --device".to_owned())
            }
            Self::Failed(..) => Some("--keep DIR keeps the scripts and the logs".to_owned()),
            Self::Unreadable(..) | Self::Io(_) => None,
        }
    }
}

impl fmt::Display for SynthError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(tool) => write!(f, "neither `{0}` nor `yowasp-{0}` is on the PATH", tool.name()),
            Self::Failed(tool, log) => write!(f, "{} failed: {log}", tool.name()),
            Self::Unreadable(file, error) => write!(f, "cannot understand {file}: {error}"),
            Self::Io(error) => write!(f, "cannot work in the synthesis folder: {error}"),
        }
    }
}

impl From<io::Error> for SynthError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
