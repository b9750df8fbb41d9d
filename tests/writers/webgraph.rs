//! An encoder of the BV format with a window of 2, intervals from 2, degrees in delta code and residuals in zeta 2.

#[derive(Default)]
struct Bits(Vec<bool>);

impl Bits {
    fn fixed(&mut self, number: u64, width: u32) {
        self.0.extend((0..width).rev().map(|bit| number >> bit & 1 == 1));
    }

    fn unary(&mut self, number: u32) {
        self.fixed(1, number + 1);
    }

    fn gamma(&mut self, number: u64) {
        self.fixed(number + 1, 2 * (number + 1).ilog2() + 1);
    }

    fn delta(&mut self, number: u64) {
        self.gamma((number + 1).ilog2().into());
        self.fixed(number + 1, (number + 1).ilog2());
    }

    fn zeta(&mut self, number: u64) {
        let class = (number + 1).ilog2() / 2;
        self.unary(class);
        match number + 1 - (1 << (2 * class)) {
            offset if offset < 1 << (2 * class) => self.fixed(offset, 2 * class + 1),
            _ => self.fixed(number + 1, 2 * class + 2),
        }
    }
}

fn distance(from: u64, to: u64) -> u64 {
    if to >= from { 2 * (to - from) } else { 2 * (from - to) - 1 }
}

pub fn encode(lists: &[Vec<u64>]) -> Vec<u8> {
    let mut bits = Bits::default();
    for (node, list) in lists.iter().enumerate() {
        bits.delta(list.len() as u64);
        if list.is_empty() {
            continue;
        }
        let (back, mut rest) = (node % 3, list.clone());
        bits.unary(back as u32);
        if back > 0 {
            let earlier = &lists[node - back];
            let is_copied: Vec<bool> = earlier.iter().map(|target| list.binary_search(target).is_ok()).collect();
            let mut blocks: Vec<u64> = is_copied.chunk_by(|a, b| a == b).map(|run| run.len() as u64).collect();
            if is_copied.first() == Some(&false) {
                blocks.insert(0, 0);
            }
            blocks.pop();
            bits.gamma(blocks.len() as u64);
            blocks.iter().enumerate().for_each(|(at, len)| bits.gamma(len - u64::from(at > 0)));
            rest.retain(|target| earlier.binary_search(target).is_err());
        }
        let (intervals, residuals): (Vec<_>, Vec<_>) = rest.chunk_by(|a, b| a + 1 == *b).partition(|run| run.len() > 1);
        if !rest.is_empty() {
            bits.gamma(intervals.len() as u64);
        }
        let mut end = None;
        for run in intervals {
            bits.gamma(end.map_or(distance(node as u64, run[0]), |end| run[0] - end - 1));
            bits.gamma(run.len() as u64 - 2);
            end = Some(run[0] + run.len() as u64);
        }
        let mut previous = None;
        for &target in residuals.into_iter().flatten() {
            bits.zeta(previous.map_or(distance(node as u64, target), |previous| target - previous - 1));
            previous = Some(target);
        }
    }
    bits.0
        .chunks(8)
        .map(|byte| byte.iter().enumerate().map(|(at, &bit)| u8::from(bit) << (7 - at)).sum::<u8>())
        .collect()
}
