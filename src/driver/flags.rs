//! The flags that say how a program is compiled.

use std::path::{Path, PathBuf};

use clap::{Command, value_parser};

use crate::base::level::Level;
use crate::driver::ahir_flags::AhirFlags;
use crate::driver::interface_flags::InterfaceFlags;
use crate::driver::options::Options;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Compiling")]
pub struct CompileFlags {
    /// Give a module start and finish ports
    #[arg(short = 't', long = "top", alias = "set_as_top", value_name = "MODULE")]
    tops: Vec<String>,
    /// Make a module free-running: started at reset, and restarted when it ends
    #[arg(short = 'T', long = "free-running", aliases = ["free_running_top", "set_as_free_running_top"], value_name = "MODULE")]
    free_running: Vec<String>,
    /// Name the top Verilog module [default: the stem of the output, else of the first input]
    #[arg(
        short = 'e',
        long = "entity",
        alias = "top_entity_name",
        value_name = "NAME",
        overrides_with = "top_name"
    )]
    top_name: Option<String>,
    /// Look here too for #include files
    #[arg(short = 'I', value_name = "DIR", num_args = 0..=1)]
    include_dirs: Vec<PathBuf>,
    /// Define a preprocessor key; the default value is 1
    #[arg(short = 'D', value_name = "KEY[=VALUE]", value_parser = definition, num_args = 0..=1)]
    defines: Vec<(String, String)>,
    /// The clock to schedule for
    #[arg(long, value_name = "MHZ")]
    clock: Option<f64>,
    /// Build integer multipliers of DSP blocks, or of adders [default: dsp, unless the clock is too fast]
    #[arg(long, value_name = "KIND", value_parser = ["dsp", "logic"])]
    multipliers: Option<String>,
    /// Keep small arrays in LUT RAM, or in block RAM for a chip that has no other [default: lut]
    #[arg(long, value_name = "RAM", value_parser = ["lut", "block"])]
    small_arrays: Option<String>,
    /// 0 turns the optional passes off, 1 takes what is cheap, and 2 spends area for time [default: 1]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = value_parser!(u8).range(0..=3), overrides_with = "level")]
    #[arg(num_args = 0..=1, default_missing_value = "1")]
    level: Option<u8>,
    /// Give casts and $mux the meaning that they have in AHIR, and only warn of the slips that it lets pass
    #[arg(long, value_name = "COMPILER", value_parser = ["ahir"], overrides_with = "compat")]
    compat: Option<String>,
    /// Keep effects in the program's order, or let those that do not need each other pass, as AHIR does [default: program]
    #[arg(long, value_name = "ORDER", value_parser = ["program", "dataflow"], overrides_with = "order")]
    order: Option<String>,
    /// Build the modules that this list of AHIR's function library names with aa2v's own implementations
    #[arg(short = 'L', alias = "library", value_name = "LIST")]
    libraries: Vec<PathBuf>,
    /// Give each -t module the ports tag_in and tag_out
    #[arg(long, value_name = "BITS")]
    tag_width: Option<u32>,
    /// Add checks of the control logic and the handshakes to the Verilog
    #[arg(long)]
    assertions: bool,
    /// Keep the memory that outside pointers lead to inside the design
    #[arg(long, value_name = "BYTES")]
    extmem_size: Option<u64>,
    /// The storage object that holds that memory
    #[arg(long, value_name = "NAME", requires = "extmem_size")]
    extmem_name: Option<String>,
    /// Only warn of a certain deadlock
    #[arg(long)]
    allow_deadlock: bool,
    /// Silence the warnings with this code, or all `warnings`
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    allow: Vec<String>,
    /// Make the warnings with this code errors, or all `warnings`
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    deny: Vec<String>,
    #[command(flatten)]
    ahir: AhirFlags,
}

impl CompileFlags {
    /// Relative paths are taken from `base`.
    pub fn options(&self, base: &Path) -> Result<Options, String> {
        self.ahir.validate()?;
        let flags = self.clone();
        let options = Options {
            tops: flags.tops,
            free_running: flags.free_running,
            top_name: flags.top_name,
            include_dirs: flags.include_dirs.iter().map(|dir| base.join(dir)).collect(),
            defines: flags.defines,
            clock_mhz: flags.clock,
            use_dsp: flags.multipliers.map(|kind| kind == "dsp"),
            use_lut_ram: flags.small_arrays.map(|kind| kind == "lut"),
            optimise: flags.level != Some(0),
            level: flags.level.map_or(Level::Default, |number| Level::numbered(number.into())),
            names_level: flags.level.is_some(),
            names_order: flags.order.is_some(),
            compat_ahir: flags.compat.is_some(),
            dataflow_order: flags.order.is_some_and(|order| order == "dataflow"),
            libraries: flags.libraries.iter().map(|list| base.join(list)).collect(),
            tag_width: flags.tag_width,
            assertions: flags.assertions,
            extmem_bytes: flags.extmem_size,
            extmem_name: flags.extmem_name,
            allow_deadlock: flags.allow_deadlock,
            allow: flags.allow,
            deny: flags.deny,
        };
        options.validate().map(|()| options)
    }
}

/// The flags of a test file, whose relative paths are taken from `folder`.
pub fn read(words: &[impl AsRef<str>], folder: &Path) -> Result<Options, String> {
    parse::<CompileFlags>(words)?.options(folder)
}

/// Those of a project file, which may also choose the interface.
pub fn read_with_interface(words: &[&str], folder: &Path) -> Result<(Options, InterfaceFlags), String> {
    #[derive(clap::Args)]
    struct ProjectFlags {
        #[command(flatten)]
        compile: CompileFlags,
        #[command(flatten)]
        wrapper: InterfaceFlags,
    }
    let ProjectFlags { compile, wrapper } = parse(words)?;
    Ok((compile.options(folder)?, wrapper))
}

fn parse<T: clap::Args>(words: &[impl AsRef<str>]) -> Result<T, String> {
    let command = T::augment_args(Command::new("aa2v").no_binary_name(true).disable_help_flag(true));
    let first_line = |error: clap::Error| {
        error.to_string().lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned()
    };
    let matches = command.try_get_matches_from(words.iter().map(AsRef::as_ref));
    matches.and_then(|matches| T::from_arg_matches(&matches)).map_err(first_line)
}

fn definition(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').unwrap_or((text, "1"));
    if key.is_empty() || key.contains(char::is_whitespace) {
        return Err("the key must be one word".to_owned());
    }
    Ok((key.to_owned(), value.to_owned()))
}
