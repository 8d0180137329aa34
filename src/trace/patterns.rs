//! Synthetic traces. Addresses wrap around at the top of memory.

use rand::SeedableRng;
use rand::distr::{Bernoulli, Distribution, Uniform};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Kind, Record};
use crate::Error;

fn refuse<E>(text: &str) -> impl FnOnce(E) -> Error {
    move |_| Error::Config(text.into())
}

/// The numbers below `items` in turn, for ever.
pub(crate) fn cyclic(items: u64) -> impl Iterator<Item = u64> {
    (0..items).cycle()
}

/// Numbers below `items`, all equally likely.
pub(crate) fn uniform(items: u64, seed: u64) -> Result<impl Iterator<Item = u64>, Error> {
    let uniform = Uniform::new(0, items).map_err(refuse("there is nothing to choose from"))?;
    Ok(uniform.sample_iter(Xoshiro256PlusPlus::seed_from_u64(seed)))
}

/// Numbers below `items`, where the chance of n is in proportion to 1 / (n + 1)^`exponent`.
pub(crate) fn zipf(
    items: u64,
    exponent: f64,
    seed: u64,
) -> Result<impl Iterator<Item = u64>, Error> {
    let zipf = rand_distr::Zipf::new(items as f64, exponent).ok();
    let zipf = zipf.filter(|_| (0.0..=100.0).contains(&exponent)).ok_or(());
    let zipf = zipf.map_err(refuse("--exponent must be from 0 to 100; about 1 is usual"))?;
    let ranks = zipf.sample_iter(Xoshiro256PlusPlus::seed_from_u64(seed));
    Ok(ranks.map(move |rank: f64| (rank as u64).clamp(1, items) - 1))
}

/// Items at even distances in memory, and how they are accessed.
#[derive(Clone, Copy)]
pub(crate) struct Array {
    pub(crate) base: u64,
    pub(crate) stride: u64,
    /// The bytes of each access.
    pub(crate) size: u32,
    /// The chance that an access is a write.
    pub(crate) writes: f64,
}

impl Array {
    /// An access to each of the numbered `items`. The share of writes changes no address.
    pub(crate) fn visit(
        self,
        items: impl Iterator<Item = u64>,
        seed: u64,
    ) -> Result<impl Iterator<Item = Record>, Error> {
        let is_write = Bernoulli::new(self.writes)
            .map_err(refuse("--writes must be a fraction from 0 to 1, such as 0.3"))?;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        random.jump();
        Ok(items.map(move |item| {
            let is_write = self.writes > 0.0 && is_write.sample(&mut random);
            let kind = if is_write { Kind::Write } else { Kind::Read };
            Record::new(kind, self.base.wrapping_add(item.wrapping_mul(self.stride)), self.size)
        }))
    }
}

/// The loops of a matrix multiplication, outermost first.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Order {
    Ijk,
    Ikj,
    Jik,
    Jki,
    Kij,
    Kji,
}

/// `C[i][j] += A[i][k] * B[k][j]` over square matrices, which lie row by row, one after another.
#[derive(Clone, Copy)]
pub(crate) struct Matmul {
    pub(crate) base: u64,
    pub(crate) side: u64,
    pub(crate) element: u32,
    pub(crate) order: Order,
    /// The side of the blocks that are multiplied in turn.
    pub(crate) tile: u64,
}

impl Matmul {
    /// Each step reads A, B and C, and writes C.
    pub(crate) fn records(self) -> impl Iterator<Item = Record> {
        let Self { base, side, element, order, tile } = self;
        let tiles = side.div_ceil(tile);
        let span = move |number: u64| number * tile..side.min((number + 1) * tile);
        let steps = cube([0..tiles, 0..tiles, 0..tiles]).flat_map(move |it| cube(it.map(span)));
        steps.flat_map(move |[outer, middle, inner]| {
            let [i, j, k] = match order {
                Order::Ijk => [outer, middle, inner],
                Order::Ikj => [outer, inner, middle],
                Order::Jik => [middle, outer, inner],
                Order::Jki => [inner, outer, middle],
                Order::Kij => [middle, inner, outer],
                Order::Kji => [inner, middle, outer],
            };
            let at = |kind, matrix: u64, row: u64, column: u64| {
                let offset = ((matrix * side + row) * side + column).wrapping_mul(element.into());
                Record::new(kind, base.wrapping_add(offset), element)
            };
            let read = Kind::Read;
            [at(read, 0, i, k), at(read, 1, k, j), at(read, 2, i, j), at(Kind::Write, 2, i, j)]
        })
    }
}

/// Three nested loops.
fn cube([outer, middle, inner]: [std::ops::Range<u64>; 3]) -> impl Iterator<Item = [u64; 3]> {
    let pairs = outer.flat_map(move |x| middle.clone().map(move |y| (x, y)));
    pairs.flat_map(move |(x, y)| inner.clone().map(move |z| [x, y, z]))
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;

    #[test]
    fn every_order_and_tile_makes_the_same_steps() {
        let steps = |order, tile| {
            let matmul = Matmul { base: 0, side: 5, element: 1, order, tile };
            let addresses: Vec<u64> = matmul.records().map(Record::address).collect();
            addresses.as_chunks::<4>().0.to_vec()
        };
        assert_eq!(steps(Order::Ijk, 5)[..2], [[0, 25, 50, 50], [1, 30, 50, 50]]);
        assert_eq!(steps(Order::Jki, 5)[1], [5, 25, 55, 55]);
        assert_eq!(steps(Order::Kij, 2)[2], [5, 25, 55, 55]);
        for (&order, tile) in Order::value_variants().iter().zip(1..) {
            let mut sorted = steps(order, tile);
            sorted.sort_by_key(|&[a, _, c, _]| (c, a));
            assert_eq!(sorted, steps(Order::Ijk, 5));
        }
    }

    #[test]
    fn zipf_follows_its_law() {
        let mut counts = [0; 3];
        zipf(3, 1.0, 0).unwrap().take(110_000).for_each(|item| counts[item as usize] += 1);
        assert_eq!(counts.map(|count| (count + 500) / 1000), [60, 30, 20]);
    }

    #[test]
    fn writes_take_their_share_and_move_nothing() {
        let visit = |writes| {
            let array = Array { base: u64::MAX - 63, stride: 64, size: 1, writes };
            array.visit(uniform(4, 7).unwrap(), 7).unwrap().take(10_000)
        };
        assert!(visit(0.0).map(Record::address).eq(visit(0.3).map(Record::address)));
        assert_eq!((visit(0.3).filter(|it| it.kind() == Kind::Write).count() + 150) / 300, 10);
        assert!(visit(0.0).all(|it| [u64::MAX - 63, 0, 64, 128].contains(&it.address())));
    }
}
