use serde_json::{Value, json};
use slotloop::files::result_from_json;
use slotloop::report::snippet;

use crate::{Workspace, two_plants};

/// The result for two plants, changed by hand.
fn edited(edit: impl FnOnce(&mut Value)) -> Workspace {
    let workspace = Workspace::with(&two_plants(["arm", "<i>tank"], 0.05));
    let mut result = serde_json::from_str(&workspace.read("result.json").unwrap()).unwrap();
    edit(&mut result);
    workspace.write("result.json", result);
    workspace
}

#[test]
fn design_and_report_write_the_same_page_on_any_number_of_threads() {
    let workspace = Workspace::with(&two_plants(["arm", "tank"], 0.05));
    workspace.printed("design problem.json --report direct.html --threads 3");
    assert_eq!(Some(workspace.printed("report result.json -o - --threads 1")), workspace.read("direct.html"));
}

#[test]
fn an_edited_result_gets_no_page() {
    let edits: [fn(&mut Value); 4] = [
        |result| result["plants"][0]["loss"] = json!(0.07),
        |result| result["plants"][0]["K"] = json!([[-0.5]]),
        |result| result["slots"] = json!([["arm"], ["arm"]]),
        |result| result["plants"][1]["certificate"] = json!([[[-1.0]]]),
    ];
    for edit in edits {
        let workspace = edited(edit);
        workspace.assert_refused("report result.json -o page.html", 4, "does not hold");
        assert_eq!(workspace.read("page.html"), None);
        let fragment = snippet(&result_from_json(&workspace.read("result.json").unwrap()).unwrap());
        assert!(fragment.contains("Rejected") && !fragment.contains("Stable"), "{fragment}");
    }
}

#[test]
fn an_undecided_result_shows_its_attempt_as_unproved() {
    let workspace = edited(|result| {
        let gains = [("arm", -2.0), ("<i>tank", -1.25)]
            .map(|(name, gain)| json!({ "name": name, "K": [[gain]], "rate": 0.5 }));
        result["closest"] = json!({ "period": 2, "slots": result["slots"], "plants": gains });
        result
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["period", "slots", "optimal"].contains(&key.as_str()));
        (result["status"], result["reason"]) = (json!("undecided"), json!("Out of <time>."));
    });
    let page = workspace.printed("report result.json -o -");
    assert!(
        page.contains("verdict open")
            && page.contains("Closest attempt")
            && page.contains("Out of &lt;time&gt;.")
    );
    assert!(!page.contains("mean-square stable") && !page.contains('✓'));
}

#[test]
fn a_no_is_shown_as_checked_only_if_verify_confirms_it() {
    // Experiment 1, so little past its critical loss that the no may rest on exhaustive search.
    let plant = |a: Value, k: f64| json!({ "A": a, "B": [0, 1], "K": [k, -1.1] });
    let workspace = Workspace::with(&json!({
        "network": { "capacity": 1, "loss": 0.82 },
        "schedule": { "period": 2 },
        "plants": [plant(json!([[0.65, 0.2], [-0.1, 1.1]]), 0.1), plant(json!([[0.7, 0.1], [-0.2, 1.1]]), 0.2)],
    }));
    let is_unchecked = workspace.run("verify result.json").status.code() == Some(3);
    let page = workspace.printed("report result.json -o -");
    assert_eq!(page.contains("Impossible, not re-checked"), is_unchecked);
    assert_eq!(page.contains("Checked when this page was made"), !is_unchecked);
}

#[test]
fn margins_are_left_blank_at_the_time_limit() {
    let page = edited(|_| ()).printed("report result.json -o - --time-limit 0");
    assert!(page.contains("some plants have no margins") && !page.contains("0.0625"));
}

#[test]
fn a_notebook_fragment_has_the_verdict_and_the_rates() {
    let fragment = snippet(&result_from_json(&edited(|_| ()).read("result.json").unwrap()).unwrap());
    // √(16 · 0.05)
    assert!(fragment.contains("Stable") && fragment.contains("0.894") && fragment.contains("&lt;i&gt;tank"));
    assert!(!fragment.contains("<script") && !fragment.contains("<i>"));
}
