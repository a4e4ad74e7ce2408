//! The flags that choose the interface of the top module, and their check against a program.

use clap::value_parser;
use indexmap::IndexMap;

use super::interface::{Framing, Interface, Manager, Plan};
use crate::aa::sema::memory::{self, external_port};
use crate::aa::sema::program::{PipeId, PipeKind, Program};
use crate::base::diagnostic::{Diagnostic, closest};

/// A byte of `tdata` and its bit of `tkeep`.
const LANE_BITS: u32 = 9;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Connecting")]
pub struct InterfaceFlags {
    /// The style of the top module's ports [default: native]
    #[arg(long, value_enum, value_name = "STYLE", overrides_with = "interface")]
    interface: Option<Interface>,
    /// Carry this bit of a pipe's words as tlast, and not in tdata [default: the top bit]
    #[arg(long, value_name = "PIPE[=BIT]", value_parser = PipeBit::parse)]
    tlast: Vec<PipeBit>,
    /// Carry the bits from this one up as tkeep, one for each byte of tdata [default: the top bits, below tlast]
    #[arg(long, value_name = "PIPE[=BIT]", value_parser = PipeBit::parse)]
    tkeep: Vec<PipeBit>,
    /// Add the line irq, which rises when a call ends or a memory access fails
    #[arg(long)]
    interrupt: bool,
    /// Reach the memory that outside pointers lead to through an AXI4 manager port
    #[arg(long)]
    axi_manager: bool,
    /// The width of that port's addresses, from 32 to 64 [default: 32]
    #[arg(long, value_name = "BITS", value_parser = value_parser!(u32).range(32..=64))]
    axi_address_width: Option<u32>,
}

/// The value of `--tlast` or `--tkeep`.
#[derive(Clone)]
struct PipeBit {
    /// As it was typed, so that an error can be shown at that word of a project file.
    text: String,
    pipe: String,
    bit: Option<u32>,
}

impl InterfaceFlags {
    /// Lists are joined, and otherwise `later` holds. To go back to native ports drops all that came before.
    pub fn then(&self, later: &Self) -> Self {
        if later.interface == Some(Interface::Native) {
            return later.clone();
        }
        Self {
            interface: later.interface.or(self.interface),
            tlast: [&self.tlast[..], &later.tlast].concat(),
            tkeep: [&self.tkeep[..], &later.tkeep].concat(),
            interrupt: self.interrupt || later.interrupt,
            axi_manager: self.axi_manager || later.axi_manager,
            axi_address_width: later.axi_address_width.or(self.axi_address_width),
        }
    }

    /// One of the flags that were given, which is `--interface` only if that stands alone.
    pub fn any_given(&self) -> Option<&'static str> {
        let flags = [
            ("--tlast", !self.tlast.is_empty()),
            ("--tkeep", !self.tkeep.is_empty()),
            ("--interrupt", self.interrupt),
            ("--axi-manager", self.axi_manager),
            ("--axi-address-width", self.axi_address_width.is_some()),
            ("--interface", self.interface.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    pub fn plan(&self, program: &Program) -> Result<Plan, Diagnostic> {
        let interface = self.interface.unwrap_or_default();
        if let Some(flag) = self.any_given().filter(|&flag| flag != "--interface")
            && interface != Interface::Axi
        {
            return Err(usage(format!("`{flag}` needs `--interface axi`")));
        }
        let manager = self.manager(program)?;
        if self.interrupt && manager.is_none() && program.tops.iter().all(|top| top.free_running) {
            return Err(usage("`--interrupt` needs a -t module or `--axi-manager` to raise it"));
        }
        let mut plan = Plan { interface, interrupt: self.interrupt, manager, ..Plan::default() };
        for (id, choice) in by_stream("--tlast", &self.tlast, program, &plan)? {
            plan.framings.entry(id).or_default().last = Some(choice.last(program.pipes[id].ty.width)?);
        }
        for (id, choice) in by_stream("--tkeep", &self.tkeep, program, &plan)? {
            choice.keep(program.pipes[id].ty.width, plan.framings.entry(id).or_default())?;
        }
        Ok(plan)
    }

    fn manager(&self, program: &Program) -> Result<Option<Manager>, Diagnostic> {
        if !self.axi_manager {
            return match self.axi_address_width {
                Some(_) => Err(usage("`--axi-address-width` needs `--axi-manager`")),
                None => Ok(None),
            };
        }
        // A program may declare the two pipes itself, and then of any kind.
        let is_queue = |id: PipeId| program.pipes[id].kind == PipeKind::Fifo;
        let pipes = external_port(program).filter(|port| is_queue(port.request) && is_queue(port.response));
        let pipes = pipes.ok_or_else(|| {
            usage("`--axi-manager` needs memory outside the design, and there is none")
                .help("only a pointer from outside leads to it, and `--extmem-size` moves it inside")
        })?;
        Ok(Some(Manager {
            pipes,
            address_bits: self.axi_address_width.unwrap_or(memory::Port::ADDRESS_BITS),
        }))
    }
}

/// The last choice for each pipe.
fn by_stream<'a>(
    flag: &str,
    choices: &'a [PipeBit],
    program: &Program,
    plan: &Plan,
) -> Result<IndexMap<PipeId, &'a PipeBit>, Diagnostic> {
    choices.iter().map(|choice| Ok((choice.stream(flag, program, plan)?, choice))).collect()
}

impl PipeBit {
    fn parse(text: &str) -> Result<Self, String> {
        let (pipe, bit) = text.split_once('=').map_or((text, None), |(pipe, bit)| (pipe, Some(bit)));
        let bit = bit.map(str::parse).transpose().map_err(|_| "the bit must be a number, counted from 0")?;
        Ok(Self { text: text.to_owned(), pipe: pipe.to_owned(), bit })
    }

    fn fault(&self, flag: &str, why: &str) -> Diagnostic {
        usage(format!("{flag} `{}` {why}", self.text))
    }

    fn stream(&self, flag: &str, program: &Program, plan: &Plan) -> Result<PipeId, Diagnostic> {
        let streams = program.pipes.iter_enumerated().filter(|&(id, pipe)| {
            pipe.boundary.is_some() && pipe.kind != PipeKind::Signal && !plan.manages(id)
        });
        if let Some((id, _)) = streams.clone().find(|(_, pipe)| pipe.name == self.pipe) {
            return Ok(id);
        }
        let error = self.fault(flag, "names no stream of the design");
        Err(match program.pipes.iter_enumerated().find(|(_, pipe)| pipe.name == self.pipe) {
            Some((id, _)) if plan.manages(id) => error.note("`--axi-manager` takes the place of that pipe"),
            Some((_, pipe)) if pipe.kind == PipeKind::Signal => error.note("a `$signal` is a plain port"),
            Some(_) => error.note("that pipe does not cross the boundary of the design"),
            None => error.suggest(closest(&self.pipe, streams.map(|(_, pipe)| pipe.name.as_str()))),
        })
    }

    /// The bit for `tlast`, in a word of `width` bits.
    fn last(&self, width: u32) -> Result<u32, Diagnostic> {
        let refuse = |why: &str| Err(self.fault("--tlast", why));
        match self.bit.unwrap_or(width - 1) {
            bit if bit >= width => {
                refuse(&format!("lies past the top bit of the pipe, which is {}", width - 1))
            }
            _ if width == 1 => refuse("takes the only bit of the pipe, and leaves none for tdata"),
            bit => Ok(bit),
        }
    }

    /// Adds the bits for `tkeep`, in a word of `width` bits.
    fn keep(&self, width: u32, framing: &mut Framing) -> Result<(), Diagnostic> {
        let refuse = |why: &str| Err(self.fault("--tkeep", why));
        let left = framing.data_bits(width);
        if !left.is_multiple_of(LANE_BITS) {
            let aside = if framing.last.is_some() { " beside tlast" } else { "" };
            return refuse(&format!("needs {LANE_BITS} bits for each byte, and the pipe has {left}{aside}"));
        }
        let lanes = left / LANE_BITS;
        let top = width - u32::from(framing.last == Some(width - 1));
        let low = self.bit.unwrap_or(top - lanes);
        if low > width - lanes {
            return refuse(&format!("takes {lanes} bits, and the top bit of the pipe is {}", width - 1));
        }
        let keep = low..low + lanes;
        if let Some(last) = framing.last.filter(|last| keep.contains(last)) {
            return refuse(&format!("takes bits {low} to {}, and bit {last} is tlast", keep.end - 1));
        }
        framing.keep = Some(keep);
        Ok(())
    }
}

fn usage(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error("usage", message)
}
