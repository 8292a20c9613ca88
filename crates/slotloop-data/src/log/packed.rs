//! A long list of whole numbers in little memory: each block stores the distances from its least.

const BLOCK: usize = 4096;

#[derive(Default)]
pub(super) struct Packed {
    blocks: Vec<(u64, Distances)>,
    tail: Vec<u64>,
}

enum Distances {
    Zero,
    Bytes(Box<[u8]>),
    Short(Box<[u16]>),
    Medium(Box<[u32]>),
    Long(Box<[u64]>),
}

impl Packed {
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK + self.tail.len()
    }

    #[inline]
    pub fn push(&mut self, number: u64) {
        self.tail.push(number);
        if self.tail.len() == BLOCK {
            self.seal();
        }
    }

    fn seal(&mut self) {
        let (least, most) = self
            .tail
            .iter()
            .fold((u64::MAX, 0), |(least, most), &number| (number.min(least), number.max(most)));
        let distances = self.tail.iter().map(|number| number - least);
        let block = match most - least {
            0 => Distances::Zero,
            1..=0xFF => Distances::Bytes(distances.map(|distance| distance as u8).collect()),
            0x100..=0xFFFF => Distances::Short(distances.map(|distance| distance as u16).collect()),
            0x1_0000..=0xFFFF_FFFF => Distances::Medium(distances.map(|distance| distance as u32).collect()),
            _ => Distances::Long(distances.collect()),
        };
        self.blocks.push((least, block));
        self.tail.clear();
    }

    #[inline]
    pub fn get(&self, at: usize) -> u64 {
        let Some((least, block)) = self.blocks.get(at / BLOCK) else { return self.tail[at % BLOCK] };
        let at = at % BLOCK;
        least
            + match block {
                Distances::Zero => 0,
                Distances::Bytes(distances) => u64::from(distances[at]),
                Distances::Short(distances) => u64::from(distances[at]),
                Distances::Medium(distances) => u64::from(distances[at]),
                Distances::Long(distances) => distances[at],
            }
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }
}

impl FromIterator<u64> for Packed {
    fn from_iter<I: IntoIterator<Item = u64>>(numbers: I) -> Self {
        let mut packed = Self::default();
        numbers.into_iter().for_each(|number| packed.push(number));
        packed
    }
}
