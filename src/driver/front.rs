//! The front end from end to end: files to a checked program. A system runs it for each Aa leaf.

use super::interface::Plan;
use super::interface_flags::InterfaceFlags;
use super::options::Options;
use super::order;
use super::project::{self, Project, Table};
use super::report::{Refused, Reporter, Sink};
use super::request::Request;
use super::survey::Survey;
use crate::aa::elaborate::{Elaborated, elaborate, elaborate_past_errors};
use crate::aa::library;
use crate::aa::sema::program::Program;
use crate::aa::syntax;
use crate::base::diagnostic::Diagnostic;
use crate::base::parallel;
use crate::base::source::{self, Input, Sources, Span};

pub struct FrontEnd<'a> {
    /// Of all that has been read so far.
    pub sources: Sources,
    pub reporter: Reporter<'a>,
    /// Only for an editor, which has each program read past its errors.
    pub surveys: Option<Vec<Survey>>,
}

/// The options for some files, and the part of the project file that names them.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub options: &'a Options,
    pub table: &'a Table,
}

impl<'a> FrontEnd<'a> {
    pub fn new(request: &Request, sink: Sink<'a>) -> Self {
        let reporter = Reporter { sink, leaves: Vec::new() };
        Self { sources: Sources::new(request.unsaved.clone()), reporter, surveys: None }
    }

    /// Reads the project file, if that is what is asked for.
    pub fn project(&mut self, request: &Request) -> Result<Option<Project>, Refused> {
        let Some(file) = request.inputs.iter().find(|input| project::is_project(input.path())) else {
            return Ok(None);
        };
        let project = if request.inputs.len() == 1 {
            Project::read(file, &mut self.sources)
        } else {
            let message =
                format!("`{}` is a project file, so it must be the only FILE", file.path().display());
            Err(Diagnostic::error("usage", message))
        };
        let settings = Settings { options: &request.options, table: &Table::default() };
        project.map(Some).map_err(|error| self.refuse(error, settings))
    }

    /// Makes these the inputs of the parser.
    pub fn load(&mut self, inputs: &[Input], settings: Settings) -> Result<(), Refused> {
        let problems = source::load_more(&mut self.sources, inputs, &settings.options.preprocessing());
        let word = |problem| Diagnostic::of_source(problem, settings.options.compat_ahir);
        self.report(problems.into_iter().map(word), settings)
    }

    pub fn program(&mut self, inputs: &[Input], settings: Settings) -> Result<Program, Refused> {
        let loaded = self.load(inputs, settings);
        if self.surveys.is_none() {
            loaded?;
        }
        let (options, mut diagnostics) = (settings.options, Vec::new());
        let program = parallel::share(self.sources.end(), || {
            if self.surveys.is_some() {
                return self.survey(options, &mut diagnostics);
            }
            let ast = syntax::read(&self.sources, options.compat_ahir, &mut diagnostics)?;
            let mut checking = options.checking();
            let ast = elaborate(ast, &options.defines, &mut checking, &mut diagnostics)?.program;
            library::check(ast, &options.libraries, &mut self.sources, &checking, None, &mut diagnostics)
        });
        // What was found in text that the preprocessor could not make may all follow from that.
        loaded?;
        let program = program.and_then(|program| order::in_order(program, options, &mut diagnostics));
        self.report(diagnostics, settings)?;
        program.ok_or(Refused::Program)
    }

    /// Fits the project's interface flags, and then `flags`, to the program.
    pub fn plan(
        &self,
        flags: &InterfaceFlags,
        program: &Program,
        settings: Settings,
    ) -> Result<Plan, Refused> {
        let (own, nowhere) = (&settings.table.interface, &Table::default());
        own.then(flags).plan(program).map_err(|error| {
            // The project may have the same word as the command line, and not be at fault.
            let is_own = own.plan(program).is_err_and(|alone| alone.message == error.message);
            self.refuse(error, if is_own { settings } else { Settings { table: nowhere, ..settings } })
        })
    }

    /// The front end as an editor has it. An error of a short form hides those of the checker, as in a compile.
    fn survey(&mut self, options: &Options, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
        let (mut survey, ast) = Survey::read(&self.sources, options.compat_ahir, diagnostics);
        let (mut checking, mut found, mut hidden) = (options.checking(), Vec::new(), Vec::new());
        let Elaborated { program, links } =
            elaborate_past_errors(ast, &options.defines, &mut checking, &mut found);
        survey.index.links = links;
        let is_elaborated = found.is_empty();
        let (index, said) = (Some(&mut survey.index), if is_elaborated { &mut found } else { &mut hidden });
        let program = library::check(program, &options.libraries, &mut self.sources, &checking, index, said);
        diagnostics
            .extend(found.into_iter().filter(|found| !survey.may_follow_from_gaps(found, &self.sources)));
        let program = program.filter(|_| is_elaborated && survey.gaps.is_empty());
        self.surveys.get_or_insert_default().push(survey);
        program
    }

    /// One that lies in no source is shown at the word of the project file that it is about.
    pub fn report(
        &self,
        diagnostics: impl IntoIterator<Item = Diagnostic>,
        settings: Settings,
    ) -> Result<(), Refused> {
        let Settings { options, table } = settings;
        let located = diagnostics.into_iter().map(|diagnostic| {
            let leaf = Some(table.span).filter(|&span| span != Span::default());
            match table.mention(&diagnostic.message).or(leaf).filter(|_| diagnostic.labels.is_empty()) {
                Some(span) => diagnostic.label(span, ""),
                None => diagnostic,
            }
        });
        self.reporter.report(located, &self.sources, options)
    }

    /// Reports an error that stops the work.
    pub fn refuse(&self, error: Diagnostic, settings: Settings) -> Refused {
        self.report([error], settings).err().unwrap_or(Refused::Program)
    }
}
