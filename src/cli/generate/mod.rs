//! `setway gen`.

mod adversary;

use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::args::OutputArgs;
use super::{Global, Verdict};
use crate::text::{parse_count, parse_size, size};
use crate::trace::patterns::{self, Array, Matmul, Order};
use crate::trace::{Detail, MAX_RECORD_SIZE, Record, Writer};
use adversary::Adversary;

/// The length of a pattern that has no end of its own.
const USUAL_COUNT: u64 = 1_000_000;

/// Make a synthetic trace
#[derive(clap::Args)]
#[command(
    subcommand_value_name = "PATTERN",
    subcommand_help_heading = "Patterns",
    disable_help_subcommand = true,
    after_help = "\
Examples:
  setway gen loop --footprint 48K -o loop.swt
  setway gen zipf --count 100M -o - | setway run -"
)]
pub(super) struct Args {
    #[command(subcommand)]
    pattern: Pattern,

    /// The file to write, or - for standard output; .gz, .xz, .zst or .bz2 compresses it [required]
    #[arg(short, long, global = true, value_name = "OUT")]
    out: Option<PathBuf>,

    /// The number of records [default: 1M, or the pattern's own length]
    #[arg(long, global = true, value_name = "N", value_parser = parse_count)]
    count: Option<u64>,

    /// The seed of random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 1)]
    seed: u64,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(clap::Subcommand)]
enum Pattern {
    /// Even steps through memory, never coming back
    #[command(after_help = "Examples:\n  setway gen stride --stride 4K --count 10000 -o pages.swt")]
    Stride(ArrayArgs),
    /// Even steps through an array, again and again
    #[command(after_help = "Examples:\n  setway gen loop --footprint 48K --stride 8 -o loop.swt")]
    Loop(BoundedArgs),
    /// Items of an array at random, all equally likely
    #[command(
        after_help = "Examples:\n  setway gen uniform --footprint 4M --writes 0.3 -o any.swt"
    )]
    Uniform(BoundedArgs),
    /// Items of an array at random, the first ones far more often
    #[command(
        after_help = "Examples:\n  setway gen zipf --footprint 64M --exponent 0.8 -o hot.swt"
    )]
    Zipf {
        /// The chance of the nth item is in proportion to 1 / n^S
        #[arg(long, visible_alias = "alpha", value_name = "S", default_value_t = 1.0)]
        exponent: f64,
        #[command(flatten)]
        array: BoundedArgs,
    },
    /// A multiplication of square matrices; each step reads A, B and C, and writes C
    #[command(after_help = "Examples:\n  setway gen matmul -n 128 --order ikj --tile 32 -o mm.swt")]
    Matmul(MatmulArgs),
    #[command(flatten)]
    Adversary(Adversary),
}

#[derive(clap::Args)]
struct ArrayArgs {
    /// The bytes from one item to the next
    #[arg(long, value_name = "BYTES", default_value = "64", value_parser = parse_size)]
    stride: u64,

    /// The bytes of each access
    #[arg(long, value_name = "BYTES", default_value = "1", value_parser = parse_record_size)]
    bytes: u32,

    /// The share of accesses that are writes, from 0 to 1
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0)]
    writes: f64,

    /// The first item's address
    #[arg(long, value_name = "ADDRESS", default_value = "0", value_parser = parse_address)]
    base: u64,
}

#[derive(clap::Args)]
struct BoundedArgs {
    /// The bytes of the array
    #[arg(long, value_name = "BYTES", default_value = "1M", value_parser = parse_size)]
    footprint: u64,

    #[command(flatten)]
    array: ArrayArgs,
}

#[derive(clap::Args)]
struct MatmulArgs {
    /// The rows, and columns, of each matrix
    #[arg(short = 'n', long, value_name = "N", default_value_t = 64, value_parser = clap::value_parser!(u64).range(1..=1 << 20))]
    side: u64,

    /// The bytes of an element
    #[arg(long, value_name = "BYTES", default_value = "8", value_parser = parse_record_size)]
    bytes: u32,

    /// The loops of C[i][j] += A[i][k] * B[k][j], outermost first
    #[arg(long, default_value = "ijk", ignore_case = true)]
    order: Order,

    /// Multiply in blocks of N by N elements
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 20))]
    tile: Option<u64>,

    /// The address of A, which B and C follow
    #[arg(long, value_name = "ADDRESS", default_value = "0", value_parser = parse_address)]
    base: u64,
}

impl ArrayArgs {
    fn array(&self) -> Array {
        Array { base: self.base, stride: self.stride, size: self.bytes, writes: self.writes }
    }
}

impl BoundedArgs {
    fn items(&self) -> anyhow::Result<u64> {
        let (footprint, stride) = (self.footprint, self.array.stride);
        ensure!(
            (1..=footprint).contains(&stride),
            "--stride {} must be from 1 to the --footprint of {}",
            size(stride),
            size(footprint)
        );
        Ok(footprint.div_ceil(stride))
    }
}

fn parse_address(text: &str) -> Result<u64, String> {
    let address = match text.to_lowercase().strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(&digits.replace('_', ""), 16).ok(),
        None => parse_size(text).ok(),
    };
    address.ok_or_else(|| "expected an address of up to 64 bits, such as 0x7f000000 or 4G".into())
}

fn parse_record_size(text: &str) -> Result<u32, String> {
    let bytes = u32::try_from(parse_size(text)?).ok();
    let bytes = bytes.filter(|bytes| (1..=MAX_RECORD_SIZE).contains(bytes));
    bytes.ok_or_else(|| "a record covers from 1 byte to 1M".into())
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let Args { pattern, out, count, seed, output } = args;
    let out = out.context("name the output with -o FILE, or -o - for standard output")?;
    let mut writer = output.create(&out, &[])?;
    if pattern.leaves_size_open() {
        writer = writer.dropping(&[Detail::Sizes]);
    }
    pattern.write(&mut writer, count, seed)?;
    output.finish(writer, &out, &[])?;
    Ok(Verdict::Done)
}

impl Pattern {
    /// Whether the records are single bytes, which any format's own size may stand for.
    fn leaves_size_open(&self) -> bool {
        match self {
            Self::Stride(array) => array.bytes == 1,
            Self::Loop(it) | Self::Uniform(it) | Self::Zipf { array: it, .. } => {
                it.array.bytes == 1
            }
            Self::Matmul(_) => false,
            Self::Adversary(_) => true,
        }
    }

    fn write(self, writer: &mut Writer, count: Option<u64>, seed: u64) -> anyhow::Result<()> {
        let (usual, all) = (count.unwrap_or(USUAL_COUNT), count.unwrap_or(u64::MAX));
        match self {
            Self::Stride(args) => pour(args.array().visit(0.., seed)?, usual, writer),
            Self::Loop(args) => {
                let items = patterns::cyclic(args.items()?);
                pour(args.array.array().visit(items, seed)?, usual, writer)
            }
            Self::Uniform(args) => {
                let items = patterns::uniform(args.items()?, seed)?;
                pour(args.array.array().visit(items, seed)?, usual, writer)
            }
            Self::Zipf { exponent, array: args } => {
                let items = patterns::zipf(args.items()?, exponent, seed)?;
                pour(args.array.array().visit(items, seed)?, usual, writer)
            }
            Self::Matmul(MatmulArgs { side, bytes: element, order, tile, base }) => {
                let matmul = Matmul { base, side, element, order, tile: tile.unwrap_or(side) };
                // A count beyond one multiplication repeats it.
                let times = if count.is_some() { usize::MAX } else { 1 };
                pour(std::iter::repeat_n(matmul, times).flat_map(Matmul::records), all, writer)
            }
            Self::Adversary(adversary) => pour(adversary.records(count, seed)?, all, writer),
        }
    }
}

/// Writes up to `count` of `records`.
fn pour(
    records: impl Iterator<Item = Record>,
    count: u64,
    writer: &mut Writer,
) -> anyhow::Result<()> {
    let (mut records, mut block) = (records.take(count as usize), [Record::read(0); 1024]);
    loop {
        let filled =
            block.iter_mut().zip(&mut records).map(|(slot, record)| *slot = record).count();
        writer.write(&block[..filled])?;
        if filled < block.len() {
            return Ok(());
        }
    }
}
