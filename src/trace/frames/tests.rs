//! A replay reads the same from a file's frames as from its stream, whatever the tables say.

use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use tempfile::NamedTempFile;

use super::*;
use crate::replay::{Input, Needs, Sink, drive};
use crate::testing::{options, records, seeded};
use crate::trace::{Detail, Format, Kind, Mapping, Record, Trace, TraceRef, Writer};
use crate::{Error, Options, TraceSummary};

/// All that a replay can be told, with each mapping after so many records.
#[derive(Debug, Default, PartialEq)]
struct Seen {
    records: Vec<(Record, u64)>,
    mappings: Vec<(usize, Mapping)>,
    summary: TraceSummary,
}

impl Sink for Seen {
    fn needs(&self) -> Needs {
        Needs::Pcs
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        input.for_each(|record, pc| self.records.push((record, pc)));
        Ok(())
    }

    fn map(&mut self, mapping: &Mapping) {
        self.mappings.push((self.records.len(), mapping.clone()));
    }
}

fn open(file: impl AsRef<Path>, format: Format) -> Result<TraceRef<'static>, Error> {
    Ok(Trace::open(file, &ReadOptions { format: Some(format), ..ReadOptions::default() })?.into())
}

fn replay(trace: TraceRef, options: &Options) -> Result<Seen, Error> {
    let mut seen = Seen::default();
    seen.summary = drive(trace, options, None, &mut [&mut seen])?.trace;
    Ok(seen)
}

fn skipping(skip: u64, file: &NamedTempFile, format: Format) -> Result<Seen, Error> {
    replay(open(file, format)?, &Options { skip, ..Options::default() })
}

/// Frames of 100 records. If it is `annotated`, each 250 start with a mapping, and some have PCs.
fn write(records: &[Record], format: Format, annotated: bool) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".zst").unwrap();
    let mut writer = Writer::create(&file, format).unwrap().dropping(Detail::ALL);
    writer.use_threads(1 + records.len() % 3);
    for (block, number) in records.chunks(50).zip(0..) {
        if annotated && number % 5 == 0 {
            writer.map(&Mapping { addresses: number..99, name: "[heap]".into(), fingerprint: 0 });
        }
        let pcs = vec![number / 7; if annotated { block.len() } else { 0 }];
        writer.write_with_pcs(block, &pcs).unwrap();
    }
    writer.finish().unwrap();
    file
}

/// Four frames and a half, with a fetch in the first alone.
fn reads() -> Vec<Record> {
    let kind = |index| if index == 70 { Kind::Fetch } else { Kind::Read };
    (0..450).map(|index| Record::new(kind(index), 64 * index, 8)).collect()
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn frames_give_what_the_stream_does(
        records in prop_oneof![3 => records(900), 1 => Just(reads())],
        format in prop_oneof![Just(Format::SWT), select(Vec::from_iter(Format::writable()))],
        annotated: bool,
        (skip, options) in (0..700u64, options()),
    ) {
        let (file, options) = (write(&records, format, annotated && format == Format::SWT), Options { skip, ..options });
        let (seekable, mut stream) = (open(&file, format)?, open(&file, format)?);
        prop_assert!(stream.frames.take().is_some());
        prop_assert_eq!(replay(seekable, &options)?, replay(stream, &options)?);
    }

    #[test]
    fn damage_is_harmless_or_an_error(place: Index, change in 1..=255u8, in_tables: bool, skip in 0..450u64) {
        let file = write(&reads(), Format::SWT, false);
        let (sound, mut bytes) = (skipping(skip, &file, Format::SWT)?, std::fs::read(&file)?);
        let start = if in_tables { bytes.len() - 200 } else { 0 };
        *place.get_mut(&mut bytes[start..]) ^= change;
        std::fs::write(&file, bytes)?;
        prop_assert!(skipping(skip, &file, Format::SWT).ok().is_none_or(|seen| seen == sound));
    }
}

#[test]
fn a_skip_does_not_unpack_what_it_jumps_over() {
    let mut trace = open(write(&reads(), Format::SWT, false), Format::SWT).unwrap();
    trace.seek(399);
    let skipped = trace.chunks.map(|chunk| chunk.unwrap().skipped().map(|(records, ..)| records));
    assert_eq!(Vec::from_iter(skipped), [Some(100), Some(100), Some(100), None, None]);
}

#[test]
fn a_fault_after_a_jump_has_its_place() {
    let faults = [(Format::SWT, 3, "byte 2408: found"), (Format::CSV, b'?', "line 302: found")];
    for (format, byte, words) in faults {
        let sound = write(&reads(), format, false);
        let plain = zstd::decode_all(&std::fs::read(&sound).unwrap()[..]).unwrap();
        let sound = open(sound, format).unwrap().frames.unwrap().all;
        let (file, mut rest) = (NamedTempFile::new().unwrap(), &plain[..]);
        let mut writer = seekable::FrameWriter::new(file.as_file(), format);
        for (number, frame) in sound.iter().enumerate() {
            let mut contents = rest.split_off(..frame.length as usize).unwrap().to_vec();
            contents[0] = if number == 3 { byte } else { contents[0] };
            writer.write(&contents, frame.holds).unwrap();
        }
        writer.finish().unwrap();
        let error = skipping(250, &file, format).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn tables_that_lie_are_found_out() {
    type Lie = fn(&mut [Frame]);
    let lies: [(Lie, &str); 4] = [
        (|frames| frames[0].holds.records = 1, "found a zstd frame that has 100 records"),
        (|frames| frames[2].length -= 8, "zstd data is damaged"),
        (|frames| frames[2].length += 8, "not what the seek table lists"),
        (|frames| frames.swap(2, 3), "zstd data is damaged"),
    ];
    let replay = |lie: Lie| {
        let file = write(&reads(), Format::SWT, true);
        std::fs::write(&file, seekable::forged(file.path(), Format::SWT, lie)).unwrap();
        skipping(150, &file, Format::SWT).map(|seen| seen.records.len())
    };
    for (lie, words) in lies {
        let error = replay(lie).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    // These send it back to the stream.
    assert_eq!(replay(|frames| frames[2].length = u32::MAX).unwrap(), 300);
    assert_eq!(replay(|frames| frames[2].packed += 1).unwrap(), 300);
}

#[test]
fn joined_files_are_read_whole_and_a_cut_between_frames_is_seen() {
    let file = write(&reads(), Format::XDIN, false);
    let first = open(&file, Format::XDIN).unwrap().frames.unwrap().all[0].packed;
    let bytes = std::fs::read(&file).unwrap();
    let (cut, other) =
        (&bytes[..Frame::FIRST as usize + first as usize], zstd::encode_all(&b"r 0\n"[..], 1));
    let read = |parts: [&[u8]; 2]| {
        std::fs::write(&file, parts.concat()).unwrap();
        let seen = skipping(200, &file, Format::XDIN);
        seen.map(|seen| seen.records.len()).map_err(|error| error.to_string().contains("truncated"))
    };
    assert_eq!(read([&bytes, &bytes]), Ok(700));
    assert_eq!(read([&bytes, &other.unwrap()]), Ok(251));
    assert_eq!([read([cut, &[]]), read([cut, &bytes])], [Err(true); 2]);
}

#[test]
fn the_index_is_only_for_the_format_that_was_written() {
    let [written, other] = ["u64", "u32"].map(|name| name.parse().unwrap());
    let file = write(&reads(), written, false);
    assert_eq!(skipping(200, &file, other).unwrap().records.len(), 700);
}
