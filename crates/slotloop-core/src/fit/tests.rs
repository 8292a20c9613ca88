use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;

fn log(text: &str) -> Vec<bool> {
    text.chars().map(|fate| fate == 'x').collect()
}

fn simulate(rate: f64, burst: f64, packets: usize, random: &mut impl Rng) -> Vec<bool> {
    let mut bad = random.random_bool(rate);
    let step = |_| {
        bad = random.random_bool(if bad { 1.0 - 1.0 / burst } else { rate / (1.0 - rate) / burst });
        bad
    };
    (0..packets).map(step).collect()
}

fn all_logs(packets: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..(1_u32 << packets) - 1).map(move |bits| (0..packets).map(|at| bits >> at & 1 == 1).collect())
}

#[test]
fn counts_losses_and_bursts() {
    let fit = fit_loss(&log("x..xxx...xx."), 1.0).unwrap();
    assert_eq!((fit.packets, fit.lost, fit.bursts, fit.longest_burst), (12, 6, 3, 3));
    assert_eq!((fit.rate, fit.burst), (0.5, 2.0));
}

#[test]
fn a_clean_log_still_bounds_the_rate() {
    let fit = fit_loss(&[false; 100], 4.0).unwrap();
    assert_eq!((fit.rate, fit.burst, fit.burst_interval), (0.0, 1.0, None));
    // Wilson's bound for no events is z² / (n + z²).
    assert!((fit.rate_interval[1] - 3.841459 / 103.841459).abs() < 1e-7);
    assert_eq!(fit.loss(), Loss::perfect());
}

#[test]
fn refuses_logs_that_say_nothing() {
    for (text, slots, cause) in
        [(".", 1.0, "at least 2"), ("xxx", 1.0, "arrived"), ("x.", f64::NAN, "interval")]
    {
        assert!(fit_loss(&log(text), slots).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn the_runs_test_agrees_with_enumeration() {
    let fits: Vec<_> = all_logs(10).map(|log| fit_loss(&log, 1.0).unwrap()).collect();
    for fit in &fits {
        let peers: Vec<_> = fits.iter().filter(|peer| peer.lost == fit.lost).collect();
        let at_most = peers.iter().filter(|peer| peer.bursts <= fit.bursts).count();
        let at_least = peers.iter().filter(|peer| peer.bursts >= fit.bursts).count();
        let expected = (2.0 * at_most.min(at_least) as f64 / peers.len() as f64).min(1.0);
        assert!((fit.p_value - expected).abs() < 1e-12, "{fit:?}");
    }
}

#[test]
fn every_fit_is_a_link_within_its_intervals() {
    for slots in [0.01, 1.0 / 3.0, 0.5, 0.7, 1.0, 2.0, 100.0] {
        for log in (2..9).flat_map(all_logs) {
            let fit = fit_loss(&log, slots).unwrap();
            assert!((Loss::bursty(fit.rate, fit.burst).unwrap().mean_loss() - fit.rate).abs() < 1e-9);
            let [low, high] = fit.burst_interval.unwrap_or([1.0, 1.0]);
            assert!(low - 1e-9 <= fit.burst && fit.burst <= high + 1e-9, "{fit:?}");
        }
    }
}

#[test]
fn intervals_cover_the_truth_and_the_test_tells_links_apart() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (rate, burst, independent) in [(0.2, 1.25, 920..=990), (0.1, 4.0, 0..=0)] {
        let fits: Vec<_> =
            (0..1000).map(|_| fit_loss(&simulate(rate, burst, 2000, &mut random), 1.0).unwrap()).collect();
        let count = |holds: &dyn Fn(&LossFit) -> bool| fits.iter().filter(|fit| holds(fit)).count();
        let covers = |[low, high]: [f64; 2], truth| low <= truth && truth <= high;
        assert!((925..=975).contains(&count(&|fit| covers(fit.rate_interval, rate))));
        assert!((925..=975).contains(&count(&|fit| covers(fit.burst_interval.unwrap(), burst))));
        assert!(independent.contains(&count(&|fit| fit.independent)));
        assert!(count(&|fit| fit.longest_burst_fits) >= 980);
    }
}

#[test]
fn a_log_at_another_interval_gives_the_burst_in_slots() {
    let every_slot = simulate(0.2, 8.0, 600_000, &mut Xoshiro256PlusPlus::seed_from_u64(2));
    let every_third: Vec<_> = every_slot.iter().copied().step_by(3).collect();
    assert!((fit_loss(&every_third, 3.0).unwrap().burst - 8.0).abs() < 0.2);
    let coarse = fit_loss(&every_third, 1.0).unwrap().burst;
    assert!((fit_loss(&every_slot, 1.0 / 3.0).unwrap().burst - coarse).abs() < 0.05);
}

#[test]
fn one_long_outage_is_not_explained_by_short_bursts() {
    let text = "x.........".repeat(50) + &"x".repeat(40);
    assert!(!fit_loss(&log(&text), 1.0).unwrap().longest_burst_fits);
}
