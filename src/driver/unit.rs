//! A compilation unit: the sources of one program with their options, checked by the front end.
//! Every command and the library start from one, and ask it for as much of the back end as they
//! need.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::aa::sema::program::Program;
use crate::base::diagnostic::Diagnostic;
use crate::base::level::Level;
use crate::base::parallel;
use crate::base::source::{Input, Sources};
use crate::driver::compile::{self, BackEndOptions, Design};
use crate::driver::front::{FrontEnd, Settings};
use crate::driver::interface::Plan;
use crate::driver::interface_flags::InterfaceFlags;
use crate::driver::options::Options;
use crate::driver::order;
use crate::driver::project::{self, Project};
use crate::driver::report::Reporter;
pub use crate::driver::report::{Refused, Sink};
use crate::driver::request::Request;
use crate::driver::system::{self, System};
use crate::hardware::ir::{self, print::PrintAfter};
use crate::hardware::rtl::names::{self, Namer};
use crate::hardware::rtl::ports;
use crate::hardware::schedule::Clocked;
use crate::hardware::verify::{self, Analysis, Facts};
use crate::hardware::verilog::stub;
use crate::hsys::sampled_clocks;

/// Gives the facts of a program, unless it finds reason to refuse it.
type Search<'s, 'p> = &'s (dyn Fn() -> Result<Facts<'p>, Refused> + Sync);

/// A checked program, with all that is needed to take it further.
pub struct Unit<'a> {
    /// Of a system, all its Aa, with the ports of the top system.
    pub program: Program,
    pub system: Option<System>,
    pub sources: Sources,
    pub options: Options,
    /// Of the interface of the top module.
    pub plan: Plan,
    /// The user's files, which hold the foreign modules and the Verilog leaves.
    pub verilog: Vec<PathBuf>,
    /// The name of the top Verilog module.
    pub top_name: String,
    pub print_after: PrintAfter,
    /// The Aa of a system as it is built, with a port wherever it meets something else.
    opened: Option<Program>,
    reporter: Reporter<'a>,
}

/// What the front end makes of a request.
pub(super) struct Checked {
    program: Program,
    system: Option<System>,
    options: Options,
    plan: Plan,
    verilog: Vec<PathBuf>,
    /// Unless the options give one.
    top_name: String,
}

impl<'a> Unit<'a> {
    /// Runs the front end. Unless the options name the design, `output` does, else the first input.
    pub fn check(
        inputs: &[Input],
        options: Options,
        output: Option<&Path>,
        sink: Sink<'a>,
    ) -> Result<Self, Refused> {
        let interface = Some(&InterfaceFlags::default());
        Self::load(&Request { inputs, options, output, interface, ..Request::default() }, sink)
    }

    /// The same, with all that a command may say. A system is named after its top, not its first file.
    pub fn load(request: &Request, sink: Sink<'a>) -> Result<Self, Refused> {
        let mut front = FrontEnd::new(request, sink);
        let project = front.project(request)?;
        let Checked { program, system, options, plan, verilog, top_name } =
            Self::read(&mut front, project.as_ref(), request)?;
        let mut unit = Self {
            top_name: options.top_name.clone().unwrap_or(top_name),
            opened: system.as_ref().map(|system| system.linked.opened()),
            sources: front.sources,
            reporter: front.reporter,
            print_after: PrintAfter::default(),
            program,
            system,
            options,
            plan,
            verilog,
        };
        unit.settle_top_name()?;
        Ok(unit)
    }

    pub(super) fn read(
        front: &mut FrontEnd,
        project: Option<&Project>,
        request: &Request,
    ) -> Result<Checked, Refused> {
        let inputs = project.map_or_else(|| request.inputs.to_vec(), |project| project.whole.inputs());
        let none = Project::default();
        let project = project.unwrap_or(&none);
        let options = project.whole.options.then(&request.options);
        let (program, system, verilog) = if inputs.iter().any(|input| system::is_netlist(input.path())) {
            let (system, verilog) = system::load(front, &inputs, project, request)?;
            (system.linked.program.clone(), Some(system), verilog)
        } else {
            let program = plain_program(front, &inputs, project, &options)?;
            let listed = project.whole.verilog.iter().map(|(path, _)| path);
            (program, None, listed.chain(request.verilog).cloned().collect())
        };
        let settings = Settings { options: &options, table: &project.whole };
        let plan =
            request.interface.map_or(Ok(Plan::default()), |flags| front.plan(flags, &program, settings))?;
        let top_name = default_top_name(&inputs, request.output, system.as_ref());
        Ok(Checked { program, system, options, plan, verilog, top_name })
    }

    /// The program that the interpreter runs.
    pub fn interpreted(&self) -> Result<Cow<'_, Program>, Diagnostic> {
        match &self.system {
            Some(system) => system.interpreted().map(Cow::Owned),
            None => Ok(Cow::Borrowed(&self.program)),
        }
    }

    /// The program that is analysed and scheduled.
    pub fn built(&self) -> &Program {
        self.opened.as_ref().unwrap_or(&self.program)
    }

    /// Searches for deadlocks and races.
    pub fn analyse(&self, budget: u64) -> Analysis {
        let mut analysis = verify::analyse(self.built(), &self.sources, budget);
        analysis.caveats.extend(self.system.iter().flat_map(System::assumptions));
        analysis
    }

    /// Verilator refuses a top module with the name of one of its ports, and no tool takes two
    /// modules of one name.
    fn settle_top_name(&mut self) -> Result<(), Refused> {
        let program = &self.program;
        let ports = ports::ports(program, self.options.tag_width).into_iter().map(|port| port.name);
        let mut namer = Namer::default();
        for name in ports.chain(ports::foreign_names(program)) {
            namer.reserve(&name);
        }
        if namer.reserve(&self.top_name) {
            return Ok(());
        }
        let clash = format!("`{}` is the name of a port or a foreign module", self.top_name);
        if self.options.top_name.is_some() {
            self.refuse([Diagnostic::error(
                "usage",
                format!("{clash}, so `-e` cannot give it to the design"),
            )]);
            return Err(Refused::Options);
        }
        self.top_name = namer.name(&format!("{}_top", self.top_name));
        let renamed = Diagnostic::warning("top-renamed", format!("the design is named `{}`", self.top_name));
        self.report([renamed.note(clash).help("choose a name with `-e`")])
    }

    /// Comes before any analysis, since those lower the program.
    pub fn check_size(&self) -> Result<(), Refused> {
        self.report(ir::check_size(self.built()).err())
    }

    /// Looks briefly for deadlocks and races, and runs the back end.
    pub fn design(&self) -> Result<Design, Refused> {
        self.screened_design(&self.back_end_options())
    }

    /// The same, where neither the schedule nor the netlist is wanted, but for its instances.
    pub fn design_to_write(&self) -> Result<Design, Refused> {
        self.screened_design(&BackEndOptions { is_inspected: false, ..self.back_end_options() })
    }

    fn screened_design(&self, options: &BackEndOptions) -> Result<Design, Refused> {
        self.build(options, &|| {
            let (mut findings, facts) =
                verify::screen(self.built(), &self.sources, self.options.allow_deadlock);
            self.suggest_order(&mut findings, verify::COMPILE_BUDGET);
            self.report(findings).map(|()| facts)
        })
    }

    /// Names `--order dataflow` in the deadlocks that it would undo.
    pub fn suggest_order(&self, findings: &mut [Diagnostic], budget: u64) {
        if !self.options.dataflow_order {
            order::suggest_dataflow(findings, self.built(), &self.sources, budget);
        }
    }

    /// The design, with what limits each loop. A deadlock does not stop it.
    pub fn explained_design(&self) -> Result<Design, Refused> {
        self.build(&BackEndOptions { explains: true, ..self.back_end_options() }, &|| Ok(self.facts()))
    }

    /// The design as another level would make it, for comparison. It reports nothing.
    pub fn trial_design(&self, level: Level) -> Option<Design> {
        let options = BackEndOptions { level, print_after: PrintAfter::default(), ..self.back_end_options() };
        parallel::share(self.sources.end(), || self.emit(&options, &|| Ok(self.facts()), &|_| Ok(()))).ok()
    }

    fn facts(&self) -> Facts<'_> {
        Facts::of(self.built(), &self.sources)
    }

    /// Runs the back end as far as the schedule, proves its nets and validates it.
    pub fn clocked(&self) -> Result<Clocked, Refused> {
        self.check_size()?;
        let report = |diagnostic| self.report([diagnostic]);
        parallel::share(self.sources.end(), || {
            clock(self.built(), &self.back_end_options(), &|| Ok(self.facts()), &report)
        })
    }

    /// The design that is simulated: the same logic, with assertions and probes. A deadlock does not
    /// stop it, since a simulation is how one is studied.
    pub fn probed_design(&self) -> Result<Design, Refused> {
        self.build(&BackEndOptions { assertions: true, probes: true, ..self.back_end_options() }, &|| {
            let (findings, facts) = verify::screen(self.built(), &self.sources, false);
            self.report(findings.into_iter().filter(|finding| !finding.is_error()))?;
            let sampled = self.system.iter().flat_map(|system| sampled_clocks(&system.netlist));
            self.report(sampled.map(|(_, warning)| warning)).map(|()| facts)
        })
    }

    pub fn back_end_options(&self) -> BackEndOptions {
        BackEndOptions {
            top_name: self.top_name.clone(),
            clock_mhz: self.options.clock_mhz,
            use_dsp: self.options.use_dsp,
            use_lut_ram: self.options.use_lut_ram.unwrap_or(true),
            level: self.options.effective_level(),
            tag_width: self.options.tag_width,
            assertions: self.options.assertions,
            probes: false,
            snapshots: true,
            explains: false,
            is_inspected: true,
            print_after: self.print_after.clone(),
        }
    }

    fn build(&self, options: &BackEndOptions, search: Search) -> Result<Design, Refused> {
        self.check_size()?;
        parallel::share(self.sources.end(), || {
            self.emit(options, search, &|diagnostic| self.report([diagnostic]))
        })
    }

    fn emit(&self, options: &BackEndOptions, search: Search, report: Report) -> Result<Design, Refused> {
        let emit = |core: Option<&Program>, options: &BackEndOptions| {
            let clocked = match core {
                Some(core) => clock(core, options, &|| Ok(Facts::of(core, &self.sources)), report),
                None => clock(self.built(), options, search, report),
            };
            Ok(compile::emit(core.unwrap_or(self.built()), &self.sources, options, clocked?))
        };
        let mut design = match &self.system {
            Some(system) => system.emit(&self.sources, options, &emit, &|error| refuse(error, report))?,
            None => emit(None, options)?,
        };
        design.verilog += stub::placeholders(&self.program, &design.netlist);
        Ok(design)
    }

    /// Every file that was read, includes and the user's Verilog too, each once.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let paths = self.sources.files().iter().filter_map(|file| file.path.as_deref());
        let verilog = self.verilog.iter().map(PathBuf::as_path).filter(|path| path.exists());
        paths.chain(verilog).collect::<indexmap::IndexSet<_>>().into_iter()
    }

    /// Passes diagnostics to the sink as `allow` and `deny` say, and refuses if any is an error.
    pub fn report(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Result<(), Refused> {
        self.reporter.report(diagnostics, &self.sources, &self.options)
    }

    /// Reports errors that are known to stop the work.
    pub fn refuse(&self, errors: impl IntoIterator<Item = Diagnostic>) -> Refused {
        self.report(errors).err().unwrap_or(Refused::Program)
    }
}

/// Takes a diagnostic of the back end, and says whether the work may go on.
type Report<'a> = &'a dyn Fn(Diagnostic) -> Result<(), Refused>;

/// Given a spare thread, all that needs no facts is done during the search.
fn clock(
    program: &Program,
    options: &BackEndOptions,
    search: Search,
    report: Report,
) -> Result<Clocked, Refused> {
    let optimise = || compile::optimise(program, options);
    let (optimised, facts) = parallel::join(|| parallel::is_shared().then(optimise), search);
    let facts = facts?;
    let (clocked, warning) = (optimised.unwrap_or_else(optimise))
        .and_then(|optimised| compile::clock(program, optimised, &facts, options))
        .map_err(|error| refuse(error, report))?;
    warning.map_or(Ok(()), report).map(|()| clocked)
}

fn refuse(error: Diagnostic, report: Report) -> Refused {
    report(error).err().unwrap_or(Refused::Program)
}

fn plain_program(
    front: &mut FrontEnd,
    inputs: &[Input],
    project: &Project,
    options: &Options,
) -> Result<Program, Refused> {
    let settings = Settings { options, table: &project.whole };
    match project.leaves.values().next() {
        Some(leaf) => {
            let error =
                project::fault(leaf.span, "only a system has leaves, and `files` names no `.hsys` file");
            Err(front.refuse(error, settings))
        }
        None => front.program(inputs, settings),
    }
}

fn default_top_name(inputs: &[Input], output: Option<&Path>, system: Option<&System>) -> String {
    let of_system = system.map(|system| Path::new(&system.netlist.name));
    let stem = output.or(of_system).or(inputs.first().map(Input::path)).and_then(Path::file_stem);
    names::legalise(&stem.unwrap_or_default().to_string_lossy())
}
