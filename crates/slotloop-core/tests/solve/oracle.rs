//! Rates and costs the slow way, sharing no code with the library: the loop is stepped on unit
//! vectors, lifted by Kronecker products slot by slot, and handed to the QR algorithm.

use faer::Mat;
use slotloop_core::{Gain, Matrix, OnLoss, Plant};

pub type Dense = Mat<f64>;

pub fn dense(matrix: &Matrix) -> Dense {
    Mat::from_fn(matrix.rows(), matrix.cols(), |i, j| matrix[(i, j)])
}

pub fn radius(matrix: &Dense) -> f64 {
    matrix.eigenvalues().unwrap().iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max)
}

pub fn is_positive_definite(matrix: &Dense) -> bool {
    matrix.self_adjoint_eigenvalues(faer::Side::Lower).unwrap()[0] > 0.0
}

fn apply(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    (0..matrix.rows()).map(|row| matrix.row(row).iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

/// The loop's matrix for one slot, and the matrix that gives the applied input.
fn mode(plant: &Plant, on_loss: OnLoss, gain: Option<&Matrix>, delivered: bool) -> (Dense, Dense) {
    let (d, m) = (plant.states(), plant.inputs());
    let stored = m * plant.delay().max(usize::from(on_loss == OnLoss::Hold));
    let size = d + stored + if on_loss == OnLoss::Predict { d } else { 0 };
    let step = |z: Vec<f64>| {
        let (x, queue, estimate) = (&z[..d], &z[d..d + stored], &z[d + stored..]);
        let known = if delivered || on_loss != OnLoss::Predict { x } else { estimate };
        let sent = match on_loss {
            OnLoss::Zero if !delivered => vec![0.0; m],
            OnLoss::Hold if !delivered => queue[stored - m..].to_vec(),
            _ => apply(gain.unwrap(), &[known, queue].concat()),
        };
        let input = if plant.delay() > 0 { queue[..m].to_vec() } else { sent.clone() };
        let advance = |x| apply(plant.a(), x).into_iter().zip(apply(plant.b(), &input)).map(|(a, b)| a + b);
        let mut next: Vec<f64> = advance(x).collect();
        next.extend(queue.iter().chain(&sent).skip(m));
        next.extend(advance(known).take(estimate.len()));
        (next, input)
    };
    let columns: Vec<_> =
        (0..size).map(|col| step((0..size).map(|row| f64::from(row == col)).collect())).collect();
    (Mat::from_fn(size, size, |i, j| columns[j].0[i]), Mat::from_fn(m, size, |i, j| columns[j].1[i]))
}

/// For each link state, the ways that a slot can go: chance, loop matrix, input matrix.
fn outcomes(plant: &Plant, gain: &Gain, served: &[bool], slot: usize) -> Vec<Vec<(f64, Dense, Dense)>> {
    let on_loss = if plant.on_loss() == OnLoss::Hold && !served.contains(&true) {
        OnLoss::Zero
    } else {
        plant.on_loss()
    };
    let in_state = |&loss: &f64| {
        let ways = if served[slot] { vec![(1.0 - loss, true), (loss, false)] } else { vec![(1.0, false)] };
        let way = |(chance, delivered)| {
            let (next, input) = mode(plant, on_loss, gain.at(slot), delivered);
            (chance, next, input)
        };
        ways.into_iter().map(way).collect()
    };
    plant.loss().drop().iter().map(in_state).collect()
}

pub fn served(pattern: &str) -> Vec<bool> {
    pattern.chars().map(|slot| slot == '1').collect()
}

pub fn rate(plant: &Plant, gain: &Gain, served: &[bool]) -> f64 {
    let lifted = |slot| {
        let ways = outcomes(plant, gain, served, slot);
        let n = ways[0][0].1.nrows();
        Mat::from_fn(ways.len() * n * n, ways.len() * n * n, |row, col| {
            let (to, i, from, j) = (row / (n * n), row % (n * n), col / (n * n), col % (n * n));
            let mean: f64 =
                ways[from].iter().map(|(chance, m, _)| chance * m[(i / n, j / n)] * m[(i % n, j % n)]).sum();
            plant.loss().transition()[(from, to)] * mean
        })
    };
    let product = (1..served.len()).fold(lifted(0), |product, slot| lifted(slot) * product);
    radius(&product).powf(1.0 / served.len() as f64)
}

/// The mean cost per slot for identity weights and noise, by running the moments until they settle.
pub fn cost(plant: &Plant, gain: &Gain, served: &[bool]) -> f64 {
    let ways: Vec<_> = (0..served.len()).map(|slot| outcomes(plant, gain, served, slot)).collect();
    let (size, shares) = (ways[0][0][0].1.nrows(), plant.loss().stationary());
    let on_x = Mat::from_fn(size, size, |i, j| f64::from(i == j && i < plant.states()));
    let trace = |m: Dense| (0..m.nrows()).map(|i| m[(i, i)]).sum::<f64>();
    let (mut moments, mut last) = (vec![Dense::zeros(size, size); shares.len()], 0.0);
    for _ in 0..20_000 {
        let mut total = 0.0;
        for in_slot in &ways {
            let mut next: Vec<Dense> = shares.iter().map(|&share| &on_x * share).collect();
            for (from, (chance, m, input)) in
                in_slot.iter().enumerate().flat_map(|(from, ways)| ways.iter().map(move |way| (from, way)))
            {
                total += chance
                    * (trace(&on_x * &moments[from]) + trace(input * &moments[from] * input.transpose()));
                for (to, next) in next.iter_mut().enumerate() {
                    *next +=
                        m * &moments[from] * m.transpose() * (chance * plant.loss().transition()[(from, to)]);
                }
            }
            moments = next;
        }
        if total > 0.0 && total - last < 1e-13 * total {
            return total / served.len() as f64;
        }
        last = total;
    }
    f64::INFINITY
}
