//! Cells that pass words on through shallow pipes: chains, grids, and paths that part and meet.

use super::writer::{Ports, Writer};
use crate::idioms::{WORD, counted_loop, either, level_attribute, looping};

/// From one cell to a later one.
type Link = (usize, usize);

/// Each cell serves its links in the order of the list, which is then a schedule even at depth 0.
pub fn network(w: &mut Writer) {
    let mut links = links(w);
    links.sort_unstable();
    let depth = w.dice.pick(&[Some(1), Some(1), Some(0), None]);
    let pipes: Vec<String> = links.iter().map(|_| pipe(w, depth)).collect();
    let ports = w.setting.ports.clone().unwrap_or_else(|| {
        let [input, output] = [(); 2].map(|()| pipe(w, None));
        let word = w.word();
        w.line(&format!("{input} := {word}"));
        w.show(&output);
        Ports { input, output }
    });
    let ports = Ports {
        output: if w.dice.chance(40) { replicated_chain(w, &ports.output) } else { ports.output },
        ..ports
    };
    let last = links.iter().map(|link| link.1).max().unwrap_or(0);
    for number in 0..=last {
        let ends =
            |end: fn(&Link) -> usize| links.iter().zip(&pipes).filter(move |(link, _)| end(link) == number);
        let reads = ends(|link| link.1).map(|(_, pipe)| pipe).chain((number == 0).then_some(&ports.input));
        let writes =
            ends(|link| link.0).map(|(_, pipe)| pipe).chain((number == last).then_some(&ports.output));
        cell(w, reads.collect(), writes.collect());
    }
    (w.kernel.words_read, w.kernel.iterations) = (1, 10);
}

/// Like cells that end in `output`, written once for the hardware. Gives the pipe that feeds them.
fn replicated_chain(w: &mut Writer, output: &str) -> String {
    let (cells, depth, input) = (w.size(1, 3), w.dice.pick(&[1, 0, 2]), pipe(w, None));
    let [length, links, cell] = ["N", "chain", "like"].map(|stem| w.name(stem));
    let module = |name: &str, index: &str, write: &str, read: &str| {
        let step = format!("total := ((total <o< 1) + (x ^ ($cast ({WORD}) {index})))");
        format!("$module [{name}] $in () $out () $is {{\n{read}\n{step}\n{write}\n}}")
    };
    let read = format!(
        "$repeat j := 0 $below 1 $with x := $zero<32> $do\n$if {{k == 0}} $then x := {input} $else x := {links}[{{k - 1}}] $endif\n$endrepeat"
    );
    let write =
        format!("$if {{{{k + 1}} == {length}}} $then {output} := total $else {links}[k] := total $endif");
    let short = format!(
        "$parameter {length} $default {cells}\n$pipe {links}[{{{length} - 1}}]: {WORD} $depth {depth}\n\
         $repeat k := 0 $below {length} $do\n{}\n$endrepeat",
        module(&cell, "k", &write, &read)
    );
    let mut long = String::new();
    for k in 0..cells {
        let from = if k == 0 { input.clone() } else { format!("{links}_{}", k - 1) };
        let to = if k + 1 == cells { output.to_owned() } else { format!("{links}_{k}") };
        long.extend((k + 1 < cells).then(|| format!("$pipe {to}: {WORD} $depth {depth}\n")));
        long += &module(
            &format!("{cell}_{k}"),
            &k.to_string(),
            &format!("{to} := total"),
            &format!("x := {from}"),
        );
        w.kernel.daemons.push(format!("{cell}_{k}"));
    }
    w.declare(either(&short, &long));
    input
}

fn links(w: &mut Writer) -> Vec<Link> {
    if w.dice.chance(25) {
        let columns = w.size(2, 3) as usize;
        let across = (0..2 * columns).filter(|cell| (cell + 1) % columns != 0).map(|cell| (cell, cell + 1));
        return across.chain((0..columns).map(|cell| (cell, cell + columns))).collect();
    }
    let cells = w.size(3, 5) as usize;
    let mut links: Vec<Link> = (1..cells).map(|cell| (cell - 1, cell)).collect();
    for _ in 0..w.dice.pick(&[1, 1, 1, 2, 0]) {
        let from = w.dice.below(cells - 1);
        links.push((from, cells - 1 - w.dice.below(cells - 1 - from)));
    }
    links
}

fn pipe(w: &mut Writer, depth: Option<u32>) -> String {
    let (name, depth) = (w.name("link"), depth.unwrap_or_else(|| w.dice.pick(&[1, 0, 2, 3])));
    w.declare(format!("$pipe {name}: {WORD} $depth {depth}"));
    name
}

fn cell(w: &mut Writer, reads: Vec<&String>, writes: Vec<&String>) {
    let outside = std::mem::take(&mut w.text);
    let read = |pipe: &&String| {
        let word = w.define(pipe);
        w.define(&w.element_of(&word))
    };
    let values: Vec<String> = reads.iter().map(read).collect();
    let x = w.combine_all(values);
    let result = match w.dice.below(5) {
        0 | 1 => w.slow(&x, &x),
        2 => {
            let (total, square) = (w.name("total"), w.product(&x, &x));
            w.line(&format!("{total} := ({total} + {square})"));
            total
        }
        _ => x.clone(),
    };
    for pipe in writes {
        let value = if w.dice.chance(30) { &x } else { &result };
        w.line(&format!("{pipe} := ($bitcast ({WORD}) {value})"));
    }
    let (round, name) = (std::mem::replace(&mut w.text, outside), w.name("cell"));
    let pipelined = w.dice.chance(15);
    let (class, body) = match w.dice.below(5) {
        3 => ("", format!("$branchblock {{\n{}}}\n", looping(pipelined, "", &round, None))),
        4 => ("", counted_loop("words", pipelined, "5", &round)),
        _ => (if pipelined { "$pipeline " } else { "" }, round),
    };
    let level = level_attribute(w.dice);
    w.declare(format!("{class}$module [{name}] $in () $out () $is {{\n{body}{level}}}"));
    w.kernel.daemons.push(name);
}
