//! Which replays a stripped trace can serve, and why it cannot serve the others.

use super::thinning;
use crate::cache::{CacheConfig, HierarchyConfig, Inclusion};
use crate::kernel::{Kernel, Thinning};
use crate::replacement::Settles;
use crate::replay::{Needs, Options};
use crate::text::plural;
use crate::trace::Strip;

/// Says why a replay would count otherwise than on the whole trace, if it would. The `needs` are
/// those of all that is given the trace itself, and decide. Any `caches` only word the reason.
pub(in crate::replay) fn admit(
    strip: Strip,
    needs: &[Needs],
    (options, has_intervals): (&Options, bool),
    caches: Option<&HierarchyConfig>,
) -> Result<(), String> {
    let Options {
        skip,
        warmup,
        limit,
        ignore_size,
        // A repeat is of the same side as the access that it repeats.
        only: _,
        threads: _,
        kernel: _,
        progress: _,
        stop: _,
    } = *options;
    let in_vain = |why: &str| format!("{why}; use the whole trace");
    let flags = [
        (skip > 0, "--skip counts records, of which it lacks some"),
        (warmup > 0, "--warmup counts records, of which it lacks some"),
        (limit.is_some(), "--limit counts records, of which it lacks some"),
        (ignore_size, "--ignore-size comes too late, since its records are already cut into lines"),
    ];
    if let Some((_, why)) = flags.into_iter().find(|&(is_given, _)| is_given) {
        return Err(in_vain(why));
    }
    let thinned = |&needs: &Needs| match needs {
        Needs::Accesses(it) if it.keeps_writes || it.sums_writes => {
            Err("--write-through and --no-write-allocate need every write, at its own size".into())
        }
        Needs::Accesses(it) if it.settles != Settles::Never => Ok(it),
        needs => Err(why_whole(needs, options.kernel, caches)),
    };
    let wanted: Vec<_> =
        needs.iter().map(thinned).collect::<Result<_, _>>().map_err(|why| in_vain(&why))?;
    if has_intervals {
        return Err(in_vain("--interval counts records, of which it lacks some"));
    }
    let Some(&unserved) = wanted.iter().find(|&&it| !thinning(strip).serves(it)) else {
        return Ok(());
    };
    let why = why_unserved(strip, unserved);
    Err(match serving(&wanted) {
        Some(other) => format!("{why}; convert the whole trace with {other}"),
        None => in_vain(&why),
    })
}

/// Why these `needs` are for every record or access.
fn why_whole(needs: Needs, kernel: Kernel, caches: Option<&HierarchyConfig>) -> String {
    let levels = caches.map_or(&[][..], HierarchyConfig::levels);
    let first: Vec<_> = levels.iter().filter(|it| it.0.depth() == 1).map(|it| it.1).collect();
    let any = |test: fn(&CacheConfig) -> bool| first.iter().any(test);
    let unsettled = first.iter().find(|it| it.assumptions().settles == Settles::Never);
    let why = match (needs, unsettled) {
        _ if any(|it| it.prefetch.is_some()) => "a prefetcher sees every access",
        _ if any(CacheConfig::tracks_sub_blocks) => "sub-blocks need every access's bytes",
        _ if needs.has_pcs() => {
            "has no PCs, which blame, --misses-out and some policies and prefetchers need"
        }
        _ if caches.is_some_and(|it| it.inclusion() == Inclusion::Inclusive) => {
            "an inclusive level can take a line away before its repeat"
        }
        (_, Some(cache)) => return format!("{} heeds every hit", cache.policy),
        (Needs::Accesses(_), _) => "one of the policies heeds every hit",
        _ if any(|it| u64::from(it.geometry.line()) < Strip::LEAST_LINE) => {
            "lines of under 8 bytes need every record"
        }
        _ if first.iter().any(|it| it.geometry.line() != first[0].geometry.line()) => {
            "the first level has two sizes of line"
        }
        _ if kernel == Kernel::Plain => "the plain kernel steps through every record",
        _ => {
            "every record is needed here. Only run, compare, sweep and curve can do without some, \
             and not with sub-blocks, a prefetcher, lines of under 8 bytes, --victim-ranks or \
             compare's figures"
        }
    };
    why.into()
}

/// Why `strip` has lost too much for a cache that could do without some repeats.
fn why_unserved(strip: Strip, wanted: Thinning) -> String {
    if wanted.line_bits != strip.line_bits {
        format!("a cache here has lines of {} bytes", 1u64 << wanted.line_bits)
    } else if wanted.hash.is_some() && strip.sets > 1 {
        "a cache here has a hashed index".into()
    } else if wanted.sets == 1 && strip.sets > 1 {
        "a cache here is fully associative, as are those behind curve, compare, a sweep's \
         references and --classify"
            .into()
    } else if !wanted.sets.is_multiple_of(strip.sets) {
        format!("{} are no multiple of {}", plural(wanted.sets as u64, "set"), strip.sets)
    } else {
        "a policy here heeds the first hit after a fill".into()
    }
}

/// The most stripping that serves all that is `wanted`, if any does.
fn serving(wanted: &[Thinning]) -> Option<Strip> {
    let common = wanted.iter().try_fold(*wanted.first()?, |all, &it| all.common(it))?;
    let sets = if common.hash.is_some() { 1 } else { common.sets };
    let strip = Strip::new(1 << common.line_bits, sets as u64).ok()?;
    Some(Strip { keeps_first_repeat: common.settles > Settles::AtOnce, ..strip })
}
