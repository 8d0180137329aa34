//! Reads any zstd data from start to end, with no use of a seek table.

use std::io::{self, BufRead, Read};

use zstd::stream::raw::{DParameter, Decoder, InBuffer, Operation, OutBuffer, WriteBuf};

use super::{SEEK_TABLE, START};

/// Reads every frame of `compressed`.
pub(in crate::trace::input) fn decompress(compressed: impl BufRead) -> io::Result<impl Read> {
    let mut decoder = Decoder::new()?;
    // Long traces are often packed with `zstd --long=31`.
    decoder.set_parameter(DParameter::WindowLogMax(31))?;
    let watched = Watched { decoder, head: Vec::new(), awaits_table: false };
    Ok(zstd::stream::zio::Reader::new(compressed, watched))
}

/// A decoder that holds each start mark to its promise of a seek table.
struct Watched {
    decoder: Decoder<'static>,
    /// The first bytes of the present frame.
    head: Vec<u8>,
    awaits_table: bool,
}

impl Watched {
    fn check_whole(&self) -> io::Result<()> {
        if self.awaits_table { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }
}

impl Operation for Watched {
    fn run<C: WriteBuf + ?Sized>(
        &mut self,
        input: &mut InBuffer<'_>,
        output: &mut OutBuffer<'_, C>,
    ) -> io::Result<usize> {
        let start = input.pos();
        let wanted = self.decoder.run(input, output)?;
        self.head.extend(input.src[start..input.pos()].iter().take(START.len() - self.head.len()));
        if wanted == 0 {
            if self.head == START {
                self.check_whole()?;
                self.awaits_table = true;
            }
            self.awaits_table &= !self.head.starts_with(&SEEK_TABLE.to_le_bytes());
            self.head.clear();
        }
        Ok(wanted)
    }

    fn reinit(&mut self) -> io::Result<()> {
        self.decoder.reinit()
    }

    fn finish<C: WriteBuf + ?Sized>(
        &mut self,
        output: &mut OutBuffer<'_, C>,
        finished_frame: bool,
    ) -> io::Result<usize> {
        self.check_whole().and_then(|()| self.decoder.finish(output, finished_frame))
    }
}
