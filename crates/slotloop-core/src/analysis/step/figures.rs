//! The figures of a step response, and whether it lasted long enough for them.

use super::{StepOutput, StepSignal};

/// The band of the settling time.
const BAND: f64 = 0.02;
/// A response this close to where it stays, relative to its peak, has settled.
const SETTLED: f64 = 1e-3;
/// A horizon that nobody asked for lasts until it is this close.
const AIM: f64 = 1e-4;

/// The largest magnitude, which is infinite after an overflow.
fn peak(curve: &[f64]) -> f64 {
    curve.iter().map(|value| value.abs().min(f64::INFINITY)).fold(0.0, f64::max)
}

impl StepOutput {
    /// `length` is a sample's, and `ripple` what a stable loop's mean goes on changing by within a period.
    pub(super) fn of(signal: StepSignal, setpoint: f64, length: f64, ripple: Option<f64>) -> Self {
        let mean = &signal.mean;
        let (final_value, peak) = (mean[mean.len() - 1], peak(mean));
        let error = |pair: &[f64]| (pair[0] - setpoint).abs().midpoint((pair[1] - setpoint).abs());
        let furthest = mean.iter().map(|value| value / final_value).fold(1.0, f64::max);
        let band = BAND * if setpoint == 0.0 { peak } else { final_value.abs() };
        let outside = mean.iter().rposition(|value| (value - final_value).abs() > band);
        Self {
            final_value,
            peak,
            iae: length * mean.windows(2).map(error).fold(0.0, |sum, error| sum + error),
            overshoot: (setpoint != 0.0 && final_value != 0.0 && peak.is_finite()).then_some(furthest - 1.0),
            settling_time: ripple
                .filter(|&ripple| ripple <= band)
                .map(|_| outside.map_or(0.0, |last| (last + 1) as f64 * length)),
            signal,
        }
    }
}

/// The outputs' means in a stable loop, for far longer than anyone wants to see.
pub(super) struct LongRun {
    outputs: Vec<Vec<f64>>,
    /// In samples. The means end up repeating with it.
    period: usize,
    /// Whether it is as long as the loop's rate asks for.
    is_whole: bool,
}

impl LongRun {
    /// It must be longer than a period.
    pub fn new(outputs: Vec<Vec<f64>>, period: usize, is_whole: bool) -> Self {
        Self { outputs, period, is_whole }
    }

    /// The sample from which every output is this close to its last period.
    fn settles_at(&self, share: f64) -> usize {
        let of_output = |curve: &Vec<f64>| {
            let (last, band) = (curve.len() - 1, share * peak(curve));
            let is_off = |&at: &usize| (curve[at] - curve[last - (last - at) % self.period]).abs() > band;
            (0..last).rev().find(is_off).map_or(0, |at| at + 1)
        };
        self.outputs.iter().map(of_output).max().unwrap_or(0)
    }

    pub fn horizon(&self) -> usize {
        self.settles_at(AIM).next_multiple_of(10)
    }

    /// A run that was cut short shows where it stays only if it was level for its later half.
    pub fn has_settled_by(&self, sample: usize) -> bool {
        let settled = self.settles_at(SETTLED);
        settled <= sample && (self.is_whole || 2 * settled <= self.outputs[0].len())
    }

    pub fn ripple(&self, output: usize) -> f64 {
        let last = self.outputs[output].iter().rev().take(self.period).copied();
        last.clone().fold(f64::MIN, f64::max) - last.fold(f64::MAX, f64::min)
    }
}
