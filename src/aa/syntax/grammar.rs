//! The parser that pest makes of `aa.pest`.

use pest::Parser;
use pest::iterators::Pairs;

#[derive(pest_derive::Parser)]
#[grammar = "aa/syntax/aa.pest"]
#[grammar = "aa/syntax/recovery/fragments.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub type Error = pest::error::Error<Rule>;

pub fn parse(text: &str) -> Result<Pairs<'_, Rule>, Box<Error>> {
    Grammar::parse(Rule::items, text).map_err(Box::new)
}

pub fn parse_run(text: &str) -> Option<Pairs<'_, Rule>> {
    Grammar::parse(Rule::run, text).ok()
}

/// Reads as much of the text as the rule takes.
pub fn parse_as(rule: Rule, text: &str) -> Option<Pairs<'_, Rule>> {
    Grammar::parse(rule, text).ok()
}

pub fn parse_file_or_scope(text: &str) -> Option<Pairs<'_, Rule>> {
    parse(text).or_else(|_| Grammar::parse(Rule::lone_scope, text)).ok()
}
