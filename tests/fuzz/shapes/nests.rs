//! Shapes of control: short inner loops, and nests that are imperfect or have bounds from data.

use super::arrays::ArrayId;
use super::index::Index;
use super::loops::Holds;
use super::writer::{Contents, Form, Writer};

/// A few rounds of mixing, as in CORDIC or a cipher, for each word.
pub fn short_loop(w: &mut Writer) {
    w.perhaps_repeated(50, |w| {
        let (starts, nested) = ([w.fresh(), w.constant()], w.dice.chance(20));
        let [x, y] = rounds(w, &starts, nested);
        let both = w.combine(&x, &y);
        w.keep(&both);
    });
}

fn rounds(w: &mut Writer, starts: &[String; 2], nested: bool) -> [String; 2] {
    let trips = if nested { w.size(2, 3) } else { w.dice.pick(&[2, 3, 4, 4, 5, 8, 1, 0, 11]) };
    let (low, step) = (w.dice.pick(&[0, 0, 1, 5]), w.dice.pick(&[1, 1, 1, 2, 3]));
    let i = w.stride(low, step, trips, if nested { Holds::Loops } else { Holds::Statements });
    let [x, y] = starts.each_ref().map(|start| w.carry(start));
    let now = [x.name.clone(), y.name.clone()];
    let [a, b] = if nested { rounds(w, &now, false) } else { now };
    let counter = format!("($cast ({}) {i})", w.element);
    let term = match w.dice.below(6) {
        0 | 1 if !w.element.is_float() => format!("({b} >> {counter})"),
        2 | 3 => {
            let table = w.coefficients();
            w.load_at(table, &i)
        }
        4 => w.fresh(),
        _ => counter,
    };
    let (next_x, next_y) = (w.combine(&a, &term), w.combine(&b, &a));
    w.disturb(&next_x);
    if w.dice.chance(8) {
        let test = w.rarely(&next_y);
        w.leave_if(&test);
    }
    let lasts = [w.update(&x, &next_x), w.update(&y, &next_y)];
    w.close();
    lasts
}

pub fn imperfect_nest(w: &mut Writer) {
    let (data, start, below) = (w.vector(), w.constant(), w.dice.pick(&[1, 1, 1, 2]));
    let total = tier(w, data, &start, below);
    w.show(&total);
}

/// A loop with work before and after the loops in it, of which there are `below` tiers.
fn tier(w: &mut Writer, data: ArrayId, start: &str, below: usize) -> String {
    let i = any_loop(w, if below > 0 { Holds::Loops } else { Holds::Statements });
    let sum = w.carry(start);
    let mut value = match w.dice.below(5) {
        0..3 => w.load_at(data, &i),
        3 => w.fresh(),
        _ => w.constant(),
    };
    if below == 0 && w.dice.chance(35) {
        let other = w.coefficients();
        let factor = w.load_at(other, &i);
        value = w.product(&value, &factor);
    }
    w.disturb(&value);
    for _ in 0..if below > 0 { w.dice.pick(&[1, 1, 1, 1, 2]) } else { 0 } {
        let inner_start = w.dice.pick(&[&value, &value, &sum.name]).clone();
        value = tier(w, data, &inner_start, below - 1);
        match w.dice.below(4) {
            0 | 1 => w.keep(&value),
            2 => w.store_at(data, &i, &value),
            _ => {}
        }
    }
    let next = w.combine(&sum.name, &value);
    if w.dice.chance(8) {
        let test = w.rarely(&next);
        w.leave_if(&test);
    }
    let last = w.update(&sum, &next);
    w.close();
    last
}

/// Opens a loop whose bounds are constant, or come from the loop around it, a word or an array.
pub fn any_loop(w: &mut Writer, holds: Holds) -> Index {
    let Some(outer) = w.counters().pop().filter(|outer| outer.high < 10) else { return w.sweep(3, 6, holds) };
    let (from, to) = match w.dice.below(8) {
        0 | 1 => return w.sweep(2, 6, holds),
        2 => (w.fixed(0), outer.plus(w.dice.pick(&[0, 1]))),
        3 => (outer.plus(w.dice.pick(&[0, 1])), w.fixed(outer.high + 1)),
        4 => (w.fixed(0), w.random_index(2).plus(w.dice.pick(&[0, 1]))),
        5 => (outer.clone(), outer.add(&w.random_index(2))),
        _ => {
            // Compressed rows, some of them empty.
            let starts = w.array_of(Contents::Indices { slope: 2, bits: 2 }, 1);
            (w.load_index(starts, &outer), w.load_index(starts, &outer.plus(1)))
        }
    };
    w.count_between(&from, &to, holds)
}

/// A search of a graph: the inner loop adds to the list that the outer one works through.
pub fn work_list(w: &mut Writer) {
    let (room, bits) = (w.size(3, 8), w.dice.pick(&[2, 3]));
    let [list, targets] = [(); 2].map(|()| w.array_of(Contents::Indices { slope: 0, bits }, 1));
    let (starts, marks) = (w.array_of(Contents::Indices { slope: 1, bits: 2 }, 1), w.vector());
    let form = w.form(Holds::Loops);
    w.open(form, room);
    let [head, queued] = [0, 1].map(|first| w.carry(&w.fixed(first).text));
    let place = Index { text: head.name.clone(), low: 0, high: room };
    let node = w.load_index(list, &place);
    let mark = w.load_at(marks, &node);
    let (from, to) = (w.load_index(starts, &node), w.load_index(starts, &node.plus(1)));
    let edge = w.count_between(&from, &to.plus(1), Holds::Statements);
    // Past a guard, the tail would be that of the node before.
    w.innermost().guard = None;
    w.innermost().again = w.innermost().again.replace("!=", "<");
    let tail = w.carry(&queued.name);
    let other = w.load_index(targets, &edge);
    let seen = w.load_at(marks, &other);
    let is_new = w.define(&format!("(({seen} [] 0) & ({} < {room}))", tail.name));
    let marking = w.storing(marks, std::slice::from_ref(&other), &format!("({mark} << 1)"));
    let queueing = w.storing(list, &[place.called(&tail.name)], &other.text);
    w.when(&is_new, &marking);
    w.when(&is_new, &queueing);
    w.disturb(&seen);
    let longer = w.define(&format!("($mux {is_new} ({0} + 1) {0})", tail.name));
    let last_tail = w.update(&tail, &longer);
    w.close();
    w.pass_on(&head, &place.plus(1).text);
    w.pass_on(&queued, &last_tail);
    w.innermost().again = match form {
        Form::TestedAtTop => format!("({place} < {})", queued.name),
        _ => format!("({} < {last_tail})", place.plus(1)),
    };
    w.close();
}

/// String matching: the inner loop follows links back, and as a rule makes one trip or none.
pub fn fall_back(w: &mut Writer) {
    let (pattern, links, longest) = (w.coefficients(), w.array_of(Contents::Earlier, 1), w.size(3, 7));
    w.sweep(6, 20, Holds::Loops);
    let (known, letter) = (w.carry(&w.fixed(0).text), w.fresh());
    let form = w.form(Holds::Statements);
    w.open(form, 2);
    let matched = w.carry(&known.name);
    let k = Index { text: matched.name.clone(), low: 0, high: longest };
    let differs = format!("(({} ^ {letter}) [] 0)", w.at(pattern, std::slice::from_ref(&k)));
    let link = w.index_at(links, &Index { low: 1, ..k.clone() }.plus(-1));
    w.pass_on(&matched, &link.text);
    let differs = if form == Form::TestedAtTop { differs } else { w.define(&differs) };
    w.innermost().again = format!("(({k} > 0) & {differs})");
    w.disturb(&letter);
    w.close();
    let longer = w.define(&format!("($mux {differs} {k} ({k} + 1))"));
    let next = w.define(&format!("($mux ({longer} > {longest}) 1 {longer})"));
    w.update(&known, &next);
    if w.dice.chance(25) {
        let found = w.showing(&letter);
        w.when(&format!("({longer} > 1)"), &found);
    } else {
        w.keep(&format!("($cast ({}) {longer})", w.element));
    }
    w.close();
}
