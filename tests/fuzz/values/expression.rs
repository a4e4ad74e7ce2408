//! Expressions of a given type.

use super::Generator;
use super::marks::mark;
use super::scope::{Class, Resource, Scope, Value};
use super::types::{BIT, Type, WORD};

type Form = fn(&mut Generator, &Scope, Type, u32) -> Option<String>;

/// Each with its weight, and the share of programs that may use it.
const FORMS: [(&str, u32, u32, Form); 14] = [
    ("arithmetic and logic", 14, 100, Generator::arithmetic),
    ("multiplication", 3, 60, Generator::product),
    ("division", 2, 20, Generator::quotient),
    ("shifts and rotates", 4, 70, Generator::shift),
    ("casts", 4, 100, Generator::cast),
    ("slices and concatenations", 4, 70, Generator::splice),
    ("multiplexers", 4, 80, Generator::multiplexer),
    ("encoders and bit maps", 2, 30, Generator::encoder),
    ("comparisons", 3, 100, Generator::widened_test),
    ("pipe read in an expression", 3, 60, Generator::pipe_read),
    ("load", 7, 100, Generator::load),
    ("load behind a range test", 2, 50, Generator::tested_load),
    ("call expression", 4, 70, Generator::call_expression),
    ("float arithmetic", 20, 100, Generator::float_arithmetic),
];

fn marked(ty: Type, text: &str) -> String {
    mark(&ty.to_string(), &ty.literal(1), text)
}

impl Generator {
    /// Tries entries of a table at random, by weight, until one applies.
    pub(super) fn try_forms<F: Copy>(
        &mut self,
        forms: &[(&'static str, u32, u32, F)],
        mut apply: impl FnMut(&mut Self, F) -> Option<String>,
    ) -> String {
        let total: u32 = forms.iter().map(|form| form.1).sum();
        loop {
            let mut draw = self.rng.u32(..total);
            let chosen = forms.iter().find(|form| {
                let hit = draw < form.1;
                draw = draw.wrapping_sub(form.1);
                hit
            });
            let &(name, _, share, form) = chosen.unwrap();
            if self.allows(name, share)
                && let Some(text) = apply(self, form)
            {
                self.constructs.insert(name);
                return text;
            }
        }
    }

    pub(super) fn expression(&mut self, scope: &Scope, ty: Type) -> String {
        let depth = self.pick(&[0, 1, 1, 1, 2, 2, 3]);
        self.tree(scope, ty, depth)
    }

    pub(super) fn tree(&mut self, scope: &Scope, ty: Type, depth: u32) -> String {
        let text = match depth {
            0 => self.leaf(scope, ty),
            _ => self.try_forms(&FORMS, |this, form| form(this, scope, ty, depth - 1)),
        };
        marked(ty, &text)
    }

    fn operand(&mut self, scope: &Scope, ty: Type, depth: u32) -> String {
        let depth = self.rng.u32(..=depth);
        self.tree(scope, ty, depth)
    }

    fn constant(&mut self, ty: Type) -> String {
        if ty.is_float() && self.uses("decimal float", 30) {
            return format!("($cast ({ty}) {}.{})", self.rng.i8(-9..10), self.rng.u16(..));
        }
        ty.literal(self.bits(ty))
    }

    /// Favours recent values, and those that need no cast.
    fn leaf(&mut self, scope: &Scope, ty: Type) -> String {
        if scope.values.is_empty() || self.chance(10) {
            return self.constant(ty);
        }
        let first = self.pick(&[0, scope.values.len().saturating_sub(4)]);
        let values = &scope.values[first..];
        let alike = self.pick_any(values.iter().filter(|value| value.ty == ty));
        let value = alike.filter(|_| self.chance(70)).cloned();
        let Value { name, ty: from } = value.unwrap_or_else(|| self.pick(values));
        self.read_names.insert(name.clone());
        self.convert(scope, name, from, ty)
    }

    pub(super) fn convert(&mut self, scope: &Scope, text: String, from: Type, to: Type) -> String {
        if from == to {
            return text;
        }
        let by_value = match from.is_float() || to.is_float() {
            true => scope.class != Class::Volatile && self.uses("float conversions", 30),
            false => self.chance(70),
        };
        let keyword = if by_value { "$cast" } else { "$bitcast" };
        format!("({keyword} ({to}) {text})")
    }

    fn binary(&mut self, scope: &Scope, ty: Type, depth: u32, operators: &[&str]) -> String {
        let (a, operator) = (self.operand(scope, ty, depth), self.pick(operators));
        let b = match self.chance(25) {
            true => self.constant(ty),
            false => self.operand(scope, ty, depth),
        };
        format!("({a} {operator} {b})")
    }

    fn arithmetic(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        const OPERATORS: [&str; 12] = ["+", "+", "+", "-", "-", "^", "^", "&", "|", "~&", "~|", "~^"];
        (!ty.is_float()).then(|| match self.rng.u8(..12) {
            0 => format!("(~ {})", self.operand(scope, ty, depth)),
            1 => {
                let terms = [(); 4].map(|()| self.operand(scope, ty, depth)).join(" ");
                format!("($reduce {} {terms})", self.pick(&["+", "^", "|", "&"]))
            }
            _ => self.binary(scope, ty, depth, &OPERATORS),
        })
    }

    fn product(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        if !ty.is_float() && ty.width() > 2 && self.uses("power", 10) {
            let base = self.operand(scope, ty, depth);
            return Some(format!("({base} ** {})", self.rng.u8(..4)));
        }
        (!ty.is_float()).then(|| self.binary(scope, ty, depth, &["*"]))
    }

    fn quotient(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let affordable = scope.class != Class::Volatile || ty.width() <= 8;
        (!ty.is_float() && affordable).then(|| self.binary(scope, ty, depth, &["/", "%"]))
    }

    fn float_arithmetic(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let allowed = ty.is_float() && scope.class != Class::Volatile;
        allowed.then(|| self.binary(scope, ty, depth, &["+", "+", "-", "*", "*", "/"]))
    }

    fn shift(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        if ty.is_float() {
            return None;
        }
        let value = self.operand(scope, ty, depth);
        let mask = ty.literal((ty.width().next_power_of_two() - 1).into());
        let count = match self.rng.u8(..5) {
            0 => self.operand(scope, ty, depth),
            1 | 2 => format!("({} & {mask})", self.operand(scope, ty, depth)),
            _ => ty.literal(self.rng.u32(..=ty.width()).into()),
        };
        let operator = self.pick(&["<<", "<<", ">>", ">>", "<o<", ">o>"]);
        Some(format!("({value} {operator} {count})"))
    }

    fn cast(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let from = self.any_type();
        let value = self.tree(scope, from, depth);
        Some(self.convert(scope, value, from, ty))
    }

    fn splice(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let mut parts = Vec::new();
        let mut width = 0;
        for _ in 0..self.rng.u8(1..=3) {
            let from = self.any_type();
            let low = self.rng.u32(..from.width());
            let high = self.rng.u32(low..from.width());
            let value = self.operand(scope, from, depth);
            parts.push(format!("($slice {value} {high} {low})"));
            width += high - low + 1;
        }
        let whole = match parts.as_slice() {
            [only] => only.clone(),
            [high, low] => format!("({high} && {low})"),
            _ => format!("($concat {})", parts.join(" ")),
        };
        Some(self.convert(scope, whole, Type::Unsigned(width), ty))
    }

    fn multiplexer(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let arm = |this: &mut Self| {
            let test = this.test(scope, depth.min(1));
            format!("{test} {}", this.operand(scope, ty, depth))
        };
        let first = arm(self);
        Some(match self.rng.u8(..6) {
            0 if !ty.is_float() => format!("($excmux {first} {})", arm(self)),
            1 => {
                let (second, last) = (arm(self), self.operand(scope, ty, depth));
                format!("($prioritymux {first} {second} $default {last})")
            }
            _ => format!("($mux {first} {})", self.operand(scope, ty, depth)),
        })
    }

    fn encoder(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let bits = self.rng.u32(1..=5);
        let (index, word) = (Type::Unsigned(bits), Type::Unsigned(1 << bits));
        let (keyword, from, to, pairs) = self.pick(&[
            ("$decode", index, word, ""),
            ("$encode", word, index, ""),
            ("$p_encode", word, word, ""),
            ("$bitmap", WORD, WORD, " 0 5 5 31 31 0"),
        ]);
        let text = format!("({keyword} {}{pairs})", self.operand(scope, from, depth));
        Some(self.convert(scope, text, to, ty))
    }

    /// One bit, often about as likely to be set as not.
    pub(super) fn test(&mut self, scope: &Scope, depth: u32) -> String {
        let (ty, integer) = (self.any_type(), self.integer_type());
        let text = match self.rng.u8(..12) {
            0..4 => {
                let bit = self.rng.u32(..integer.width());
                format!("($slice {} {bit} {bit})", self.operand(scope, integer, depth))
            }
            4 => self.binary(scope, integer, depth, &["[]"]),
            5 => {
                let operator = self.pick(&["^", "^", "|", "&"]);
                format!("($bitreduce {operator} {})", self.operand(scope, integer, depth))
            }
            6 if ty.is_float() => self.binary(scope, ty, depth, &["><"]),
            6 => self.binary(scope, Type::Unsigned(2), depth, &["==", "!="]),
            7 if depth > 0 => {
                let (a, b) = (self.test(scope, depth - 1), self.test(scope, depth - 1));
                format!("({a} {} {b})", self.pick(&["&", "|", "^"]))
            }
            _ => self.binary(scope, ty, depth, &["<", "<=", ">", ">=", "<", ">", "==", "!="]),
        };
        marked(BIT, &text)
    }

    fn widened_test(&mut self, scope: &Scope, ty: Type, depth: u32) -> Option<String> {
        let test = self.test(scope, depth);
        Some(self.convert(scope, test, BIT, ty))
    }

    pub(super) fn input(&mut self, scope: &Scope) -> Option<Value> {
        self.find(&scope.owned, |resource| match resource {
            Resource::Input(pipe) => Some(pipe),
            _ => None,
        })
    }

    fn pipe_read(&mut self, scope: &Scope, ty: Type, _: u32) -> Option<String> {
        let pipe = self.input(scope)?;
        Some(self.convert(scope, pipe.name, pipe.ty, ty))
    }

    /// A word that depends on the values from `first` on: all that nothing reads, and some more.
    pub(super) fn digest(&mut self, scope: &Scope, first: usize) -> String {
        let mut digest = WORD.literal(self.rng.u128(..10));
        for Value { name, ty } in &scope.values[first..] {
            if self.read_names.contains(name) && self.chance(50) {
                continue;
            }
            for low in (0..ty.width()).step_by(WORD.width() as usize) {
                let high = (low + WORD.width()).min(ty.width()) - 1;
                let part = match *ty {
                    WORD => name.clone(),
                    _ => format!("($bitcast ({WORD}) ($slice {name} {high} {low}))"),
                };
                let operator = self.pick(&["+", "^", "-"]);
                let term = marked(WORD, &part);
                digest = marked(WORD, &format!("({digest} {operator} {term})"));
            }
        }
        digest
    }
}
