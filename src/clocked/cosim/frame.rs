//! One cycle of the cache as bits, laid out as `rtl_ref/cosim/setway_cache_probe.sv` has them.
//!
//! A response is the output ports and then a *row*: the valid bits, the dirty bits and the policy's
//! state of the latest request's set, each padded to whole 32-bit words.

use bitvec::prelude::*;
use serde::Serialize;

use crate::cache::{CacheConfig, Line};
use crate::clocked::ports::{Port, hex};
use crate::clocked::{Controller, Inputs, Outputs, Request};
use crate::replacement::Register;

pub(super) const PORT_BYTES: usize = 24;

/// An output port on which the model and the RTL differ.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Signal {
    /// The port's name in the RTL.
    pub name: &'static str,
    /// Its value in the model.
    #[serde(serialize_with = "hex")]
    pub model: u64,
    /// Its value in the RTL.
    #[serde(serialize_with = "hex")]
    pub rtl: u64,
}

/// What the arrays hold for one set, besides its tags.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SetState {
    /// Each way's valid bit.
    pub valid: Vec<bool>,
    /// Each way's dirty bit.
    pub dirty: Vec<bool>,
    /// The policy's state: the set's register, then any shared ones.
    pub register: Register,
}

/// The inputs as bits. A port that means nothing in this cycle has those of `junk`, so that the RTL
/// cannot lean on its being 0.
#[inline]
pub(super) fn stimulus(inputs: &Inputs, junk: u128) -> u128 {
    let place = |(port, value): (&Port, u64)| u128::from(value) << port.offset;
    let bits = |port: Port| ((1 << port.width) - 1) << port.offset;
    let [_, op, address, size, way, _] = Inputs::PORTS.map(bits);
    let meaningless: u128 = match inputs.request {
        None => op | address | size | way,
        Some(Request { way: None, .. }) => way,
        Some(_) => 0,
    };
    let ports = Inputs::PORTS.iter().zip(inputs.values()).map(place);
    ports.fold(junk & meaningless, |all, bits| all | bits)
}

#[inline]
pub(super) fn ports(outputs: &Outputs) -> [[u8; 8]; PORT_BYTES / 8] {
    let mut words = [0u64; PORT_BYTES / 8];
    for (port, value) in Outputs::PORTS.iter().zip(outputs.values()) {
        words[port.offset / 64] |= value << (port.offset % 64);
    }
    words.map(u64::to_le_bytes)
}

/// The ports on which two responses differ.
pub(super) fn differing_signals(model: &[u8], rtl: &[u8]) -> Vec<Signal> {
    let signal = |port: &Port| {
        let [model, rtl] = [model, rtl].map(|response| {
            response.view_bits::<Lsb0>()[port.offset..][..port.width as usize].load_le()
        });
        (model != rtl).then_some(Signal { name: port.name, model, rtl })
    };
    Outputs::PORTS.iter().filter_map(signal).collect()
}

/// The sizes of a row's parts.
#[derive(Clone, Copy)]
pub(super) struct RowLayout {
    ways: usize,
    flag_bytes: usize,
    pub(super) bytes: usize,
}

impl RowLayout {
    pub(super) fn new(config: &CacheConfig) -> Self {
        let ways = config.geometry.ways();
        let flag_bytes = ways.div_ceil(32) * 4;
        // The RTL has a bit of 0 for a field of no bits, so there is always room for one more.
        let state_bits = config.policy.state_bits(ways) + config.shared_bits(u64::BITS);
        let state_bytes = (state_bits as usize / 32 + 1) * 4;
        Self { ways, flag_bytes, bytes: 2 * flag_bytes + state_bytes }
    }

    pub(super) fn pack(self, controller: &Controller, set: usize, row: &mut [u8]) {
        let mut words = row.as_chunks_mut().0.iter_mut();
        let mut emit = |bits: u64| {
            *words.next().expect("the row has room") = (bits as u32).to_le_bytes();
        };
        let word = |lines: &[Option<Line>], flag: fn(Line) -> bool| {
            lines.iter().rev().fold(0, |bits, line| bits << 1 | u64::from(line.is_some_and(flag)))
        };
        controller.lines(set).chunks(32).for_each(|lines| emit(word(lines, |_| true)));
        controller.lines(set).chunks(32).for_each(|lines| emit(word(lines, |line| line.dirty)));

        // Bit 0 is the lowest of the first value of the first field.
        let (mut bits, mut held) = (0u64, 0);
        for field in controller.state(set).fields() {
            for &value in &field.values {
                bits |= u64::from(value) << held;
                held += field.width;
                if held >= 32 {
                    emit(bits);
                    (bits, held) = (bits >> 32, held - 32);
                }
            }
        }
        emit(bits);
    }

    /// Reads a row, whose register has the fields of `shape`.
    pub(super) fn unpack(self, row: &[u8], shape: &Register) -> SetState {
        let part = |index: usize| row[index * self.flag_bytes..].view_bits::<Lsb0>();
        let flags = |index| part(index).iter().by_vals().take(self.ways).collect();
        let mut bits = part(2).iter().by_vals();
        let mut register = Register::default();
        for field in shape.fields() {
            let mut value =
                || (0..field.width).zip(&mut bits).map(|(at, bit)| u32::from(bit) << at).sum();
            register =
                register.field(field.name, field.width, field.values.iter().map(|_| value()));
        }
        SetState { valid: flags(0), dirty: flags(1), register }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Record;
    use crate::testing::{accesses, clocked_caches, seeded};

    #[test]
    fn junk_goes_only_to_the_ports_that_mean_nothing() {
        let junk = |request| {
            let inputs = Inputs { request, memory_ready: false };
            stimulus(&inputs, u128::MAX) ^ stimulus(&inputs, 0)
        };
        let clean = |way| Some(Request { record: Record::new(crate::Kind::Clean, 0, 1), way });
        assert_eq!(
            [None, clean(None), clean(Some(0))].map(junk),
            [(1 << 115) - 1, 0xffff << 96, 0]
        );
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn a_row_reads_back_as_the_set_that_was_packed(config in clocked_caches(), records in accesses(100)) {
            let mut controller = Controller::new(&config)?;
            for request in records.iter().flat_map(|&record| Request::split(record, config.geometry)) {
                while !controller.tick(Inputs { request: Some(request), memory_ready: true }).ready {}
            }
            let (layout, lines) = (RowLayout::new(&config), controller.lines(0));
            let mut row = vec![0xff; layout.bytes];
            layout.pack(&controller, 0, &mut row);
            let expected = SetState {
                valid: lines.iter().map(Option::is_some).collect(),
                dirty: lines.iter().map(|line| line.is_some_and(|line| line.dirty)).collect(),
                register: controller.state(0),
            };
            prop_assert_eq!(layout.unpack(&row, &controller.state(0)), expected);
        }
    }
}
