//! The intervals and tests behind a fit.

/// The normal distribution's 97.5% quantile.
const Z: f64 = 1.959_963_984_540_054;

/// Wilson's 95% interval for a probability that was seen as `share` of `trials`.
pub(super) fn wilson_interval(share: f64, trials: f64) -> [f64; 2] {
    let spread = Z * Z / trials;
    let centre = share + spread / 2.0;
    let radius = (spread * (share * (1.0 - share) + spread / 4.0)).sqrt();
    [
        ((centre - radius) / (1.0 + spread)).clamp(0.0, share),
        ((centre + radius) / (1.0 + spread)).clamp(share, 1.0),
    ]
}

/// The two-sided p-value of `bursts` under independent loss.
///
/// Every placing of k losses among n packets is then as likely as any other, and
/// C(k−1, b−1) · C(n−k+1, b) of them have b bursts.
pub(super) fn runs_p_value(packets: usize, lost: usize, bursts: usize) -> f64 {
    if lost == 0 {
        return 1.0;
    }
    let places = packets - lost + 1;
    // The count for b + 1 bursts over the count for b.
    let ratio = |b: usize| (lost - b) as f64 / b as f64 * (places - b) as f64 / (b + 1) as f64;
    // Counts are taken relative to the commonest, outward from it, until they no longer matter.
    let most = lost.min(places);
    let commonest = ((lost as f64 * places as f64 / (packets + 1) as f64).round() as usize).clamp(1, most);
    let upward = (commonest..most).scan(1.0, |count, b| {
        *count *= ratio(b);
        (*count > f64::MIN_POSITIVE).then_some((b + 1, *count))
    });
    let downward = (1..commonest).rev().scan(1.0, |count, b| {
        *count /= ratio(b);
        (*count > f64::MIN_POSITIVE).then_some((b, *count))
    });
    let (mut at_most, mut at_least, mut all) = (0.0, 0.0, 0.0);
    for (b, count) in upward.chain(downward).chain([(commonest, 1.0)]) {
        at_most += if b <= bursts { count } else { 0.0 };
        at_least += if b >= bursts { count } else { 0.0 };
        all += count;
    }
    (2.0 * f64::min(at_most, at_least) / all).min(1.0)
}

/// The chance that one of `bursts` geometric lengths, with mean `burst`, reaches `longest`.
pub(super) fn longest_burst_p_value(burst: f64, bursts: usize, longest: usize) -> f64 {
    if longest <= 1 {
        return 1.0;
    }
    let one_reaches = (1.0 - 1.0 / burst).powf((longest - 1) as f64);
    1.0 - (1.0 - one_reaches).powf(bursts as f64)
}
