//! [`Isa::unpack`]: in vectors, and for the records that fill none. Also the check of its words.

use super::vector::{Vector, as_words, field, size_less_one};
use super::{Access, Cpu, Isa, READ_AHEAD, Source, with_isa};
use crate::kernel::scan::{self, Shape, Totals, Unpacked};
use crate::trace::{Kind, Packing};

impl Cpu {
    /// The fetches among `words`, unless any word is for the decoder.
    pub(crate) fn count_fetches(self, words: &[[u8; 8]], packing: Packing) -> Option<u64> {
        let (mut fetches, mut all) = (0, 0);
        with_isa!(self, |isa| isa.enable(
            #[inline(always)]
            || {
                for group in words.chunks(64) {
                    group
                        .chunks(8)
                        .for_each(|line| isa.prefetch(line.as_ptr().wrapping_add(READ_AHEAD)));
                    let kinds = group.iter().map(|&word| packing.kind.of(u64::from_le_bytes(word)));
                    // Kinds 0, 1 and 2 have only the two low bits when 1 is added, and no other has.
                    (fetches, all) = kinds.fold((fetches, all), |(fetches, all), kind| {
                        (fetches + (kind >> 1), all | (kind + 1))
                    });
                }
            }
        ));
        (all < 4).then_some(fetches)
    }
}

/// Unpacks the records of `source` that come after those of `totals`.
#[inline(always)]
pub(super) fn rest(
    source: Source,
    shape: Shape,
    stops_reads: bool,
    out: &mut Unpacked,
    mut totals: Totals,
) -> Totals {
    for at in totals.records..source.len() {
        let [address, size, kind] = match source {
            Source::Words(all, &Packing::SWT) => Packing::SWT.fields(u64::from_le_bytes(all[at])),
            Source::Words(all, packing) => packing.fields(u64::from_le_bytes(all[at])),
            Source::Records(all) => {
                [all[at].address(), all[at].size().into(), all[at].kind() as u64]
            }
        };
        let (beyond, first, is_write) =
            (size.max(1) - 1, address & shape.offsets, kind == Kind::Write as u64);
        let stops = (first + beyond > shape.offsets) | (stops_reads & !is_write);
        (out.addresses[at], out.kinds[at]) = (address, kind);
        out.lookups.last_bytes[at] = Access((address | shape.offsets) - u64::from(stops));
        out.lookups.bits[at] =
            scan::set_by(scan::covered(first, first + beyond, shape.sub_block_bits), is_write);
        (totals.writes, totals.fetches) =
            (totals.writes + (kind & 1), totals.fetches + (kind >> 1));
        (totals.kinds, totals.sizes) = (totals.kinds | kind, totals.sizes | beyond);
    }
    Totals { records: source.len(), ..totals }
}

#[inline(always)]
pub(super) fn all<V: Vector>(
    isa: V::Isa,
    source: Source,
    shape: Shape,
    stops_reads: bool,
    out: &mut Unpacked,
) -> Totals {
    let how = (shape, stops_reads);
    let totals = match source {
        Source::Words(all, &Packing::SWT) => vectors::<V, 1>(isa, all, Packing::SWT, how, out),
        Source::Words(all, &other) => vectors::<V, 1>(isa, all, other, how, out),
        Source::Records(all) => vectors::<V, 2>(isa, as_words(all), Packing::RECORD, how, out),
    };
    rest(source, shape, stops_reads, out, totals)
}

/// As [`rest`], for the whole vectors of records of `WIDTH` words.
#[inline(always)]
fn vectors<V: Vector, const WIDTH: usize>(
    isa: V::Isa,
    words: &[[u8; 8]],
    packing: Packing,
    (shape, stops_reads): (Shape, bool),
    out: &mut Unpacked,
) -> Totals {
    let (zero, one, sign) =
        (V::splat(isa, 0), V::splat(isa, 1), V::splat(isa, packing.address_sign));
    let (offsets, line) = (V::splat(isa, shape.offsets), V::splat(isa, !shape.offsets));
    let (bits, stops_reads) =
        (V::splat(isa, shape.sub_block_bits.into()), V::splat(isa, stops_reads.into()));
    let (used, dirty) = (V::splat(isa, scan::USED as u64), V::splat(isa, scan::DIRTY as u64));
    let [mut writes, mut fetches, mut kinds, mut sizes] = [zero; 4];
    let mut records = 0;
    for group in words.chunks_exact(WIDTH * V::LANES) {
        let low = V::load(isa, group);
        let [low, high] =
            if WIDTH == 1 { [low; 2] } else { low.unzip(V::load(isa, &group[V::LANES..])) };
        let address = (field(isa, low, packing.address) ^ sign) - sign;
        let (kind, beyond) =
            (field(isa, high, packing.kind), size_less_one(isa, high, packing.size));
        let (first, is_write) = (address & offsets, kind & one);
        let stops =
            one.where_differs((first + beyond) & line | stops_reads & (is_write ^ one), zero);
        let covered =
            ((one + one) << (first + beyond).shift_right(bits)) - (one << first.shift_right(bits));
        let set = covered | covered << used | (covered << dirty).where_differs(is_write, zero);

        let places = records..records + V::LANES;
        out.addresses[places.clone()].copy_from_slice(&address.lanes()[..V::LANES]);
        out.kinds[places.clone()].copy_from_slice(&kind.lanes()[..V::LANES]);
        out.lookups.bits[places.clone()].copy_from_slice(&set.lanes()[..V::LANES]);
        let last_bytes = ((address | offsets) - stops).lanes();
        out.lookups.last_bytes[places].iter_mut().zip(last_bytes).for_each(|(out, it)| out.0 = it);

        (writes, fetches) = (writes + is_write, fetches + kind.shift_right(one));
        (kinds, sizes, records) = (kinds | kind, sizes | beyond, records + V::LANES);
    }
    let any = |lanes: [u64; super::MOST_LANES]| lanes.into_iter().fold(0, |any, lane| any | lane);
    let (writes, fetches) = (writes.lanes().iter().sum(), fetches.lanes().iter().sum());
    Totals { records, writes, fetches, kinds: any(kinds.lanes()), sizes: any(sizes.lanes()) }
}
