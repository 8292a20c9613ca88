//! Results with nodes: what the tables hold, and which addresses the firmware takes.

use serde_json::{Value, json};
use slotloop::export;
use slotloop::files::ProblemFile;
use slotloop::{Claim, Connection, Plant, Role, Schedule, Transmission};

use crate::proved;

pub fn checked(problem: &Value) -> Claim {
    proved(ProblemFile::parse(&problem.to_string(), "").unwrap().problem().to_builder())
}

/// One stable plant whose inputs go from `gw` to `valve`, straight or by way of `=relay`.
fn mesh(slots: Value) -> Value {
    let hop = |from: &str, to: &str| json!({ "from": from, "to": to, "loss": 0.1 });
    json!({
        "network": {
            "capacity": 2,
            "loss": 0.1,
            "hops": [hop("gw", "=relay"), hop("=relay", "valve"), hop("gw", "valve"), hop("ap", "valve")],
            "wired": [["gw", "ap"]],
        },
        "schedule": { "slots": slots },
        "plants": [{
            "name": "p", "A": 0.5, "B": 1, "K": -0.1, "sample_slots": 3, "delay": 3, "from": "gw", "to": "valve",
        }],
    })
}

#[test]
fn csv_has_a_row_for_each_transmission() {
    let mut problem = mesh(json!([["p:gw>=relay", "p:ap>valve"], ["p:=relay>valve"], []]));
    assert_eq!(
        export::csv(&checked(&problem)).unwrap(),
        "slot,link,sender,receiver,offset\n0,p,gw,\"'=relay\",0\n0,p,ap,valve,1\n1,p,\"'=relay\",valve,0\n2,,,,\n"
    );
    problem["network"]["channels"] = json!([15, 25, 26, 20]);
    problem["schedule"]["slots"] = json!([["p@3"], [], []]);
    assert!(export::csv(&checked(&problem)).unwrap().contains("\n0,p,gw,valve,3\n"));
}

#[test]
fn a_link_without_nodes_has_no_sender_and_no_receiver() {
    let claim = checked(&json!({
        "network": { "capacity": 2, "loss": 0.1 },
        "schedule": { "slots": [["a", "b"]] },
        "plants": [
            { "name": "a", "A": 0.5, "B": 1, "K": -0.1, "from": "gw", "to": "valve" },
            { "name": "b", "A": 0.5, "B": 1, "K": -0.1 },
        ],
    }));
    assert_eq!(export::csv(&claim).unwrap(), "slot,link,sender,receiver,offset\n0,a,gw,valve,0\n0,b,,,1\n");
    // `transmissions` is the last variable, and is stored by column.
    let columns = [[1.0, 1.0], [1.0, 2.0], [1.0, 0.0], [2.0, 0.0], [0.0, 1.0]].concat();
    assert!(
        export::mat(&claim)
            .unwrap()
            .ends_with(&Vec::from_iter(columns.into_iter().flat_map(f64::to_le_bytes)))
    );
}

#[test]
fn each_node_of_the_problem_is_one_address() {
    let plant = |name: &str, to: &str| json!({ "name": name, "A": 0.5, "B": 1, "K": -0.1, "delay": 1, "from": "gw", "to": to });
    let claim = checked(&json!({
        "network": { "capacity": 1, "loss": 0.1 },
        "schedule": { "slots": [["a"], ["b"], []] },
        "plants": [plant("a", "left"), plant("b", "right")],
    }));
    let export = |senders: [&str; 2], receivers: [&str; 2]| {
        let nodes = json!({
            "own_senders": { "a": senders[0], "b": senders[1] },
            "receivers": { "a": receivers[0], "b": receivers[1] },
        });
        export::contiki(&claim, &nodes.to_string().parse().unwrap()).map_err(|error| error.to_string())
    };
    assert!(export(["0001", "0001"], ["0002", "0003"]).is_ok());
    assert!(
        export(["0001", "0004"], ["0002", "0003"]).unwrap_err().contains("`gw` would be both 0001 and 0004")
    );
    assert!(
        export(["0001", "0001"], ["0002", "0002"]).unwrap_err().contains("both node `left` and node `right`")
    );
}

/// The same loops with each link as one hop, between the nodes of [`nodes_of`](crate::loops::nodes_of).
pub fn with_nodes(claim: &Claim) -> Claim {
    let hub = |plant: usize| format!("hub {}", plant / 2);
    let with_ends = |(position, plant): (usize, &Plant)| {
        let placed = |(place, link): (usize, &Connection)| match link.role() {
            Role::Sensor => link.clone().with_ends(plant.link_name(place), hub(position)),
            _ => link.clone().with_ends(hub(position), plant.link_name(place)),
        };
        let builder = match plant.links()[0].name() {
            Some(_) => plant.to_builder().links(Vec::from_iter(plant.links().iter().enumerate().map(placed))),
            None => plant.to_builder().ends(hub(position), plant.name()),
        };
        builder.build().unwrap()
    };
    let plants = Vec::from_iter(claim.problem.plants().iter().enumerate().map(with_ends));
    let radios =
        Vec::from_iter((0..plants.len()).step_by(2).map(|plant| (hub(plant), claim.problem.link_count())));
    let problem = claim.problem.to_builder().schedule(None).plants(plants).radios(radios).build().unwrap();
    let entry = |&link: &usize| {
        let (plant, place) = problem.owner_of(link);
        let ends = problem.plants()[plant].links()[place].ends().unwrap();
        let [sender, receiver] = ends.map(|name| problem.node_named(name).unwrap());
        (link, Some(Transmission { sender, receiver, offset: 0 }))
    };
    let slots = claim.problem.schedule().unwrap().slots().iter().map(|slot| slot.iter().map(entry).collect());
    proved(problem.to_builder().schedule(Schedule::of_entries(slots.collect())))
}
