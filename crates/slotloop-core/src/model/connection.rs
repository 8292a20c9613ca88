//! One of a plant's links: the signals that it carries, how it loses them, and what stands in.

use crate::{Error, ErrorKind, Loss};

/// What stands in for a packet that did not arrive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OnLoss {
    /// Zero.
    #[default]
    Zero,
    /// The previous value.
    Hold,
    /// For inputs, `K x̂`, where x̂ is the actuator's copy of the model, reset by each delivery.
    /// For outputs, the observer's prediction.
    Predict,
    /// For outputs only: the controller does not run, and sends nothing.
    Skip,
}

super::option_words!(OnLoss, "on_loss", "zero, hold or predict, or on a sensor link skip":
    Zero = "zero", Hold = "hold", Predict = "predict", Skip = "skip");

/// What a link carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Outputs, to the controller.
    Sensor,
    /// Inputs, from the controller.
    Actuator,
    /// No named signals: its deliveries choose among the plant's [modes](crate::Plant::modes).
    Switch,
}

/// A link: one entry of a plant's `links`. Signals count from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Connection {
    name: Option<String>,
    role: Role,
    signals: Vec<usize>,
    loss: Loss,
    on_loss: Option<OnLoss>,
    pub(super) way: Option<Box<Way>>,
}

/// The nodes of a link.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Way {
    Ends([String; 2]),
    Route(Vec<String>),
}

impl Connection {
    /// A link that carries these outputs. On a loss it holds them, or an observer predicts them.
    pub fn sensor(name: impl Into<String>, outputs: impl Into<Vec<usize>>, loss: Loss) -> Self {
        Self {
            name: Some(name.into()),
            role: Role::Sensor,
            signals: outputs.into(),
            loss,
            on_loss: None,
            way: None,
        }
    }

    /// A link that carries these inputs. On a loss it follows the plant's rule.
    pub fn actuator(name: impl Into<String>, inputs: impl Into<Vec<usize>>, loss: Loss) -> Self {
        Self {
            name: Some(name.into()),
            role: Role::Actuator,
            signals: inputs.into(),
            loss,
            on_loss: None,
            way: None,
        }
    }

    /// A link of a loop that is given by its modes.
    pub fn switch(name: impl Into<String>, loss: Loss) -> Self {
        Self {
            name: Some(name.into()),
            role: Role::Switch,
            signals: Vec::new(),
            loss,
            on_loss: None,
            way: None,
        }
    }

    /// The one link of a plant that lists none.
    pub(crate) fn implied(role: Role, inputs: usize, loss: Loss) -> Self {
        Self { name: None, role, signals: (0..inputs).collect(), loss, on_loss: None, way: None }
    }

    /// Gives it a rule of its own.
    #[must_use]
    pub fn with_on_loss(self, on_loss: OnLoss) -> Self {
        Self { on_loss: Some(on_loss), ..self }
    }

    /// Replaces how it loses packets.
    #[must_use]
    pub fn with_loss(self, loss: Loss) -> Self {
        Self { loss, ..self }
    }

    /// Gives it nodes: its packets start at `from` and must reach `to`, over any hops. In a network with
    /// [hops](crate::Problem::hops), its own loss must be [`Loss::perfect`].
    #[must_use]
    pub fn with_ends(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        Self { way: Some(Box::new(Way::Ends([from.into(), to.into()]))), ..self }
    }

    /// As [`with_ends`](Self::with_ends), over the hops between the neighbours in this list alone.
    #[must_use]
    pub fn with_route(self, nodes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { way: Some(Box::new(Way::Route(nodes.into_iter().map(Into::into).collect()))), ..self }
    }

    pub(crate) fn without_nodes(self) -> Self {
        Self { way: None, ..self }
    }

    /// Where its packets start and where they must arrive, if it has nodes.
    pub fn ends(&self) -> Option<[&str; 2]> {
        Some([self.nodes()?.first()?, self.nodes()?.last()?])
    }

    /// The nodes that it is confined to, in order.
    pub fn route(&self) -> Option<&[String]> {
        self.nodes().filter(|_| matches!(self.way.as_deref(), Some(Way::Route(_))))
    }

    pub(super) fn nodes(&self) -> Option<&[String]> {
        Some(match self.way.as_deref()? {
            Way::Ends(ends) => ends,
            Way::Route(nodes) => nodes,
        })
    }

    /// Its short name; `None` for the link of a plant that lists none, which bears the plant's name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What it carries.
    pub fn role(&self) -> Role {
        self.role
    }

    /// The outputs or inputs that it carries, in the order given.
    pub fn signals(&self) -> &[usize] {
        &self.signals
    }

    /// How its packets are lost.
    pub fn loss(&self) -> &Loss {
        &self.loss
    }

    /// What stands in for a lost packet. A default is settled when the plant is built.
    pub fn on_loss(&self) -> OnLoss {
        self.on_loss.unwrap_or_default()
    }

    pub(super) fn settle_rule(&mut self, default: OnLoss) {
        self.on_loss.get_or_insert(default);
    }

    /// Its name in a message.
    pub(crate) fn label(&self) -> String {
        self.name.clone().unwrap_or_default()
    }
}

/// Checks that the links have names of their own, and that each of their signals exists and is on one link.
pub(super) fn check_wiring(links: &[Connection], outputs: usize, inputs: usize) -> Result<(), Error> {
    let fault = |kind| Err(Error::new("links", kind));
    let mut carriers = [vec![None; outputs], vec![None; inputs]];
    for (index, link) in links.iter().enumerate() {
        if link.name().is_some_and(|name| name.is_empty() || name.contains('+') || name == "lost") {
            return fault(ErrorKind::LinkName { link: link.label() });
        }
        if links[..index].iter().any(|earlier| earlier.name == link.name) {
            return fault(ErrorKind::RepeatedLink { link: link.label() });
        }
        if link.nodes().is_some_and(|nodes| nodes.len() < 2) {
            return super::conflict("route", "it needs at least two nodes");
        }
        if link.nodes().is_some() != links[0].nodes().is_some() {
            return fault(ErrorKind::SomeNodes { links: [links[0].label(), link.label()] });
        }
        let (signal, carriers) = match link.role {
            Role::Sensor => ("output", &mut carriers[0]),
            Role::Actuator => ("input", &mut carriers[1]),
            Role::Switch => continue,
        };
        if link.signals.is_empty() {
            return fault(ErrorKind::NoSignals { link: link.label() });
        }
        for &index in &link.signals {
            let count = carriers.len();
            let Some(carrier) = carriers.get_mut(index) else {
                return fault(ErrorKind::NoSuchSignal { link: link.label(), signal, index, count });
            };
            if let Some(first) = carrier.replace(link) {
                return fault(ErrorKind::SignalTwice { signal, index, links: [first.label(), link.label()] });
            }
        }
    }
    Ok(())
}
