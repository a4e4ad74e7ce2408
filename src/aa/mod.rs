//! The language: parse, check, interpret and print Aa.

pub mod syntax;

pub mod outline;

pub mod sema;

pub mod elaborate;

pub mod library;

pub mod portable;

pub mod order;

pub mod interp;
