//! Classes whose shells all have one centre.
//!
//! There P = R = 0, so odd classes vanish, and an integral is a fixed polynomial in the covariances. Its few
//! monomials are summed over all primitives and terms, and the block is built once from those sums.

use std::collections::HashMap;
use std::sync::Arc;

use gemint_algebra::early::{Center, EarlySum, MAX_UNKNOWNS, Product, Products, Symbol, pairings};
use gemint_algebra::{KernelOrder, MAX_ELECTRONS, cartesians, packed, triangle};
use gemint_axis::{Linear, Symbols, Variable, rule};
use gemint_lanes::special::RysRule;
use gemint_lanes::{CorrelatedGaussian, Fundamental, Named, Vector, vectorize};

use crate::steps::{Programs, Steps};

/// One fundamental at one root.
#[derive(Clone, Copy)]
pub struct Point<V> {
    pub(crate) weight: V,
    /// The covariances, by packed pair of variables.
    pub(crate) covariances: [V; MAX_UNKNOWNS],
}

/// Straight code that adds the monomials of some points to their sums.
pub(crate) type Straight<V> = fn(points: &[Point<V>], sums: &mut [V]);

mod straight {
    gemint_lanes::catalogue!([usize] => crate::one_center::Straight<V>, crate::generated::find);
}

/// The scheme of the latest class, and the plans of all so far.
pub struct OneCenter<V> {
    is_coulomb: bool,
    /// The electrons with momentum, by descending degree.
    variables: Vec<Variable>,
    centers: Vec<Center>,
    /// t² and the weight of each root.
    roots: Vec<[V; 2]>,
    straight: Option<Named<Straight<V>>>,
    products: Arc<Products>,
    known: HashMap<Vec<usize>, Arc<Products>>,
    program: Arc<Steps<V>>,
    programs: Programs<V>,
    points: Vec<Point<V>>,
    coefficients: Vec<V>,
    slots: Vec<V>,
}

impl<V: Vector> Default for OneCenter<V> {
    fn default() -> Self {
        let (is_coulomb, variables, centers, roots, straight, products) = Default::default();
        let (known, program, programs, points, coefficients, slots) = Default::default();
        Self {
            is_coulomb,
            variables,
            centers,
            roots,
            straight,
            products,
            known,
            program,
            programs,
            points,
            coefficients,
            slots,
        }
    }
}

impl<V: Vector> OneCenter<V> {
    /// Prepares for a class of an operator without a polynomial.
    pub fn assign(&mut self, order: &KernelOrder) {
        let (pairs, mut degrees) = (order.shape.pairs(), [0; MAX_ELECTRONS]);
        let degrees = &mut degrees[..pairs.len()];
        degrees.iter_mut().zip(pairs).for_each(|(degree, pair)| *degree = pair.total());
        self.variables.clear();
        self.centers.clear();
        let mut positions: [usize; MAX_ELECTRONS] = std::array::from_fn(|k| k);
        positions[..degrees.len()].sort_unstable_by_key(|&k| (std::cmp::Reverse(degrees[k]), k));
        for &position in &positions[..degrees.len()] {
            let variable = order.place(order.electrons()[position]).expect("the order lists it");
            let stride = degrees[position + 1..].iter().map(|&later| cartesians(later)).product();
            self.centers.push(Center {
                electron: self.variables.len(),
                lowest: degrees[position],
                highest: degrees[position],
                stride,
            });
            self.variables.push(variable);
        }
        degrees.sort_unstable_by(|a, b| b.cmp(a));
        self.straight = straight::find(degrees);
        if !self.known.contains_key(&*degrees) {
            self.known.insert(degrees.to_vec(), Arc::new(Products::new(&pairings(degrees))));
        }
        self.products = Arc::clone(&self.known[&*degrees]);
        if self.size() > 0 {
            self.program =
                self.programs.get(EarlySum::OneCenter, &self.centers, &|| pairings(degrees));
            self.slots.resize(self.program.slots().max(self.products.steps.len() + 1), V::zero());
        }
        self.is_coulomb = order.shape.family.coulomb;
        // A monomial has half the total degree in t².
        let rule =
            RysRule::with_roots(degrees.iter().sum::<usize>() / 4 + 1).filter(|_| self.is_coulomb);
        vectorize!(V, {
            let mut nodes = [V::splat(1.0); RysRule::BUFFER];
            if let Some(rule) = rule {
                rule.evaluate(V::zero(), &mut nodes);
            }
            self.roots.clear();
            self.roots.extend_from_slice(&nodes.as_chunks().0[..rule.map_or(1, RysRule::roots)]);
            self.coefficients.clear();
            for coefficient in self.program.coefficients() {
                let power = if let Symbol::Covariance { power, .. } = coefficient.symbol {
                    power
                } else {
                    1
                };
                self.coefficients.push(V::splat(power as f64));
            }
        });
    }

    /// The number of the class's monomials.
    pub fn size(&self) -> usize {
        self.products.outputs.len()
    }

    /// The name that the path tables give to the code of the class's monomials.
    pub fn name(&self) -> &'static str {
        self.straight.map_or("early::rule", |code| code.name)
    }

    /// Does what a [`Kernel`](gemint_lanes::Kernel) does, with monomials in place of components. It needs no
    /// Boys function.
    pub fn run(
        &mut self,
        gaussians: &[CorrelatedGaussian<V>],
        fundamentals: &[Fundamental<V>],
        sums: &mut [V],
    ) {
        let roots = self.roots.len();
        match self.variables.len() {
            0 => self.fill::<0>(gaussians, fundamentals),
            1 => self.fill::<1>(gaussians, fundamentals),
            2 => self.fill::<2>(gaussians, fundamentals),
            3 => self.fill::<3>(gaussians, fundamentals),
            _ => self.fill::<MAX_ELECTRONS>(gaussians, fundamentals),
        }
        let mut points = &self.points[..];
        for alike in fundamentals.chunk_by(|a, b| a.target == b.target) {
            let (target_points, sums) =
                (&points[..alike.len() * roots], &mut sums[alike[0].target..]);
            points = &points[target_points.len()..];
            match self.straight {
                Some(code) => (code.run)(target_points, sums),
                None => by_rule(&self.products, target_points, &mut self.slots, sums),
            }
        }
    }

    /// Makes the points of some fundamentals, for `N` variables.
    fn fill<const N: usize>(
        &mut self,
        gaussians: &[CorrelatedGaussian<V>],
        fundamentals: &[Fundamental<V>],
    ) {
        vectorize!(V, {
            let (roots, is_coulomb, zero) = (&self.roots[..], self.is_coulomb, V::zero());
            let variables: [Variable; N] =
                *self.variables.first_chunk().expect("there are so many");
            if self.points.len() < roots.len() * fundamentals.len() {
                self.points.resize(
                    roots.len() * fundamentals.len(),
                    Point { weight: zero, covariances: [zero; _] },
                );
            }
            for (fundamental, points) in
                fundamentals.iter().zip(self.points.chunks_exact_mut(roots.len()))
            {
                let (sides, mut w) =
                    ([&gaussians[fundamental.first], &gaussians[fundamental.second]], [zero; N]);
                let mut all = [Linear { value: zero, slope: zero }; MAX_UNKNOWNS];
                for i in 0..N {
                    let (Variable { side, slot }, gaussian) =
                        (variables[i], sides[variables[i].side % 2]);
                    // R points from the second side to the first, so the second is moved the other way.
                    w[i] = if side == 0 { gaussian.w[slot] } else { -gaussian.w[slot] };
                    for j in 0..i + 1 {
                        let w_ij = if side == variables[j].side {
                            gaussian.w_ij(slot, variables[j].slot)
                        } else {
                            zero
                        };
                        let symbols = Symbols {
                            p_i: zero,
                            w_ij,
                            w_i: w[i],
                            w_j: w[j],
                            rho: fundamental.rho,
                            r: zero,
                        };
                        all[packed(i, j)] = if i == j {
                            rule::variance(symbols)
                        } else {
                            rule::covariance(symbols)
                        };
                    }
                }
                for (point, &[square, weight]) in points.iter_mut().zip(roots) {
                    point.weight =
                        if is_coulomb { fundamental.scale * weight } else { fundamental.orders[0] };
                    for k in 0..triangle(N) {
                        point.covariances[k] = if is_coulomb {
                            all[k].value.minus(square, all[k].slope)
                        } else {
                            all[k].value
                        };
                    }
                }
            }
        });
    }

    /// Adds the components of each set of `monomials` to one set of `sums`.
    pub fn build(&mut self, monomials: &[V], sums: &mut [V]) {
        let sets = monomials.chunks_exact(self.size());
        for (sums, monomials) in sums.chunks_exact_mut(sums.len() / sets.len()).zip(sets) {
            self.slots[..monomials.len()].copy_from_slice(monomials);
            self.program.run(&self.coefficients, &mut self.slots, sums);
        }
    }
}

fn by_rule<V: Vector>(products: &Products, points: &[Point<V>], values: &mut [V], sums: &mut [V]) {
    vectorize!(V, {
        for point in points {
            values[0] = point.weight;
            for (k, &Product { earlier, unknown }) in products.steps.iter().enumerate() {
                values[k + 1] = values[earlier] * point.covariances[unknown];
            }
            for (sum, &value) in sums.iter_mut().zip(&products.outputs) {
                *sum += values[value];
            }
        }
    });
}
