//! All that can be said about how a program is compiled.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::aa::sema::{self, memory::Extmem};
use crate::base::diagnostic::{Severity, WARNING_CODES, closest};
use crate::base::level::Level;
use crate::base::source::Preprocessing;
use crate::hardware::rtl::names;

/// Stands for every code in `allow` and `deny`.
const ALL_WARNINGS: &str = "warnings";

const CLOCKS_MHZ: RangeInclusive<f64> = 0.001..=10_000.0;
const TAG_WIDTHS: RangeInclusive<u32> = 1..=1024;
const EXTMEM_BYTES: RangeInclusive<u64> = 1..=1 << 30;

/// How a program is compiled. Each field is the command-line flag that its comment names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `-t`: modules that get start and finish ports.
    pub tops: Vec<String>,
    /// `-T`: modules that start at reset, and restart when they end.
    pub free_running: Vec<String>,
    /// `-e`: the name of the top Verilog module.
    pub top_name: Option<String>,
    /// `-I`
    pub include_dirs: Vec<PathBuf>,
    /// `-D`
    pub defines: Vec<(String, String)>,
    /// `--clock`
    pub clock_mhz: Option<f64>,
    /// `--multipliers`: true for `dsp`, false for `logic`.
    pub use_dsp: Option<bool>,
    /// `--small-arrays`: true for `lut`, false for `block`.
    pub use_lut_ram: Option<bool>,
    /// False means `-O0`, whatever `level` says.
    pub optimise: bool,
    /// `-O`: the level of the modules that set none with `$attribute opt_level`.
    pub level: Level,
    /// Whether `-O` was given, so that its default too overrides an earlier flag.
    pub(crate) names_level: bool,
    /// The same for `--order`.
    pub(crate) names_order: bool,
    /// `--compat ahir`
    pub compat_ahir: bool,
    /// `--order dataflow`
    pub dataflow_order: bool,
    /// `-L`
    pub libraries: Vec<PathBuf>,
    /// `--tag-width`
    pub tag_width: Option<u32>,
    /// `--assertions`
    pub assertions: bool,
    /// `--extmem-size`
    pub extmem_bytes: Option<u64>,
    /// `--extmem-name`
    pub extmem_name: Option<String>,
    /// `--allow-deadlock`
    pub allow_deadlock: bool,
    /// `--allow`: the codes of warnings to silence.
    pub allow: Vec<String>,
    /// `--deny`: the codes of warnings to make errors.
    pub deny: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            tops: Vec::new(),
            free_running: Vec::new(),
            top_name: None,
            include_dirs: Vec::new(),
            defines: Vec::new(),
            clock_mhz: None,
            use_dsp: None,
            use_lut_ram: None,
            optimise: true,
            level: Level::Default,
            names_level: false,
            names_order: false,
            compat_ahir: false,
            dataflow_order: false,
            libraries: Vec::new(),
            tag_width: None,
            assertions: false,
            extmem_bytes: None,
            extmem_name: None,
            allow_deadlock: false,
            allow: Vec::new(),
            deny: Vec::new(),
        }
    }
}

impl Options {
    /// Says what is wrong with them, whatever the program.
    pub(crate) fn validate(&self) -> Result<(), String> {
        within("--clock", self.clock_mhz, &CLOCKS_MHZ)?;
        within("--tag-width", self.tag_width, &TAG_WIDTHS)?;
        within("--extmem-size", self.extmem_bytes, &EXTMEM_BYTES)?;
        if let Some(name) = self.top_name.as_ref().filter(|name| !names::is_legal(name)) {
            return Err(format!("`{name}` cannot name a Verilog module; `{}` can", names::legalise(name)));
        }
        if let Some(module) = self.tops.iter().find(|module| self.free_running.contains(module))
            && !self.compat_ahir
        {
            return Err(format!("`{module}` is given both `-t` and `-T`; with `--compat ahir`, `-T` holds"));
        }
        self.allow.iter().chain(&self.deny).try_for_each(|code| known_warning(code))?;
        match self.allow.iter().find(|code| self.deny.contains(code)) {
            Some(code) => Err(format!("`{code}` is both allowed and denied")),
            None => Ok(()),
        }
    }

    pub(crate) fn effective_level(&self) -> Level {
        if self.optimise { self.level } else { Level::Plain }
    }

    /// None if these options leave the level to others.
    pub(crate) fn named_level(&self) -> Option<Level> {
        Some(self.effective_level()).filter(|&level| self.names_level || level != Level::Default)
    }

    pub(crate) fn preprocessing(&self) -> Preprocessing {
        Preprocessing {
            include_dirs: self.include_dirs.clone(),
            defines: self.defines.clone(),
            compat_ahir: self.compat_ahir,
        }
    }

    pub(crate) fn checking(&self) -> sema::Options {
        let name = self.extmem_name.as_deref().unwrap_or("extmem");
        sema::Options {
            tops: self.tops.clone(),
            free_running: self.free_running.clone(),
            compat_ahir: self.compat_ahir,
            extmem: self.extmem_bytes.map(|bytes| Extmem { name: name.to_owned(), bytes }),
        }
    }

    /// None if it is allowed. A flag that names the code outranks one that names all warnings.
    pub(crate) fn severity_of_warning(&self, code: &str) -> Option<Severity> {
        for name in [code, ALL_WARNINGS] {
            if self.allow.iter().any(|allowed| allowed == name) {
                return None;
            }
            if self.deny.iter().any(|denied| denied == name) {
                return Some(Severity::Error);
            }
        }
        Some(Severity::Warning)
    }
}

fn known_warning(code: &str) -> Result<(), String> {
    let known = || WARNING_CODES.iter().copied().chain([ALL_WARNINGS]);
    if known().any(|known| known == code) {
        return Ok(());
    }
    Err(match closest(code, known()) {
        Some(near) => format!("no warning has the code `{code}`; did you mean `{near}`?"),
        None => format!("no warning has the code `{code}`; the codes are {}", WARNING_CODES.join(", ")),
    })
}

fn within<T: PartialOrd + std::fmt::Display>(
    flag: &str,
    value: Option<T>,
    range: &RangeInclusive<T>,
) -> Result<(), String> {
    match value.filter(|value| !range.contains(value)) {
        Some(value) => {
            Err(format!("`{flag}` must be from {} to {}, not {value}", range.start(), range.end()))
        }
        None => Ok(()),
    }
}
