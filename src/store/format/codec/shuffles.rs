//! What the vector decoders share.

use super::BLOCK;

/// How to move the gaps of one width into lanes. The upper four are loaded from `width / 2` bytes further on.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Shuffle {
    pub bytes: [u8; 32],
    pub shifts: [u32; BLOCK],
    pub masks: [u32; BLOCK],
}

pub(super) static LAYOUTS: [Shuffle; 33] = {
    let mut layouts = [Shuffle { bytes: [0; 32], shifts: [0; BLOCK], masks: [0; BLOCK] }; 33];
    let mut at = 0;
    while at < 33 * 32 {
        let (width, byte) = (at / 32, at % 32);
        let lane = byte / 4;
        let bit = lane * width - if lane < 4 { 0 } else { width / 2 * 8 };
        layouts[width].bytes[byte] = (bit / 8 + byte % 4) as u8;
        layouts[width].shifts[lane] = (bit % 8) as u32;
        layouts[width].masks[lane] = ((1u64 << width) - 1) as u32;
        at += 1;
    }
    layouts
};
