//! The source of the random policies' choices: one 32-bit Galois LFSR for a whole cache.

/// x^32 + x^22 + x^2 + x + 1, which is primitive, for a register that shifts right.
const TAPS: u32 = 0x8020_0003;

/// Shifts a draw. Fewer would leave bits of one draw in the next; 32 shares no factor with the
/// period, 2^32 - 1, so the draws still visit every state.
const SHIFTS: u32 = 32;

/// The shifts are linear, so their effect on a state is the XOR of their effects on its bytes.
static LEAP: [[u32; 256]; 4] = {
    let mut table = [[0; 256]; 4];
    let mut entry = 0;
    while entry < 4 * 256 {
        let (byte, value) = (entry / 256, entry % 256);
        let mut state = (value as u32) << (8 * byte);
        let mut shift = 0;
        while shift < SHIFTS {
            state = (state >> 1) ^ if state & 1 == 1 { TAPS } else { 0 };
            shift += 1;
        }
        table[byte][value] = state;
        entry += 1;
    }
    table
};

/// The state of a cache's LFSR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lfsr(u32);

impl Lfsr {
    /// The reset state for a user's seed. Multiplying by 2^64 over the golden ratio sets
    /// neighbouring seeds far apart; the all-zero state, which never moves, becomes 1.
    pub(crate) fn new(seed: u64) -> Self {
        let spread = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self(((spread >> 32) as u32).max(1))
    }

    /// The present state, which the next eviction draws.
    #[inline(always)]
    pub(crate) fn draw(self) -> u32 {
        self.0
    }

    /// The state after an eviction.
    #[inline(always)]
    pub(crate) fn next(self) -> Self {
        let [a, b, c, d] = self.0.to_le_bytes().map(usize::from);
        Self(LEAP[0][a] ^ LEAP[1][b] ^ LEAP[2][c] ^ LEAP[3][d])
    }
}

/// Scales a draw to one of `choices`, by its high bits.
#[inline(always)]
pub(super) fn pick(draw: u32, choices: usize) -> usize {
    ((u64::from(draw) * choices as u64) >> 32) as usize
}
