//! The path search against the paper's table, and every path's DAG against quadrature.

use std::f64::consts::PI;

use gemint_generator::class::{ByVariable, Class, Component};
use gemint_generator::dag::{Dag, Input};
use gemint_generator::path::PathGraph;
use gemint_generator::plan::Unrolling;
use gemint_generator::precise::boys;
use gemint_generator::report::Survey;
use gemint_generator::spec::{Operator, Relations, Specs};
use gemint_tests::quadrature::{Edge, Gaussian, exponent_matrix, primitive_integral};
use gemint_tests::random::Random;
use gemint_tests::{assert_close, repository};
use serde_json::Value;

pub fn specs() -> Specs {
    Specs::load(&repository("recurrence-specs")).unwrap()
}

fn survey(specs: &Specs, name: &str, class: &str) -> Survey {
    let operator = specs.operator(name).unwrap();
    Survey::new(
        operator,
        Class::parse(class, operator.graph.electrons).unwrap(),
        &specs.relations,
        Unrolling::DEFAULT,
    )
}

#[test]
fn all_24_rows_of_the_papers_table_are_reproduced() {
    let specs = specs();
    let rows: Vec<Value> =
        serde_json::from_slice(&std::fs::read(repository("tests/data/path-counts.json")).unwrap())
            .unwrap();
    assert_eq!(rows.len(), 24);
    for rows in rows.chunk_by(|a, b| a["operator"] == b["operator"]) {
        let (name, n) =
            (rows[0]["operator"].as_str().unwrap(), rows[0]["centers"].as_array().unwrap().len());
        for letter in ["p", "d", "f", "g"] {
            let found: Vec<Value> =
                serde_json::from_str(&survey(&specs, name, &letter.repeat(n)).json()).unwrap();
            assert_eq!(found.len(), 2 * (1..=n).product::<usize>());
            for row in rows {
                let found = found
                    .iter()
                    .find(|f| f["path"] == row["path"] && f["centers"] == row["centers"])
                    .unwrap();
                assert_eq!(
                    [&found["terms"], &found["intermediates"]],
                    [&row["terms"], &row["intermediates"][letter]],
                    "{row}"
                );
            }
        }
    }
}

#[test]
fn the_drawing_marks_the_path_with_the_fewest_operations() {
    let survey = survey(&specs(), "C12G23", "ppp");
    let rows: Vec<Value> = serde_json::from_str(&survey.json()).unwrap();
    let chosen: Vec<&Value> = rows.iter().filter(|row| row["chosen"] == true).collect();
    assert_eq!(chosen.len(), 1);
    assert_eq!(
        chosen[0]["operations"].as_u64(),
        rows.iter().filter_map(|row| row["operations"].as_u64()).min()
    );
    assert_eq!(survey.dot().matches("penwidth").count(), 3);
}

/// The inputs of a DAG, from the textbook formulas with a general matrix inverse.
fn inputs(
    functions: &[Gaussian],
    edges: &[Edge],
    coulomb: Option<[usize; 2]>,
) -> impl Fn(Input) -> f64 + use<> {
    let (n, functions) = (functions.len() / 2, functions.to_vec());
    let w = exponent_matrix(&functions, edges).try_inverse().unwrap();
    let mass = primitive_integral(&functions, edges, None);
    move |input| {
        let mean = |i: usize, x: usize| -> f64 {
            functions
                .iter()
                .enumerate()
                .map(|(k, f)| w[(i, k % n)] * f.exponent * f.center[x])
                .sum()
        };
        let [c, d] = coulomb.unwrap_or([0, 1]);
        let moved = |i: usize| w[(i, c)] - w[(i, d)];
        let (rho, r) = (1.0 / (moved(c) - moved(d)), [0, 1, 2].map(|x| mean(c, x) - mean(d, x)));
        let zeta = |i: usize| functions[i].exponent + functions[n + i].exponent;
        let ket_shift = |i: usize, x: usize| {
            functions[n + i].exponent * (functions[i].center[x] - functions[n + i].center[x])
        };
        match input {
            Input::Rho => rho,
            Input::Wi(i) => moved(i),
            Input::Wij(i, j) => w[(i, j)],
            Input::InverseZeta(i) => 1.0 / zeta(i),
            Input::Zeta(i) => zeta(i),
            Input::P(i, x) => mean(i, x) - functions[i].center[x],
            Input::R(x) => r[x],
            Input::KetShift(x) => (0..n).map(|i| ket_shift(i, x)).sum(),
            Input::Fundamental(_) if coulomb.is_none() => mass,
            Input::Fundamental(m) => {
                mass * 2.0
                    * (rho / PI).sqrt()
                    * boys(m.into(), (rho * r.iter().map(|x| x * x).sum::<f64>()).into()).value()
            }
        }
    }
}

/// Every path's values for one class, and those of quadrature.
pub fn evaluate_paths(
    operator: &Operator,
    class: &str,
    relations: &Relations,
) -> (Vec<Vec<f64>>, Vec<f64>) {
    let mut random = Random::new(1);
    let class = Class::parse(class, operator.graph.electrons).unwrap();
    let gaussian = |_| Gaussian {
        exponent: random.log_uniform(0.6..1.5),
        center: random.point(),
        powers: [0; 3],
    };
    let functions: Vec<Gaussian> = (0..2 * operator.graph.electrons).map(gaussian).collect();
    let edges: Vec<Edge> = operator
        .graph
        .geminals
        .iter()
        .map(|&electrons| Edge { electrons, lambda: random.log_uniform(0.3..2.0) })
        .collect();
    let coulomb = operator.graph.coulomb;
    let by_quadrature = |target: &ByVariable<Component>| {
        let mut functions = functions.clone();
        (0..operator.graph.electrons)
            .for_each(|e| functions[e].powers = target[e].map(usize::from));
        primitive_integral(&functions, &edges, coulomb)
    };
    let (coupling, inputs) = (operator.coupling(), inputs(&functions, &edges, coulomb));
    let paths = PathGraph::new(&coupling, relations).paths();
    let found =
        paths.iter().map(|path| Dag::lower(&class, path, &coupling, relations).evaluate(&inputs));
    (found.collect(), class.targets().iter().map(by_quadrature).collect())
}

#[test]
fn the_dag_of_every_path_matches_quadrature() {
    let specs = specs();
    // The kernels of the others are compared with the per-axis scheme, and that with quadrature.
    let is_plain = |operator: &&Operator| !operator.name.contains(['N', 'D']);
    for operator in specs.operators.iter().filter(is_plain) {
        let classes = [
            ["pp", "dp,dd", "fs,ss"],
            ["ppp", "pp,ds,ps", "ss,fs,pp"],
            ["pppp", "ds,ps,ps,pp", "ps,ss,dp,ps"],
        ];
        for class in classes[operator.graph.electrons - 2] {
            let (paths, expected) = evaluate_paths(operator, class, &specs.relations);
            assert_eq!(paths.len(), 2 * (1..=operator.graph.electrons).product::<usize>());
            for (k, found) in paths.iter().enumerate() {
                assert_close(found, &expected, format!("{} ({class}), path {k}", operator.name));
            }
        }
    }
}
