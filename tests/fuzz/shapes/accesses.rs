//! Shapes of accesses to arrays: many in an iteration, repeated across iterations, or colliding.

use super::arrays::{ArrayId, MANY_BLOCKS, ONE_BLOCK};
use super::index::Index;
use super::loops::{Course, Holds};
use super::writer::{Contents, Writer};

/// An array, and the way in which a loop walks through it.
struct Walk {
    array: ArrayId,
    stride: i64,
    offset: i64,
    mirrored: bool,
    /// In a matrix, which of the two indices moves.
    dimension: Option<usize>,
}

impl Walk {
    fn random(w: &mut Writer, length: i64, lines: Option<&Index>) -> Self {
        let dimension = lines.filter(|_| w.dice.chance(60)).map(|_| w.dice.below(2));
        let array = match (dimension, lines) {
            (Some(0), Some(line)) => w.matrix(line.high + 1),
            (Some(_), _) => w.matrix(length),
            _ => w.vector(),
        };
        w.perhaps_large(array, 30, ONE_BLOCK);
        let stride = if dimension.is_none() && length <= 12 { w.dice.pick(&[1, 1, 1, 2, 3]) } else { 1 };
        Self { array, stride, offset: w.dice.pick(&[0, 0, 0, 1, 2]), mirrored: w.dice.chance(8), dimension }
    }

    fn indices(&self, position: &Index, length: i64, line: Option<&Index>) -> Vec<Index> {
        let position = Index { low: 0, high: length.max(1) - 1, ..position.clone() };
        let along =
            if self.mirrored { position.mirrored() } else { position }.times(self.stride).plus(self.offset);
        match (self.dimension, line) {
            (Some(0), Some(line)) => vec![along, line.clone()],
            (Some(_), Some(line)) => vec![line.clone(), along],
            _ => vec![along],
        }
    }
}

/// A body that has been unrolled in the source, over vectors or the rows and columns of matrices.
pub fn affine(w: &mut Writer) {
    let lines = w.dice.chance(50).then(|| w.sweep(2, 3, Holds::Loops));
    let copies = w.dice.pick(&[2, 4, 4, 3, 1]);
    let trips = w.size(3, if lines.is_some() { 12 } else { 28 } / copies.max(2));
    let (length, line) = (trips * copies, lines.as_ref());
    let [x, y] = [(); 2].map(|()| Walk::random(w, length, line));
    let (factor, kind) = (w.fresh(), w.dice.below(5));
    let base = match w.dice.chance(35) {
        true => w.stride(0, 1, trips, Holds::Statements).times(copies),
        false => w.stride(0, copies, trips, Holds::Statements),
    };
    let (sum, lag, multiplies) = (w.carry(&factor), w.dice.pick(&[1, 2, 3, 4]), w.dice.chance(30));
    let mut total = sum.name.clone();
    for copy in 0..copies {
        let [at_x, at_y] = [&x, &y].map(|walk| walk.indices(&base.plus(copy), length, line));
        let (a, b) = (w.load(x.array, &at_x), w.load(y.array, &at_y));
        let a = if multiplies { w.product(&a, &factor) } else { a };
        let value = w.combine(&a, &b);
        match kind {
            0 | 1 => total = w.combine(&total, &value),
            2 | 3 => w.store(y.array, &at_y, &value),
            _ => w.store(y.array, &Walk { offset: lag, ..y }.indices(&base.plus(copy), length, line), &value),
        }
    }
    w.disturb(&total);
    let last = w.update(&sum, &total);
    w.close();
    w.keep(&last);
    if lines.is_some() {
        w.close();
    }
}

/// Several look-ups in one table in each iteration, as in a cipher.
pub fn table(w: &mut Writer) {
    let (is_written, bits) = (w.dice.chance(25), w.dice.pick(&[3, 2, 4]));
    let table = if is_written { w.vector() } else { w.coefficients() };
    w.perhaps_large(table, 50, ONE_BLOCK);
    w.sweep(6, 24, Holds::Statements);
    let (word, mut found) = (w.word(), Vec::<String>::new());
    for turn in 0..w.dice.pick(&[3, 2, 4, 5, 6]) {
        let key = found.last().filter(|_| w.dice.chance(15)).cloned();
        let index = w.index_from(&key.unwrap_or(format!("({word} >> {})", 5 * turn)), bits);
        found.push(w.load_at(table, &index));
    }
    let all = w.combine_all(found);
    if is_written {
        let index = w.index_from(&format!("({word} >> 26)"), bits);
        w.store_at(table, &index, &all);
    }
    w.keep(&all);
    w.disturb(&all);
    w.close();
}

/// Loads and stores that only may meet, and at times do.
pub fn alias(w: &mut Writer) {
    let (data, bits) = (w.vector(), w.dice.pick(&[2, 1, 3, 4]));
    w.perhaps_repeated(30, |w| {
        let span = w.random_index(2);
        let i = w.sweep(6, 16, Holds::Statements);
        let somewhere = |w: &mut Writer| match w.dice.below(7) {
            0 | 1 => w.random_index(bits),
            2 => {
                let places = w.array_of(Contents::Indices { slope: 0, bits }, 1);
                w.load_index(places, &i)
            }
            3 => i.add(&span),
            4 => i.clone(),
            5 => i.times(w.dice.pick(&[1, 3])).plus(w.dice.pick(&[0, 1, 2])).masked(bits),
            _ => i.halved(),
        };
        let (here, there) = (somewhere(w), somewhere(w));
        let x = w.load_at(data, &here);
        let y = if w.dice.chance(50) { w.load_at(data, &there) } else { w.fresh() };
        let new = if w.dice.chance(60) { w.slow(&x, &y) } else { w.combine(&x, &y) };
        let (target, other) = if w.dice.chance(40) { (&there, &here) } else { (&here, &there) };
        w.store_at(data, target, &new);
        match w.dice.below(5) {
            2 => w.store_at(data, other, &x),
            3 => {
                let after = w.load_at(data, other);
                w.keep(&after);
            }
            _ => w.disturb(&new),
        }
        w.close();
    });
}

/// Loads at those places, of which a few have a condition, and makes one value of them.
fn gather(w: &mut Writer, array: ArrayId, places: &[Vec<Index>]) -> String {
    let tap = |place: &Vec<Index>| {
        let element = w.at(array, place);
        let test = w.dice.chance(4).then(|| format!("(({} & 3) != 1)", place[place.len() - 1]));
        w.define(&test.map_or(element.clone(), |test| format!("($mux {test} {element} 1)")))
    };
    let taps = places.iter().map(tap).collect();
    w.combine_all(taps)
}

/// A filter over neighbouring words. Its results may go back among them.
pub fn window(w: &mut Writer) {
    let (data, reach) = (w.vector(), w.dice.pick(&[2, 1, 3, 4, 6]));
    w.perhaps_large(data, 50, ONE_BLOCK);
    w.perhaps_repeated(25, |w| {
        let (behind, step) = (w.dice.below(reach as usize + 1) as i64, w.dice.pick(&[1, 1, 1, 1, 2]));
        let trips = w.size(12 / step, 36 / step);
        let i = match w.dice.chance(15) {
            true => {
                let end = w.random_index(4).plus(behind);
                w.count_between(&w.fixed(behind), &end, Holds::Statements)
            }
            false => w.stride(behind, step, trips, Holds::Statements),
        };
        let offsets = (0..=reach).filter(|&offset| offset % reach == 0 || !w.dice.chance(30));
        let places: Vec<_> = offsets.map(|offset| vec![i.plus(offset - behind)]).collect();
        let value = gather(w, data, &places);
        let place = i.plus(w.dice.below(reach as usize + 2) as i64 - behind);
        if w.dice.chance(40) {
            w.store_at(data, &place, &value)
        } else {
            w.keep(&value)
        }
        w.disturb(&value);
        if w.dice.chance(8) {
            let test = w.rarely(&value);
            w.leave_if(&test);
        }
        w.close();
    });
}

/// Passes of a sort, which load two words and store them back in either order.
pub fn exchange(w: &mut Writer) {
    let (data, gap) = (w.vector(), w.dice.pick(&[1, 1, 1, 2, 5]));
    w.perhaps_large(data, 30, ONE_BLOCK);
    w.perhaps_repeated(50, |w| {
        let step = w.dice.pick(&[1, 1, 2]);
        let trips = w.size(8 / step, 20 / step);
        let i = w.stride(0, step, trips, Holds::Statements);
        let partner = if w.dice.chance(25) { w.random_index(3) } else { i.plus(gap) };
        let (x, y) = (w.load_at(data, &i), w.load_at(data, &partner));
        let (swaps, always_stores) = (w.define(&format!("({y} < {x})")), w.dice.chance(50));
        for (place, kept, other) in [(i, &x, &y), (partner, &y, &x)] {
            let statement = w.storing(data, &[place], &format!("($mux {swaps} {other} {kept})"));
            if always_stores { w.line(&statement) } else { w.when(&swaps, &statement) }
        }
        w.disturb(&x);
        w.close();
    });
}

/// An array that is shifted along for each sample, at constant indices or by an inner loop. It may
/// also be read or written at a place that the sample chooses.
pub fn delay_line(w: &mut Writer) {
    let (line, length) = (w.vector(), w.size(3, 6));
    w.sweep(8, 20, Holds::Loops);
    let (x, mut taps) = (w.fresh(), Vec::new());
    let mut shift = |w: &mut Writer, from: Index| {
        taps.push(w.load_at(line, &from));
        w.store_at(line, &from.plus(1), &taps[taps.len() - 1]);
    };
    if w.dice.chance(50) {
        (0..length).rev().for_each(|place| shift(w, w.fixed(place)));
    } else {
        let place = w.count(Course { first: length - 1, step: -1, trips: length }, Holds::Statements);
        shift(w, place);
        w.close();
    }
    w.store_at(line, &w.fixed(0), &x);
    if w.dice.chance(60) {
        let place = w.index_from(&x, 2);
        match w.dice.chance(50) {
            true => w.store_at(line, &place, &taps[0]),
            false => taps.push(w.load_at(line, &place)),
        }
    }
    let all = w.combine_all(taps);
    w.keep(&all);
    w.disturb(&all);
    w.close();
}

/// A filter over the neighbours of each cell, or a table that is filled from the cells before.
pub fn stencil(w: &mut Writer) {
    let is_tall = w.dice.chance(40);
    let (rows, columns) = if is_tall { (w.size(8, 10), w.size(4, 7)) } else { (w.size(2, 5), w.size(3, 9)) };
    let [height, width] = [(); 2].map(|()| w.dice.pick(&[2, 3, 3]));
    let image = w.matrix(columns + width - 1);
    w.perhaps_large(image, if is_tall { 90 } else { 10 }, MANY_BLOCKS);
    let (centre, in_place) = (w.dice.pick(&[1, 1, 0]), w.dice.chance(if is_tall { 10 } else { 50 }));
    w.perhaps_repeated(if is_tall { 0 } else { 15 }, |w| {
        let r = w.stride(centre, 1, rows, Holds::Loops);
        let c = w.stride(centre, 1, columns, Holds::Statements);
        let cells = (0..height).flat_map(|down| (0..width).map(move |across| (down, across)));
        let taps = cells.filter(|&cell| cell == (0, 0) || cell == (height - 1, 0) || !w.dice.chance(30));
        let cell = |(down, across): (i64, i64)| vec![r.plus(down - centre), c.plus(across - centre)];
        let places: Vec<_> = taps.map(cell).collect();
        let value = gather(w, image, &places);
        let target = cell(w.dice.pick(&[(1, 1), (1, 1), (0, 0), (height - 1, width - 1), (1, 0)]));
        if in_place {
            w.store(image, &target, &value)
        } else {
            w.keep(&value)
        }
        w.disturb(&value);
        w.close();
        w.disturb(&value);
        w.close();
    });
}
