//! Shapes in which an iteration waits for an earlier one: for its test, its sum or its index.

use super::index::Index;
use super::loops::Holds;
use super::nests::any_loop;
use super::writer::{Contents, Form, Writer};

/// A loop whose exit test comes late, with effects on either side of it and values that outlive it.
pub fn search(w: &mut Writer) {
    let [a, b] = [w.vector(), w.coefficients()];
    w.perhaps_repeated(50, |w| {
        let limit = w.fresh();
        let i = w.sweep(6, 20, Holds::Statements);
        let state = w.carry(&limit);
        let x = if w.dice.chance(15) { w.fresh() } else { w.load_at(a, &i) };
        let tested = match w.dice.below(4) {
            0 | 1 => {
                let y = w.load_at(b, &i);
                let product = w.product(&x, &y);
                w.combine(&product, &limit)
            }
            2 => w.slow(&x, &limit),
            _ => w.slow(&state.name, &x),
        };
        let next = if w.dice.chance(50) { tested.clone() } else { w.combine(&state.name, &x) };
        let stop = match w.dice.chance(30) {
            true => format!("(({tested} < {limit}) & ({i} > 1))"),
            false => w.rarely(&tested),
        };
        let (early, ahead) = (w.dice.chance(50), i.plus(w.dice.pick(&[0, 1, 2])));
        if early {
            w.leave_if(&stop);
        }
        match w.dice.below(7) {
            3 => w.keep(&x),
            4 => w.store_at(a, &ahead, &next),
            5 => w.show(&next),
            _ => w.disturb(&x),
        }
        if !early {
            w.leave_if(&stop);
        }
        let last = w.update(&state, &next);
        w.close();
        let position = format!("($cast ({}) {i})", w.element);
        let found = if w.dice.chance(70) { w.combine(&last, &position) } else { position };
        w.keep(&found);
    });
}

/// Sums of products, as in a product of matrices. Some depend on the cells before them.
pub fn reduction(w: &mut Writer) {
    let (terms, has_columns) = (w.size(3, 12), w.dice.chance(40));
    let previous = w.name("previous");
    let row = if has_columns { w.sweep(2, 3, Holds::Loops) } else { w.fixed(0) };
    let column = w.sweep(3, if has_columns { 5 } else { 9 }, Holds::Loops);
    let (a, c) = (w.vector(), w.matrix(column.high + 1));
    let cell = [row.clone(), column.clone()];
    let start = match w.dice.below(10) {
        6 => w.fresh(),
        7 | 8 => w.load(c, &cell),
        9 => previous.clone(),
        _ => w.constant(),
    };
    let k = if w.dice.chance(15) {
        any_loop(w, Holds::Statements)
    } else {
        w.stride(0, 1, terms, Holds::Statements)
    };
    let x = if w.dice.chance(8) { w.fresh() } else { w.load_at(a, &k.add(&row)) };
    let y = if terms * column.high < 30 && k.high < 12 && w.dice.chance(50) {
        let b = w.matrix(column.high + 1);
        w.load(b, &[k, column.clone()])
    } else {
        let b = w.coefficients();
        w.load_at(b, &k.add(&column))
    };
    let term = if w.dice.chance(60) { w.product(&x, &y) } else { w.combine(&x, &y) };
    let sum = if w.dice.chance(20) {
        let old = w.load(c, &cell);
        let new = w.slow(&old, &term);
        w.store(c, &cell, &new);
        new
    } else {
        let sum = w.carry(&start);
        let next = w.slow(&sum.name, &term);
        w.update(&sum, &next)
    };
    w.disturb(&term);
    w.close();
    match w.dice.below(8) {
        0..4 => w.show(&sum),
        4..7 => w.store(c, &cell, &sum),
        _ => w.store_at(a, &column, &sum),
    }
    w.line(&format!("{previous} := {sum}"));
    w.disturb(&sum);
    w.close();
    if has_columns {
        w.close();
    }
}

/// A loop in which few iterations update a variable, slowly.
pub fn rare_arm(w: &mut Writer) {
    let start = w.constant();
    w.sweep(8, 30, Holds::Statements);
    let (sum, x) = (w.carry(&start), w.fresh());
    let tested = if w.dice.chance(10) { w.combine(&x, &sum.name) } else { x.clone() };
    let test = w.rarely(&tested);
    let term = if w.dice.chance(50) { w.product(&x, &x) } else { x.clone() };
    let next = if w.is_flat() || w.dice.chance(30) {
        let grown = w.slow(&sum.name, &term);
        w.define(&format!("($mux {test} {grown} {})", sum.name))
    } else {
        let [taken, skipped, next] = ["taken", "skipped", "v"].map(|stem| w.name(stem));
        let certain = std::mem::replace(&mut w.innermost().certain, false);
        w.line(&format!("$if {test} $then"));
        let grown = w.slow(&sum.name, &term);
        w.disturb(&grown);
        w.line(&format!("$place [{taken}]\n$else"));
        let other = if w.dice.chance(15) { w.combine(&sum.name, &x) } else { sum.name.clone() };
        w.line(&format!("$place [{skipped}]\n$endif\n$merge {taken} {skipped}"));
        w.line(&format!("$phi {next} := {grown} $on {taken} {other} $on {skipped}\n$endmerge"));
        w.innermost().certain = certain;
        next
    };
    match w.dice.below(6) {
        4 => w.keep(&next),
        5 => w.keep(&sum.name),
        _ => w.disturb(&x),
    }
    let last = w.update(&sum, &next);
    w.close();
    w.show(&last);
}

/// Each phi takes the value of the next, and the last takes a new one or that of the first.
pub fn phi_chain(w: &mut Writer) {
    let length = w.dice.pick(&[2, 3, 3, 4, 5]);
    w.perhaps_repeated(25, |w| {
        let starts: Vec<String> =
            (0..length).map(|_| if w.dice.chance(50) { w.fresh() } else { w.constant() }).collect();
        w.sweep(4, 16, Holds::Statements);
        let chain: Vec<_> = starts.iter().map(|start| w.carry(start)).collect();
        let names: Vec<String> = chain.iter().map(|link| link.name.clone()).collect();
        let (x, tap) = (w.fresh(), w.dice.pick(&names));
        let newest = match w.dice.below(6) {
            0..3 => w.slow(&names[0], &x),
            3 => w.slow(&names[0], &tap),
            4 => names[0].clone(),
            _ => x.clone(),
        };
        for (link, next) in chain.iter().zip(names[1..].iter().chain([&newest])) {
            let holds_back =
                w.dice.chance(6).then(|| format!("($mux {} {} {next})", w.rarely(&x), link.name));
            w.pass_on(link, holds_back.as_ref().unwrap_or(next));
        }
        if w.dice.chance(60) {
            let seen = w.combine(&tap, &x);
            w.keep(&seen);
        }
        w.disturb(&newest);
        w.close();
        let all = w.combine_all(names);
        w.keep(&all);
    });
}

/// Follows links through an array, and may change them on the way.
pub fn chase(w: &mut Writer) {
    let bits = w.dice.pick(&[2, 3, 3, 4]);
    let (links, data) = (w.array_of(Contents::Indices { slope: 0, bits }, 1), w.vector());
    w.perhaps_repeated(50, |w| {
        let (first, start) = (w.random_index(bits), w.constant());
        let i = w.sweep(3, 10, Holds::Statements);
        let (node, sum) = (w.carry(&first.text), w.carry(&start));
        let here = first.called(&node.name);
        let (next, x) = (w.load_index(links, &here), w.load_at(data, &here));
        let total = w.combine(&sum.name, &x);
        match w.dice.below(5) {
            2 => w.store_at(data, &here, &total),
            3 => w.store_at(links, &here, &i.masked(bits).text),
            _ => w.disturb(&total),
        }
        if w.dice.chance(50) {
            w.leave_if(&format!("({next} == 0)"));
        }
        w.update(&node, &next.text);
        let last = w.update(&sum, &total);
        w.close();
        w.keep(&last);
    });
}

/// Two cursors, of which a comparison of their words moves one.
pub fn merge(w: &mut Writer) {
    let (length, left) = (w.size(6, 20), w.vector());
    let (right, gap) = if w.dice.chance(50) { (w.vector(), 0) } else { (left, w.size(1, 6)) };
    w.perhaps_repeated(30, |w| {
        let k = w.stride(0, 1, length, Holds::Statements);
        let cursors = [0, gap].map(|first| (w.carry(&w.fixed(first).text), first));
        let [i, j] = cursors.each_ref().map(|(cursor, first)| Index {
            text: cursor.name.clone(),
            low: *first,
            high: first + length - 1,
        });
        let (x, y) = (w.load_at(left, &i), w.load_at(right, &j));
        let is_left = w.define(&format!("({x} <= {y})"));
        let least = w.define(&format!("($mux {is_left} {x} {y})"));
        let moves_both = w.dice.chance(15);
        w.pass_on(&cursors[0].0, &format!("($mux {is_left} ({i} + 1) {i})"));
        w.pass_on(
            &cursors[1].0,
            &if moves_both { j.plus(1).text } else { format!("($mux {is_left} {j} ({j} + 1))") },
        );
        if w.dice.chance(15) {
            w.store_at(left, &k, &least)
        } else {
            w.keep(&least)
        }
        w.disturb(&least);
        if w.innermost().form != Form::TestedAtTop && w.dice.chance(30) {
            w.leave_if(&format!("({i} == {})", length / 2));
        }
        w.close();
    });
}
