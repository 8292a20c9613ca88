//! A plant's `tolerance`: a box of relative ranges, whose corners become variants.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::variants::{Nominal, without_effect};
use super::{Reader, constants};
use crate::data::problem_files::Constants;
use crate::files::fields::Field;
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Entry;
use crate::words::six_digits;
use crate::{Matrix, Variant};

/// So many ranges have 64 corners.
const MOST_RANGES: usize = 6;
/// Points inside the box for each range, and in all.
const PROBES_PER_RANGE: usize = 8;
const MOST_PROBES: usize = 32;

struct Range<'a> {
    entry: &'a Entry<'a>,
    varies: Varied,
    nominal: Matrix,
    /// How far it reaches to each side, as a share of the nominal value.
    share: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Varied {
    Constant,
    Gain,
    DeadTime,
}

impl Reader {
    /// The corners, and a sample of the inside that is the same in every run.
    pub(super) fn tolerance(
        &mut self,
        field: Field,
        name: &str,
        nominal: Nominal,
    ) -> Result<[Vec<Variant>; 2], Fault> {
        let table = field.table().map_err(|_| field.mismatch("a table such as { m = 0.2, gain = 0.3 }"))?;
        let count = table.entries.len();
        if count > MOST_RANGES {
            return Err(field.fault(format_args!(
                "tolerance has {count} ranges, but the limit of 64 corners allows {MOST_RANGES}; list the cases that matter as variants"
            )));
        }
        let usual = self.model_under(Constants::new(), None, nominal)?;
        let mut ranges = Vec::<Range>::new();
        for entry in table.entries {
            let range = self.range(entry, &usual, nominal).map_err(|fault| fault.within("tolerance"))?;
            let is_same = |other: &Range| {
                other.varies == range.varies
                    && (range.varies != Varied::Constant || other.entry.key == entry.key)
            };
            if ranges.iter().any(is_same) {
                return Err(constants::repeated(entry));
            }
            if range.varies != Varied::Constant && nominal.constant(entry, &[]).is_ok() {
                let note = format!(
                    "in tolerance, `{}` is the plant's own, and not the constant of that name; rename the constant to vary it",
                    entry.key
                );
                self.matrices.notes.push(Fault::new(entry.at, note).in_plant(name));
            }
            ranges.push(range);
        }
        let side =
            |corner: usize, range: usize| if corner >> (count - 1 - range) & 1 == 1 { 1.0 } else { -1.0 };
        let corners = (0..usize::from(count > 0) << count)
            .map(|corner| (0..count).map(|range| side(corner, range)).collect());
        let [corners, probes] = [corners.collect(), spread_inside(count)].map(|points: Vec<Vec<f64>>| {
            points.iter().map(|point| self.at_point(&ranges, point, nominal)).collect::<Result<Vec<_>, _>>()
        });
        Ok([corners?, probes?])
    }

    fn range<'a>(
        &mut self,
        entry: &'a Entry<'a>,
        usual: &Variant,
        nominal: Nominal,
    ) -> Result<Range<'a>, Fault> {
        let name = excerpt(&entry.key);
        let fault = |why: &str| Fault::new(entry.at, why);
        let is_own = |word: &str| {
            entry.key == word
                || (entry.key.eq_ignore_ascii_case(word) && nominal.constant(entry, &[]).is_err())
        };
        let (varies, value) = if is_own("gain") {
            (Varied::Gain, Matrix::identity(1))
        } else if is_own("dead_time") {
            (
                Varied::DeadTime,
                usual.dead_time.clone().ok_or_else(|| fault("the plant has no dead_time to vary"))?,
            )
        } else {
            (Varied::Constant, nominal.constant(entry, &["gain", "dead_time"])?.clone())
        };
        let field = Field { key: "its range", node: &entry.node, constants: nominal.table.constants };
        let share = field.number().map_err(|fault| fault.within(&format!("`{name}`")))?;
        if !(share > 0.0 && share <= 1.0) {
            let example = if share > 1.0 && share <= 100.0 { share } else { 20.0 };
            return Err(field.fault(format_args!(
                "the range of `{name}` is {share}, but it is a share of its value, above 0 and at most 1; for ±{example}% write {}",
                example / 100.0
            )));
        }
        if value.as_slice().iter().all(|&entry| entry == 0.0) {
            return Err(fault(&format!(
                "`{name}` is 0, so a relative range changes nothing; give its other values as variants"
            )));
        }
        if varies == Varied::Constant {
            let is_idle = |factor: f64| {
                let changed = Constants::from([(entry.key.to_string(), value.scaled(factor))]);
                self.model_under(changed, None, nominal).is_ok_and(|model| model == *usual)
            };
            if [1.0 - share, 1.0 + share].into_iter().all(is_idle) {
                return Err(without_effect(entry));
            }
        }
        Ok(Range { entry, varies, nominal: value, share })
    }

    /// Each of the point's coordinates runs from −1 to 1.
    fn at_point(&mut self, ranges: &[Range], point: &[f64], nominal: Nominal) -> Result<Variant, Fault> {
        let factors = || ranges.iter().zip(point).map(|(range, at)| (range, 1.0 + at * range.share));
        let of = |varied: Varied| factors().filter(move |(range, _)| range.varies == varied);
        let name = Vec::from_iter(factors().map(|(range, factor)| range.label(factor))).join(", ");
        let changed = of(Varied::Constant)
            .map(|(range, factor)| (range.entry.key.to_string(), range.nominal.scaled(factor)));
        let model = self.model_under(changed.collect(), None, nominal);
        let mut variant =
            model.map_err(|fault| fault.within(&format!("tolerance, at {}", excerpt(&name))))?;
        variant.gain = of(Varied::Gain).next().map(|(_, factor)| factor);
        if let Some((_, factor)) = of(Varied::DeadTime).next() {
            variant.dead_time = variant.dead_time.map(|seconds| seconds.scaled(factor));
        }
        variant.name = name;
        Ok(variant)
    }
}

impl Range<'_> {
    /// `m=0.36`, or `M×1.2` where there are several numbers.
    fn label(&self, factor: f64) -> String {
        let (sign, value) =
            if let [value] = self.nominal.as_slice() { ('=', value * factor) } else { ('×', factor) };
        format!("{}{sign}{}", self.entry.key, six_digits(value))
    }
}

/// A Latin hypercube: each range is cut into equal parts, and the middle of each part is used once.
fn spread_inside(ranges: usize) -> Vec<Vec<f64>> {
    let count = (PROBES_PER_RANGE * ranges).min(MOST_PROBES);
    let (mut points, mut random) = (vec![Vec::new(); count], Xoshiro256PlusPlus::seed_from_u64(0));
    for _ in 0..ranges {
        points.shuffle(&mut random);
        points
            .iter_mut()
            .enumerate()
            .for_each(|(part, point)| point.push((2 * part + 1) as f64 / count as f64 - 1.0));
    }
    points
}
