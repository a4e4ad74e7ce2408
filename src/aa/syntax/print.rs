//! A syntax tree as text. The tokens are only strung together here, and the formatter lays them out.

use std::fmt::{Display, Formatter, Result};
use std::path::Path;

use super::ast::{
    Action, Argument, Block, BlockKind, Callee, Control, Declaration, DeclarationKind, Direction, Expr,
    ExprKind, Guard, Item, Literal, Loop, Merge, Module, Name, Phi, Program, Range, Reference, Scope, Simple,
    Size, SizeKind, Start, Statement, StatementKind, Type, TypeKind, UnaryOperator,
};
use super::format::format;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Unexpanded;

/// It fails only if the text would pass a limit of the parser's. An operator with no spelling is left out.
pub fn print(program: &Program) -> std::result::Result<String, Vec<Diagnostic>> {
    let mut text = String::new();
    for (index, item) in program.items.iter().enumerate() {
        let is_long = |item: &Item| matches!(item, Item::Module(_) | Item::Repeat { .. });
        let stands_apart = index > 0 && (is_long(item) || is_long(&program.items[index - 1]));
        text += &format!("{}{item}\n", if stands_apart { "\n" } else { "" });
    }
    format(&Unexpanded::new(Path::new(""), text))
}

/// Each of a list, with a space before it.
struct All<'a, T>(&'a [T]);

impl<T: Display> Display for All<'_, T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.0.iter().try_for_each(|each| write!(f, " {each}"))
    }
}

/// A keyword with what follows it, or nothing.
struct Clause<'a, T>(&'a str, Option<T>);

impl<T: Display> Display for Clause<'_, T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.1.iter().try_for_each(|value| write!(f, " {} {value}", self.0))
    }
}

/// A list between two marks, unless it is empty.
struct Between<'a, T>(&'a str, &'a [T], &'a str);

impl<T: Display> Display for Between<'_, T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if self.1.is_empty() { Ok(()) } else { write!(f, " {}{} {}", self.0, All(self.1), self.2) }
    }
}

/// The keywords whose flags are set.
struct Flags<const N: usize>([(bool, &'static str); N]);

impl<const N: usize> Display for Flags<N> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.0.iter().filter(|(is_set, _)| *is_set).try_for_each(|(_, keyword)| write!(f, " {keyword}"))
    }
}

fn pairs<A: Display, B: Display>(f: &mut Formatter, all: &[(A, B)]) -> Result {
    all.iter().try_for_each(|(a, b)| write!(f, " {a} {b}"))
}

fn indices<T: Display>(f: &mut Formatter, all: &[T]) -> Result {
    all.iter().try_for_each(|index| write!(f, "[{index}]"))
}

fn fields(f: &mut Formatter, all: &[Type]) -> Result {
    all.iter().try_for_each(|field| write!(f, " <{field} >"))
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(&self.text)
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Parameter { name, value, is_default } => {
                write!(f, "$parameter {name}{} {value}", Flags([(*is_default, "$default")]))
            }
            Self::Repeat { range, items } => write!(f, "$repeat {range} $do{} $endrepeat", All(items)),
            Self::Record { name, fields: all } => write!(f, "$record [{name}]").and(fields(f, all)),
            Self::Mutex(name) => write!(f, "$mutex {name}"),
            Self::GatedClock { clock, enable } => write!(f, "$gated_clock {clock} {enable}"),
            Self::UseGatedClock { module, clock } => {
                write!(f, "$use_gated_clock {module}{}", All(clock.as_slice()))
            }
            Self::Declaration(declaration) => declaration.fmt(f),
            Self::Module(module) => module.fmt(f),
        }
    }
}

impl Display for Declaration {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Self { names, ty, kind, .. } = self;
        match kind {
            DeclarationKind::Storage { initial } => {
                write!(f, "$storage{}: {ty}{}", All(names), Clause(":=", initial.as_ref()))
            }
            DeclarationKind::Constant(value) => write!(f, "$constant{}: {ty} := {value}", All(names)),
            DeclarationKind::Pipe(it) => {
                write!(f, "{} $pipe", Flags([(it.lifo, "$lifo"), (it.noblock, "$noblock")]))?;
                for (index, name) in names.iter().enumerate() {
                    write!(f, " {name}")?;
                    indices(f, it.lengths.get(index).map_or(&[], Vec::as_slice))?;
                }
                let flags =
                    [(it.input, "$in"), (it.output, "$out"), (it.signal, "$signal"), (it.p2p, "$p2p")];
                write!(f, ": {ty}{}{}", Clause("$depth", it.depth.as_ref()), Flags(flags))
            }
        }
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Self { name, parameters, class: it, depth, inputs, outputs, body, attributes } = self;
        let linkage = [(it.foreign, "$foreign"), (it.inline, "$inline"), (it.is_macro, "$macro")];
        write!(f, "{}{}", Flags(linkage), Flags([(it.pipeline, "$pipeline")]))?;
        let manner = Flags([
            (it.deterministic, "$deterministic"),
            (it.operator, "$operator"),
            (it.volatile, "$volatile"),
            (it.opaque, "$opaque"),
            (it.use_once, "$useonce"),
        ]);
        write!(
            f,
            "{}{manner} $module [{name}{}]",
            Clause("$depth", depth.as_ref()),
            Between("<", parameters, ">")
        )?;
        write!(f, " $in ({}) $out ({})", Arguments(inputs), Arguments(outputs))?;
        let Some(body) = body else { return Ok(()) };
        write!(f, " $is {{\n{body}")?;
        for attribute in attributes {
            write!(f, " $attribute {}{}", attribute.name, All(attribute.value.as_slice()))?;
        }
        f.write_str(" }")
    }
}

/// Neighbours of one type share it.
struct Arguments<'a>(&'a [Argument]);

impl Display for Arguments<'_> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for group in self.0.chunk_by(|a, b| a.ty.to_string() == b.ty.to_string()) {
            group.iter().try_for_each(|argument| write!(f, " {}", argument.name))?;
            write!(f, ": {}", group[0].ty)?;
        }
        Ok(())
    }
}

impl Display for Scope {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}{}", All(&self.declarations), All(&self.statements))
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.kind {
            SizeKind::Number(number) => number.fmt(f),
            SizeKind::Name(name) => name.fmt(f),
            SizeKind::Not(operand) => write!(f, "{{~ {operand}}}"),
            SizeKind::Negate(operand) => write!(f, "{{- {operand}}}"),
            SizeKind::Binary(op, a, b) => write!(f, "{{{a} {} {b}}}", op.symbol()),
            SizeKind::Mux(parts) => write!(f, "{{$mux{}}}", All(&parts[..])),
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.kind {
            TypeKind::Unsigned(width) => write!(f, "$uint<{width}>"),
            TypeKind::Signed(width) => write!(f, "$int<{width}>"),
            TypeKind::Float { exponent, mantissa } => write!(f, "$float<{exponent},{mantissa}>"),
            TypeKind::Pointer(target) => write!(f, "$pointer<{target} >"),
            TypeKind::Void => f.write_str("$void"),
            TypeKind::Named(name) => f.write_str(name),
            TypeKind::Array { dimensions, element } => {
                f.write_str("$array ").and(indices(f, dimensions)).and(write!(f, " $of {element}"))
            }
            TypeKind::Record(all) => f.write_str("$record").and(fields(f, all)),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.kind {
            StatementKind::Simple(simple) => simple.fmt(f),
            StatementKind::Null => f.write_str("$null"),
            StatementKind::Barrier => f.write_str("$barrier"),
            StatementKind::Block(block) => block.fmt(f),
            StatementKind::Join { after, forked } => {
                write!(f, "$join{}{} $endjoin", All(after), Between("$fork", forked, ""))
            }
            StatementKind::Place(label) => write!(f, "$place [{label}]"),
            StatementKind::If { condition, then, otherwise } => {
                write!(f, "$if {condition} $then{}{} $endif", All(then), Between("$else", otherwise, ""))
            }
            StatementKind::Switch { value, cases, default } => {
                write!(f, "$switch {value}")?;
                cases
                    .iter()
                    .try_for_each(|case| write!(f, " $when {} $then{}", case.value, All(&case.body)))?;
                write!(f, "{} $endswitch", Between("$default", default, ""))
            }
            StatementKind::Merge(merge) => merge.fmt(f),
            StatementKind::DoPipeline { depth, merge, body, condition } => {
                write!(
                    f,
                    "$dopipeline{} {merge}{} $while {condition}",
                    Clause("$depth", depth.as_ref()),
                    All(body)
                )
            }
            StatementKind::Loop(the_loop) => the_loop.fmt(f),
        }
    }
}

impl Display for Loop {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let (keyword, header): (_, &dyn Display) = match &self.control {
            Control::For(range) => ("for", range),
            Control::While(test) => ("while", test),
            Control::Repeat(range) => ("repeat", range),
        };
        write!(f, "${keyword} {header}")?;
        self.carried.iter().try_for_each(|start| write!(f, " $with {start}"))?;
        if let Some(pipelined) = &self.pipelined {
            write!(f, " $pipeline{}", Clause("$depth", pipelined.depth.as_ref()))?;
        }
        write!(f, " $do{} $end{keyword}", All(&self.body))
    }
}

impl Display for Start {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}{} := {}", self.name, Clause(":", self.ty.as_ref()), self.value)
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let direction = match self.direction {
            Direction::Below => "$below",
            Direction::To => "$to",
            Direction::DownTo => "$downto",
        };
        write!(f, "{} {direction} {}{}", self.counter, self.limit, Clause("$step", self.step.as_ref()))
    }
}

impl Display for Guard {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "$guard ({} {})", Flags([(self.negated, "~")]), self.condition)
    }
}

/// A `$synch` waits for the end of the marked statement, which AHIR spells `$update`.
impl Display for Simple {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Self { guard, volatile, action, mark, synch } = self;
        let awaited: Vec<String> = synch.iter().map(|mark| format!("$update {mark}")).collect();
        write!(f, "{}{} {action}", All(guard.as_slice()), Flags([(*volatile, "$volatile")]))?;
        write!(f, "{}{}", Clause("$mark", mark.as_ref()), Between("$synch (", &awaited, ")"))
    }
}

impl Display for Callee {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "$call {}{}", self.name, Between("<", &self.parameters, ">"))
    }
}

impl Display for Action {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Assign { target, value } => write!(f, "{target} := {value}"),
            Self::Call { module, arguments, results } => {
                write!(f, "{module} ({}) ({})", All(arguments), All(results))
            }
            Self::Split { source, widths, targets } => {
                write!(f, "$split ({source}{}) ({})", All(widths), All(targets))
            }
            Self::Report { assertion, tag, text, values } => {
                write!(f, "{} $report ({tag} {text}", Clause("$assert", assertion.as_ref()))?;
                pairs(f, values).and(f.write_str(")"))
            }
            Self::Trace { name, index } => write!(f, "$trace {name}{}", Between("(", index.as_slice(), ")")),
            Self::Sleep(time) => write!(f, "$sleep {time}"),
            Self::Lock(mutex) => write!(f, "$lock {mutex}"),
            Self::Unlock(mutex) => write!(f, "$unlock {mutex}"),
        }
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let keyword = match self.kind {
            BlockKind::Series => "$seriesblock",
            BlockKind::Parallel => "$parallelblock",
            BlockKind::Fork => "$forkblock",
            BlockKind::Branch => "$branchblock",
        };
        let exports: Vec<String> =
            self.exports.iter().map(|it| format!("{} => {}", it.inner, it.outer)).collect();
        let label = Between("[", self.label.as_slice(), "]");
        write!(f, "{keyword}{label} {{{} }}{}", self.scope, Between("(", &exports, ")"))
    }
}

impl Display for Merge {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let line_break = if self.phis.is_empty() { "" } else { "\n" };
        write!(f, "$merge{}{line_break}{} $endmerge", All(&self.labels), All(&self.phis))
    }
}

impl Display for Phi {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "$phi {} :=", self.target)?;
        for source in &self.sources {
            let labels: Vec<&str> = source.labels.iter().map(|label| label.text.as_str()).collect();
            write!(f, "{} {} $on {}", All(source.guard.as_slice()), source.value, labels.join(", "))?;
        }
        Flags([(self.barrier, "$barrier")]).fmt(f)
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.kind {
            ExprKind::Literal(literal) => literal.fmt(f),
            ExprKind::Size(size) => size.fmt(f),
            ExprKind::Zero(width) => write!(f, "$zero<{width}>"),
            ExprKind::One(width) => write!(f, "$one<{width}>"),
            ExprKind::Reference(reference) => reference.fmt(f),
            ExprKind::Dereference(pointer) => write!(f, "->({pointer})"),
            ExprKind::AddressOf(object) => write!(f, "@({object})"),
            ExprKind::Unary(operator, operand) => unary(f, operator, operand),
            ExprKind::Binary(op, a, b) => write!(f, "({a} {} {b})", op.symbol()),
            ExprKind::Mux { arms, default } => match &arms[..] {
                [(test, then)] => write!(f, "($mux {test} {then} {default})"),
                _ => f.write_str("($prioritymux").and(pairs(f, arms)).and(write!(f, " $default {default})")),
            },
            ExprKind::ExclusiveMux(arms) => f.write_str("($excmux").and(pairs(f, arms)).and(f.write_str(")")),
            ExprKind::Concat(parts) => write!(f, "($concat{})", All(parts)),
            ExprKind::Reduce(op, operands) => write!(f, "($reduce {}{})", op.symbol(), All(operands)),
            ExprKind::Call { module, arguments } => write!(f, "({module} ({}))", All(arguments)),
        }
    }
}

fn unary(f: &mut Formatter, operator: &UnaryOperator, operand: &Expr) -> Result {
    match operator {
        UnaryOperator::Not => write!(f, "(~ {operand})"),
        UnaryOperator::Cast(ty) => write!(f, "($cast ({ty}) {operand})"),
        UnaryOperator::Bitcast(ty) => write!(f, "($bitcast ({ty}) {operand})"),
        UnaryOperator::Slice { high, low } => write!(f, "($slice {operand} {high} {low})"),
        UnaryOperator::Bitmap(moves) => {
            write!(f, "($bitmap {operand}").and(pairs(f, moves)).and(f.write_str(")"))
        }
        UnaryOperator::Decode => write!(f, "($decode {operand})"),
        UnaryOperator::Encode => write!(f, "($encode {operand})"),
        UnaryOperator::PriorityEncode => write!(f, "($p_encode {operand})"),
        UnaryOperator::BitReduce(op) => write!(f, "($bitreduce {} {operand})", op.symbol()),
        UnaryOperator::Typed(_) | UnaryOperator::OneBit | UnaryOperator::NonZero => operand.fmt(f),
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Decimal(number) => number.fmt(f),
            Self::Pattern(bits) => write!(f, "_h{bits:x}"),
            Self::Float(text) => write!(f, "_f{text}"),
            Self::Composite(items) => write!(f, "<{} >", All(items)),
        }
    }
}

impl Display for Reference {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(&"../".repeat(self.up))?;
        self.down.iter().try_for_each(|label| write!(f, "%{label}"))?;
        let colon = if self.up > 0 || !self.down.is_empty() { ":" } else { "" };
        write!(f, "{colon}{}", self.name).and(indices(f, &self.indices))
    }
}
