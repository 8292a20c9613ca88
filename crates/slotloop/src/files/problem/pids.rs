//! PIDs and the terms that they leave to be tuned, read and written.

use super::controllers::{Form, conversion, form_of};
use super::{Entries, Reader, Written, keys};
use crate::files::Object;
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::Value;
use crate::{Discretisation, Pid, Terms};

/// A PID's terms, each with its name and whether it is tuned.
pub(crate) fn terms_of(pid: &Pid) -> [(&'static str, f64, bool); 4] {
    let Terms { kp, ki, kd, filter } = pid.tune;
    [("kp", pid.kp, kp), ("ki", pid.ki, ki), ("kd", pid.kd, kd), ("filter", pid.filter, filter)]
}

impl Reader {
    /// One PID's table, or a list of them.
    pub(in crate::files) fn pids(&mut self, field: Field, plant: &str) -> Result<Vec<Pid>, Fault> {
        if let Ok(table) = field.table() {
            return Ok(vec![self.pid(table, plant)?]);
        }
        let tables = field.one_or_more_tables("a PID's table, or a list of them")?;
        let numbered = |(position, table): (usize, Table)| {
            self.pid(table, plant).map_err(|fault| fault.within(&format!("controller {}", position + 1)))
        };
        tables.into_iter().enumerate().map(numbered).collect()
    }

    fn pid(&mut self, table: Table, plant: &str) -> Result<Pid, Fault> {
        self.check_keys(&keys::CONTROLLER, table)?;
        if form_of(table)? != Form::Pid {
            return Err(Fault::new(
                table.at,
                "a list holds only PIDs; give any other controller as one table",
            ));
        }
        let term = |key| table.optional(key, Field::number);
        let gains = [term("kp")?, term("ki")?, term("kd")?];
        if gains.iter().all(Option::is_none) {
            return Err(table.fault("filter", "a PID needs kp, ki or kd"));
        }
        let [kp, ki, kd] = gains.map(Option::unwrap_or_default);
        let mut pid = Pid::new(kp, ki, kd, term("filter")?.unwrap_or_default());
        (pid.output, pid.input) =
            (table.optional("output", Field::whole)?, table.optional("input", Field::whole)?);
        pid.method = conversion(table, Form::Pid)?.unwrap_or_default();
        let Some(tune) = table.get("tune")? else { return Ok(pid) };
        match tune.node.value {
            Value::Flag(false) => {}
            Value::Flag(true) if [kp, ki, kd] == [0.0; 3] => {
                return Err(tune.fault(
                    "tune frees nothing, since every gain is 0; a tuned term keeps its sign, so give it a start of the right sign",
                ));
            }
            Value::Flag(true) => {
                pid = pid.tuned();
                for (key, _) in
                    ["kp", "ki", "kd"].into_iter().zip(gains).filter(|(_, gain)| *gain == Some(0.0))
                {
                    let note = format!(
                        "{key} is 0, so it is not tuned; to have it tuned, give it a start of the right sign"
                    );
                    self.matrices.notes.push(table.fault(key, note).in_plant(plant));
                }
            }
            _ => pid.tune = named_terms(tune)?,
        }
        Ok(pid)
    }
}

/// A lone name needs no brackets.
fn named_terms(field: Field) -> Result<Terms, Fault> {
    let mut terms = Terms::default();
    let mut free = |name: Field| {
        let word =
            name.text().map_err(|_| name.mismatch("true, or a list of terms such as [\"kp\", \"ki\"]"))?;
        *match word.trim().to_ascii_lowercase().as_str() {
            "kp" => &mut terms.kp,
            "ki" => &mut terms.ki,
            "kd" => &mut terms.kd,
            "filter" => &mut terms.filter,
            _ => {
                return Err(name.fault(format_args!(
                    "tune has `{}`, which is no term of a PID; give true, or a list of kp, ki, kd and filter",
                    excerpt(word)
                )));
            }
        } = true;
        Ok(())
    };
    if matches!(field.node.value, Value::List(_)) { field.each(&mut free).map(drop) } else { free(field) }?;
    Ok(terms)
}

/// A table for one, and a list for several. `as_free` keeps their `tune`.
pub(in crate::files) fn pid_tables(pids: &[Pid], as_free: bool) -> Written<'static> {
    let entries = |pid: &Pid| -> Entries<'static> {
        let terms = terms_of(pid);
        let tuned = Vec::from_iter(terms.iter().filter(|(.., is_tuned)| *is_tuned).map(|(name, ..)| *name));
        let values = terms.map(|(name, value, _)| {
            (name, (name != "filter" || value != 0.0).then_some(Written::Number(value)))
        });
        let settings = [
            ("output", pid.output.map(Written::Whole)),
            ("input", pid.input.map(Written::Whole)),
            ("method", (pid.method != Discretisation::default()).then(|| Written::Text(pid.method.as_str()))),
            ("tune", (as_free && !tuned.is_empty()).then_some(Written::Words(tuned))),
        ];
        Object(values.into_iter().chain(settings).collect())
    };
    match pids {
        [pid] => Written::Table(entries(pid)),
        _ => Written::Tables(pids.iter().map(entries).collect()),
    }
}
