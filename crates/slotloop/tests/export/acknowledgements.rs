//! A lost acknowledgement disturbs a loop, which then recovers, and every export says that the proof has none.

use slotloop::export::{self, Precision};
use slotloop::files::ProblemFile;
use slotloop::{Claim, Loss, Matrix, OnLoss, Plant};

use crate::compiling::{C99, Folder};
use crate::loops::{options, truth};
use crate::{deadbeat, proved, scheduled};

pub fn levitator() -> Claim {
    proved(ProblemFile::parse(include_str!("c/levitator.toml"), "").unwrap().problem().to_builder())
}

#[test]
fn a_levitator_outlives_one_lost_acknowledgement_in_both_precisions() {
    for precision in [Precision::Double, Precision::Single] {
        let header = export::c_header_with(&levitator(), &options(precision, None)).unwrap();
        let folder = Folder::with(&[("lev.h", &header), ("main.c", include_str!("c/one_lost_ack.c"))]);
        folder.compile("cc -std=gnu99", "main.c -o main -lm").unwrap();
        for sample in ["-1", "1", "199", "200", "5000"] {
            assert_eq!(folder.run("./main", &[sample]), Ok(String::new()), "{precision:?}, sample {sample}");
        }
    }
}

/// x⁺ = 1.5 x + u, with the deadbeat gain for its delay. Its queue's weights are unstable on their own,
/// so an actuator that applied them to a queue of its own would drift from the controller's copy.
#[test]
fn every_rule_comes_to_rest_after_lost_acknowledgements() {
    for (on_loss, slots) in [
        (OnLoss::Zero, &[&[0][..]][..]),
        (OnLoss::Hold, &[&[0]]),
        (OnLoss::Predict, &[&[0]]),
        (OnLoss::Predict, &[&[0], &[]]),
    ] {
        for delay in [1, 2] {
            let gain = Matrix::from_fn(1, delay + 1, |_, col| -(1.5_f64.powi((delay + 1 - col) as i32)));
            let plant = Plant::builder("p", [[1.5]], [[1.0]], Loss::perfect()).on_loss(on_loss).delay(delay);
            let claim =
                proved(scheduled(vec![plant.gain(gain).observer_gain([[0.9]]).build().unwrap()], slots));
            let header = export::c_header(&claim).unwrap();
            let folder = Folder::with(&[("schedule.h", &header), ("main.c", include_str!("c/lost_acks.c"))]);
            truth(&claim).iter().for_each(|(name, text)| folder.write(name, text));
            folder.compile(C99, "main.c -o main").unwrap();
            let printed = folder.run("./main", &[]).unwrap();
            let last: f64 = printed.split_whitespace().last().unwrap().parse().unwrap();
            assert!(last < 1e-20, "{on_loss:?} in {slots:?} with delay {delay}: {last}");
        }
    }
}

#[test]
fn only_an_export_that_relies_on_them_says_that_none_may_be_lost() {
    let says = |claim: &Claim| {
        let in_header = export::c_header(claim).unwrap().contains("assumes that no acknowledgement is lost");
        (in_header, export::warnings(claim).concat().contains("the proof assumes that none is lost"))
    };
    assert_eq!(says(&levitator()), (true, true));
    assert!(export::warnings(&levitator())[0].contains("design with acknowledged = false, "));
    let predicting = deadbeat("p", 1.1).to_builder().on_loss(OnLoss::Predict).observer_gain([[0.9]]);
    let predicting = proved(scheduled(vec![predicting.build().unwrap()], &[&[0]]));
    assert!(export::warnings(&predicting)[0].contains("false and an on_loss other than predict"));
    assert_eq!(says(&proved(scheduled(vec![deadbeat("p", 1.1)], &[&[0]]))), (false, false));
}
