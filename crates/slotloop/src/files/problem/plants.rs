//! One entry of `plants`, and the settings that it may take from the network.

use super::controllers::{Sizes, stated_time};
use super::mesh::Way;
use super::places::place_in_plant;
use super::plant_keys::{KEYS, Read};
use super::variants::Nominal;
use super::{Reader, Shape, keys};
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Value;
use crate::{Loss, Matrix, OnLoss, Plant, PlantBuilder};

/// What `[network]` says for all plants.
pub(super) struct Network<'a> {
    pub table: Table<'a>,
    /// `[constants]`, which a variant reads again.
    constants: Table<'a>,
    pub slot_time: Option<f64>,
    /// Loss then belongs to the hops.
    pub has_hops: bool,
    usual_loss: Option<Loss>,
    usual: Inherited,
}

/// The settings that stand under `[network]` or on a plant.
#[derive(Default)]
struct Inherited {
    on_loss: Option<OnLoss>,
    sample: Option<Sample>,
    delay: Option<usize>,
}

#[derive(Clone)]
enum Sample {
    Slots(usize),
    Seconds(f64),
    SlotsAmong(Vec<usize>),
    SecondsAmong(Vec<f64>),
}

impl Reader {
    pub(super) fn network<'a>(
        &mut self,
        table: Table<'a>,
        constants: Table<'a>,
    ) -> Result<Network<'a>, Fault> {
        let has_hops = table.get("hops")?.is_some();
        let usual_loss =
            if has_hops { Some(Loss::perfect()) } else { table.optional("loss", |loss| self.loss(loss))? };
        let usual = Self::inherited(table, &Inherited::default())?;
        Ok(Network {
            table,
            constants,
            slot_time: table.optional("slot_time", Field::number)?,
            has_hops,
            usual_loss,
            usual,
        })
    }

    fn inherited(table: Table, usual: &Inherited) -> Result<Inherited, Fault> {
        let sample = match (table.get("sample_slots")?, table.get("sample_time")?) {
            (Some(_), Some(time)) => return Err(time.fault("give sample_slots or sample_time, not both")),
            (Some(slots), None) if let Some(list) = listed(slots, in_slots)? => {
                Some(Sample::SlotsAmong(list))
            }
            (None, Some(time)) if let Some(list) = listed(time, |time| time.number())? => {
                Some(Sample::SecondsAmong(list))
            }
            (Some(slots), None) => Some(Sample::Slots(in_slots(slots)?)),
            (None, Some(time)) => Some(Sample::Seconds(time.number()?)),
            (None, None) => usual.sample.clone(),
        };
        Ok(Inherited {
            on_loss: table.optional("on_loss", Field::word)?.or(usual.on_loss),
            sample,
            delay: table.optional("delay", in_slots)?.or(usual.delay),
        })
    }

    pub(super) fn plant(&mut self, name: &str, table: Table, network: &Network) -> Result<Plant, Fault> {
        let plant = self.built_plant(name, table, network)?;
        let Some(field) = table.get("sample_choices")? else { return Ok(plant) };
        let needed =
            "one discrete plant for each sample; give a list of lengths as sample_slots or sample_time";
        let mut choices = Vec::new();
        for choice in field.tables().map_err(|_| field.mismatch(needed).in_plant(name))? {
            if let Some(key) =
                ["name", "count", "sample_choices"].into_iter().find(|key| choice.find(key).is_some())
            {
                return Err(choice
                    .fault(key, format_args!("{key} has no place in sample_choices"))
                    .in_plant(name));
            }
            choices.push(self.built_plant(name, choice, network)?);
        }
        plant.among_samples(choices).map_err(|error| field.fault(error))
    }

    fn built_plant(&mut self, name: &str, table: Table, network: &Network) -> Result<Plant, Fault> {
        let builder = self.plant_settings(name, table, network).map_err(|fault| fault.in_plant(name))?;
        builder.build().map_err(|error| {
            let at = place_in_plant(table, network.table, &error);
            // The slot's length is no plant's fault, though a plant is the first to meet it.
            if error.key() == "slot_time" { Fault::new(at, error.kind()) } else { Fault::new(at, error) }
        })
    }

    fn plant_settings(&mut self, name: &str, table: Table, network: &Network) -> Result<PlantBuilder, Fault> {
        self.check_keys(&keys::PLANT, table)?;
        let settings = Self::inherited(table, &network.usual)?;
        let loss = self.own_loss(table, network)?.or_else(|| network.usual_loss.clone());
        let links = table.optional("links", |links| self.links(links, loss.as_ref(), network))?;
        let first_link = links.iter().flatten().next().map(|first| first.loss());
        let no_loss = || Fault::new(table.at, "loss is missing; set it in [network] or for this plant");
        let link = first_link.or(loss.as_ref()).cloned().ok_or_else(no_loss);
        let (mut plant, sizes) = self.dynamics(name, table, link)?;
        match Way::of(table)? {
            Some(Way::Ends([from, to])) => plant = plant.ends(from, to),
            Some(Way::Route(nodes)) => plant = plant.route(nodes),
            None => {}
        }
        if let Some(links) = links {
            plant = plant.links(links);
        }
        let plant = self.close_loop(plant, name, table, sizes)?;
        let plant = self.single_keys(plant, table, sizes)?;
        let plant = self.specification(plant, name, table, sizes, network)?;
        Ok(timed(plant, table, &settings, network.slot_time)?.on_loss(settings.on_loss.unwrap_or_default()))
    }

    /// A and B, `num` and `den`, or `modes`; and C. A fault in those comes before a missing `link`.
    fn dynamics(
        &mut self,
        name: &str,
        table: Table,
        link: Result<Loss, Fault>,
    ) -> Result<(PlantBuilder, Sizes), Fault> {
        let has_fractions = table.find("num").or(table.find("den")).is_some();
        let (mut plant, states, inputs) = if has_fractions {
            self.transfer_functions(name, table, link)?
        } else if let Some(field) = table.get("modes")? {
            if let Some(key) = ["A", "B"].into_iter().find(|key| table.find(key).is_some()) {
                return Err(
                    table.fault(key, format_args!("modes stand in place of A and B; leave out {key}"))
                );
            }
            let modes = self.modes(field)?;
            let states = modes.first().map_or(0, |(_, mode)| mode.rows());
            (Plant::from_modes(name, modes, link?), states, 0)
        } else {
            let a = table.required("A", |a| self.matrices.matrix(a, Shape::Square))?;
            let b =
                table.required("B", |b| self.matrices.matrix(b, Shape::Wide { rows: a.rows(), cols: 1 }))?;
            let (states, inputs) = (a.rows(), b.cols());
            (Plant::builder(name, a, b, link?), states, inputs)
        };
        let c = table.optional("C", |c| self.matrices.matrix(c, Shape::Tall { cols: states }))?;
        let outputs = c.as_ref().map_or(states, Matrix::rows);
        if let Some(c) = c {
            plant = plant.c(c);
        }
        if let Some(field) = table.get("D")? {
            let d = self.matrices.matrix(field, Shape::Wide { rows: outputs, cols: inputs })?;
            if d.as_slice().iter().any(|&entry| entry != 0.0) {
                return Err(field.fault(
                    "D is not 0, but a plant's outputs are y = C x, with no D; a controller's D belongs in controller",
                ));
            }
        }
        if let Some(b_next) = table.get("B_next")? {
            plant = plant.b_next(self.matrices.matrix(b_next, Shape::Wide { rows: states, cols: inputs })?);
        }
        Ok((plant, Sizes { states, inputs, outputs, noises: if has_fractions { inputs } else { states } }))
    }

    /// With the numbers of their outputs and inputs.
    fn transfer_functions(
        &mut self,
        name: &str,
        table: Table,
        link: Result<Loss, Fault>,
    ) -> Result<(PlantBuilder, usize, usize), Fault> {
        if let Some(key) = ["A", "B", "C", "modes"].into_iter().find(|key| table.find(key).is_some()) {
            let given = if table.find("num").is_some() { "num" } else { "den" };
            return Err(table.fault(
                given,
                format_args!("the plant has both {key} and {given}; give it in one form, and a controller's num and den in controller"),
            ));
        }
        let (num, den) = match self.fractions(table, false)? {
            [Some(num), Some(den)] => (num, den),
            [None, _] => return Err(table.fault("den", "num is missing")),
            [_, None] => return Err(table.fault("num", "den is missing")),
        };
        if stated_time(table)?.is_none() {
            return Err(table.fault(
                "num",
                "say whether num and den are in s or in z: add time = \"continuous\" or time = \"discrete\"",
            ));
        }
        let (outputs, inputs) = (num.len(), num.first().map_or(0, Vec::len));
        Ok((Plant::from_transfer_functions(name, num, den, link?), outputs, inputs))
    }

    /// Dead time and load, and what is asked of the loop beyond stability.
    fn specification(
        &mut self,
        mut plant: PlantBuilder,
        name: &str,
        table: Table,
        sizes: Sizes,
        network: &Network,
    ) -> Result<PlantBuilder, Fault> {
        if let Some(seconds) = table.get("dead_time")? {
            plant = plant.dead_time(self.matrices.any_shape(seconds)?);
        }
        if let Some(load) = table.get("load")? {
            plant = plant.load(self.load(load)?);
        }
        if let Some(stage) = table.get("stage")? {
            plant = plant.stage(self.stage(stage)?);
        }
        if let Some(model) = table.get("sampled_from")? {
            plant = plant.continuous_model(self.sampled_from(model)?);
        }
        let limits = table.optional("limits", |limits| self.limits(limits, sizes))?.unwrap_or_default();
        let nominal = Nominal { table, sizes, limits: &limits, constants: network.constants };
        let mut variants =
            table.optional("variants", |variants| self.variants(variants, nominal))?.unwrap_or_default();
        let [corners, probes] =
            table.optional("tolerance", |ranges| self.tolerance(ranges, name, nominal))?.unwrap_or_default();
        variants.extend(corners);
        Ok(plant.limits(limits).variants(variants).probes(probes))
    }

    fn modes(&mut self, modes: Field) -> Result<Vec<(String, Matrix)>, Fault> {
        let table =
            modes.table().map_err(|_| modes.mismatch("a table such as { lost = …, delivered = … }"))?;
        let mut named = Vec::new();
        for entry in table.entries {
            let mode = self.matrices.matrix(
                Field { key: "the matrix", node: &entry.node, constants: table.constants },
                Shape::Square,
            );
            let place = || format!("mode `{}`", excerpt(&entry.key));
            named.push((entry.key.to_string(), mode.map_err(|fault| fault.within(&place()))?));
        }
        Ok(named)
    }

    /// The keys that need no other to be read.
    fn single_keys(
        &mut self,
        mut plant: PlantBuilder,
        table: Table,
        sizes: Sizes,
    ) -> Result<PlantBuilder, Fault> {
        for key in KEYS {
            plant = match key.read {
                Read::Matrix(shape, set) if let Some(field) = table.get(key.name)? => {
                    set(plant, self.matrices.matrix(field, shape(sizes))?)
                }
                Read::Value(read) if let Some(field) = table.get(key.name)? => read(plant, field)?,
                Read::Matrix(..) | Read::Value(_) | Read::WithOthers => continue,
            };
        }
        Ok(plant)
    }
}

/// The entries of a list, which other languages may hand over as a row or a column; `None` for a lone value.
fn listed<T>(field: Field, read: impl Fn(Field<'_>) -> Result<T, Fault>) -> Result<Option<Vec<T>>, Fault> {
    match &field.node.value {
        Value::Rows(rows) if rows.rows().min(rows.cols()) == 1 => {
            Ok(Some(field.each(|row| row.each(&read))?.into_iter().flatten().collect()))
        }
        Value::Numbers(_) | Value::Rows(_) | Value::List(_) => field.each(read).map(Some),
        _ => Ok(None),
    }
}

/// A duration in slots. A fraction is most likely seconds.
pub(super) fn in_slots(field: Field) -> Result<usize, Fault> {
    field.whole().map_err(|fault| match field.number() {
        Ok(number) if number.fract() > 0.0 && field.key == "sample_slots" => {
            field.mismatch("a whole number of slots; give seconds as sample_time")
        }
        Ok(number) if number.fract() > 0.0 => field.mismatch("a whole number of slots, not seconds"),
        Ok(_) | Err(_) => fault,
    })
}

/// When the plant is sampled, and when its input acts.
fn timed(
    plant: PlantBuilder,
    table: Table,
    settings: &Inherited,
    slot_time: Option<f64>,
) -> Result<PlantBuilder, Fault> {
    let is_continuous = stated_time(table)? == Some(true);
    let plant = match (slot_time, is_continuous) {
        (Some(seconds), true) => plant.continuous(seconds),
        (Some(seconds), false) => plant.slot_time(seconds),
        (None, true) => {
            return Err(table.fault("time", "a continuous plant needs slot_time, in seconds, in [network]"));
        }
        (None, false) => plant,
    };
    let plant = match settings.sample.clone() {
        Some(Sample::Slots(slots)) => plant.sample_slots(slots),
        Some(Sample::Seconds(seconds)) => plant.sample_time(seconds),
        Some(Sample::SlotsAmong(slots)) => plant.sample_slots_among(slots),
        Some(Sample::SecondsAmong(seconds)) => plant.sample_time_among(seconds),
        None => plant,
    };
    Ok(settings.delay.into_iter().fold(plant, PlantBuilder::delay))
}
