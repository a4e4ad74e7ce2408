//! The help line of a syntax error: a fix for a habit from another language, or else the form of
//! the construct that went wrong.

use super::expected::Unexpected;
use super::token::{is_keyword, keywords};
use crate::base::diagnostic::closest;

/// A longer chain of bare operators is not worth showing.
const LONGEST_FIX: usize = 200;

/// Each is found by the first keyword in it.
const FORMS: [&str; 43] = [
    "$array [LENGTH] $of TYPE",
    "($bitcast (TYPE) VALUE)",
    "($bitmap VALUE FROM TO ...)",
    "($bitreduce OPERATOR VALUE)",
    "$branchblock [LABEL] { ... }",
    "$call MODULE (ARGUMENT ...) (RESULT ...)",
    "($cast (TYPE) VALUE)",
    "($concat VALUE ...)",
    "$constant NAME: TYPE := LITERAL",
    "$dopipeline $merge $entry $loopback ... $endmerge ... $while TEST",
    "($excmux TEST VALUE ...)",
    "$float<EXPONENT,MANTISSA>",
    "$for NAME := FIRST $below LIMIT $with NAME := VALUE $do ... $endfor",
    "$forkblock [LABEL] { ... }",
    "$guard (TEST) STATEMENT",
    "$if TEST $then ... $else ... $endif",
    "$int<WIDTH>",
    "$join LABEL ... $fork ... $endjoin",
    "$merge $entry LABEL ... $phi ... $endmerge",
    "$module [NAME] $in (NAME: TYPE ...) $out (NAME: TYPE ...) $is { ... }",
    "($mux TEST IF_TRUE IF_FALSE)",
    "$one<WIDTH>",
    "$parallelblock [LABEL] { ... }",
    "$parameter NAME NUMBER",
    "$phi NAME := VALUE $on LABEL VALUE $on LABEL ...",
    "$pipe NAME: TYPE $depth NUMBER",
    "$place [LABEL]",
    "$pointer<TYPE>",
    "($prioritymux TEST VALUE ... $default VALUE)",
    "$record [NAME] <TYPE> <TYPE> ...",
    "($reduce OPERATOR VALUE ...)",
    "$repeat NAME := FIRST $below LIMIT $do ... $endrepeat",
    "$report (TAG TEXT LABEL VALUE ...)",
    "$rreport (TAG TEXT NAME ...)",
    "$seriesblock [LABEL] { ... }",
    "($slice VALUE HIGH LOW)",
    "$split (VALUE WIDTH ...) (TARGET ...)",
    "$storage NAME: TYPE",
    "$switch VALUE $when CONSTANT $then ... $default ... $endswitch",
    "$uint<WIDTH>",
    "$when CONSTANT $then ...",
    "$while TEST $with NAME := VALUE $do ... $endwhile",
    "$zero<WIDTH>",
];

/// The keywords that stand inside a form, and start none.
const PARTS: [&str; 15] = [
    "$in",
    "$out",
    "$is",
    "$of",
    "$on",
    "$entry",
    "$loopback",
    "$depth",
    "$default",
    "$void",
    "$below",
    "$to",
    "$downto",
    "$step",
    "$with",
];

/// C's levels of precedence, the loosest first. Aa's other operators bind more tightly than these.
const LEVELS: [&[&str]; 9] = [
    &["&&"],
    &["|", "~|"],
    &["^", "~^"],
    &["&", "~&"],
    &["==", "!="],
    &["<", "<=", ">", ">=", "><"],
    &["<<", ">>", "<o<", ">o>"],
    &["+", "-"],
    &["*", "/", "%"],
];

pub fn for_unknown_keyword(word: &str) -> Option<String> {
    let help = match word {
        "$" => "a keyword has no blank after its `$`",
        "$elseif" | "$elsif" | "$elif" => "write `$else $if`, with an `$endif` for each `$if`",
        "$loop" | "$endloop" | "$until" => "a loop is a `$for` or a `$while`",
        "$break" | "$continue" => {
            "a loop ends only at its test; carry a flag to that, or use `$merge` and `$place`"
        }
        _ => {
            return closest(word, keywords()).map(|keyword| format!("did you mean `{keyword}`?"));
        }
    };
    Some(help.to_owned())
}

/// `parts` are operands and operators, by turns.
pub fn for_bare_operators(parts: &[String]) -> String {
    if parts.iter().map(String::len).sum::<usize>() > LONGEST_FIX {
        return "write it in the form `((a + b) + c)`".to_owned();
    }
    format!("write `{}`", bracketed(parts))
}

fn bracketed(parts: &[String]) -> String {
    let level = |at: &usize| LEVELS.iter().position(|level| level.contains(&parts[*at].as_str()));
    match (1..parts.len()).step_by(2).rev().min_by_key(|at| level(at).unwrap_or(LEVELS.len())) {
        Some(at) => format!("({} {} {})", bracketed(&parts[..at]), parts[at], bracketed(&parts[at + 1..])),
        None => parts.concat(),
    }
}

pub fn advise(failure: &Unexpected) -> Option<String> {
    let found = failure.found.as_deref().unwrap_or_default();
    let previous = failure.before.first().map_or("", String::as_str);
    if let Some(word) = [found, previous].into_iter().find(|word| is_keyword(&format!("${word}"))) {
        return Some(format!("a keyword starts with `$`: did you mean `${word}`?"));
    }
    if let Some(form) = form(found).filter(|form| form.starts_with('(') && previous != "(") {
        return Some(format!("this needs parentheses: `{form}`"));
    }
    habit(failure, previous, found).map(str::to_owned).or_else(|| {
        let form = unfinished_form(&failure.before).filter(|_| !failure.is_between_statements())?;
        Some(format!("the form is `{form}`"))
    })
}

fn habit(failure: &Unexpected, previous: &str, found: &str) -> Option<&'static str> {
    let between = failure.is_between_statements();
    Some(match (previous, found) {
        (_, "=" | "+" | "-" | "<") if failure.wants("`:=`") => "an assignment is written `target := value`",
        (_, "$storage" | "$pipe" | "$constant") if between => {
            "declarations come before the statements of their block"
        }
        (_, "$parameter" | "$record" | "$mutex" | "$module") if between => "this belongs outside any module",
        (_, "$storage" | "$pipe" | "$constant" | "$parameter") if failure.wants("`$endrepeat`") => {
            "a `$repeat` holds no declarations; `$pipe link[N]: TYPE` declares an array of pipes"
        }
        (_, "{") if failure.wants("`$is`") => "the body of a module starts with `$is {`",
        (_, "/") | ("/", "*") if between || previous == "/" => {
            "a comment starts with `//`, and ends with its line"
        }
        (_, "(") if between && previous != ")" => "a call is written `($call module (a b))`",
        (_, ",") => "the items of a list are separated by blanks alone",
        (_, "@") => "`@(object)` can only be the whole right side of an assignment",
        ("-", ">") => "`->(pointer)` can only be a whole side of an assignment",
        ("-", _) if failure.wants("a number") => "Aa has no unary minus; write `(0 - a)`",
        ("|", "|") => "Aa has no `||`; `|` serves for tests too",
        (_, "~" | "!" | "^") if failure.wants("an expression") => "a complement is written `(~a)`",
        (_, "=") if failure.wants("an operator") => "a test for equality is written `(a == b)`",
        (_, "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<" | ">" | "=" | "!")
            if failure.wants("`)`") =>
        {
            "each operator needs its own parentheses, as in `((a + b) + c)`"
        }
        _ => return None,
    })
}

fn form(keyword: &str) -> Option<&'static str> {
    FORMS.into_iter().find(|form| form.trim_start_matches('(').split([' ', '<']).next() == Some(keyword))
}

/// Whether these tokens, the nearest first, lie in the header of a loop.
fn starts_loop(before: &[String]) -> bool {
    let ends = |token: &&String| ["$for", "$repeat", "$with", "$do", "$is"].contains(&token.as_str());
    before.iter().find(ends).is_some_and(|token| token != "$do" && token != "$is")
}

/// The form of the nearest keyword of this statement that is not inside a finished part.
fn unfinished_form(before: &[String]) -> Option<&'static str> {
    let (mut depth, mut after_type) = (0, false);
    for (index, token) in before.iter().enumerate() {
        let is_phi = |distance| before.get(index + distance).is_some_and(|token| token == "$phi");
        match token.as_str() {
            ")" => depth += 1,
            "(" if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            ">" => after_type = true,
            "=" if is_phi(3) => return form("$phi"),
            "=" if starts_loop(&before[index..]) => {}
            "=" | "{" | "}" => return None,
            word if !word.starts_with('$') || PARTS.contains(&word) => {}
            keyword if after_type && form(keyword).is_some_and(|form| form.ends_with('>')) => {}
            keyword => return form(keyword),
        }
    }
    None
}
