//! FCIDUMP files of a Hamiltonian that is not Hermitian.

use std::io::{self, ErrorKind, Write};

/// The program that will read a file. Each misreads the other's in silence, or not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The header has `ST=1`, and only one of (pq|rs) and (rs|pq) is listed. ElemCo.jl reads this too.
    #[default]
    Neci,
    /// The header has `IGENERAL=1,ITGENERAL=1`, and every element is listed.
    Block2,
}

/// Which orbital of each electron a line gives first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexOrder {
    /// The line `p q r s` has ⟨pr|g|qs⟩.
    BraFirst,
    /// The line `p q r s` has ⟨qs|g|pr⟩.
    KetFirst,
}

impl Solver {
    /// The order of indices that the solver expects.
    pub fn order(self) -> IndexOrder {
        match self {
            Self::Neci => IndexOrder::KetFirst,
            Self::Block2 => IndexOrder::BraFirst,
        }
    }
}

/// What a file holds. The arrays are row-major, with each electron's bra first.
#[derive(Clone, Copy, Debug)]
pub struct Fcidump<'a> {
    /// The length of each index.
    pub orbitals: usize,
    /// The electrons of the reference determinant.
    pub electrons: usize,
    /// The unpaired electrons of the reference determinant.
    pub unpaired: usize,
    /// The energy that needs no orbitals.
    pub constant: f64,
    /// The integrals over `[p][q]`.
    pub one_body: &'a [f64],
    /// The integrals over `[p][q][r][s]`.
    pub two_body: &'a [f64],
}

impl Fcidump<'_> {
    fn check(&self, solver: Solver) -> Result<(), &'static str> {
        let (pairs, two_body) = (self.orbitals * self.orbitals, self.two_body);
        let is_mirrored = |pq: usize| {
            (0..pq).all(|rs| (two_body[pq * pairs + rs] - two_body[rs * pairs + pq]).abs() < 1e-12)
        };
        if self.one_body.len() != pairs || two_body.len() != pairs * pairs {
            Err("the one- and two-body integrals are not over one set of orbitals")
        } else if !self
            .one_body
            .iter()
            .chain(two_body)
            .chain([&self.constant])
            .all(|value| value.is_finite())
        {
            Err("an integral is not a finite number")
        } else if solver == Solver::Neci && !(0..pairs).all(is_mirrored) {
            Err("(pq|rs) and (rs|pq) differ, but the file would list only one of them")
        } else {
            Ok(())
        }
    }

    /// Writes the file as `solver` reads it, with this `order` in each pair.
    pub fn write(
        &self,
        output: &mut dyn Write,
        solver: Solver,
        order: IndexOrder,
    ) -> io::Result<()> {
        self.check(solver).map_err(|cause| io::Error::new(ErrorKind::InvalidInput, cause))?;
        let Self { orbitals: n, electrons, unpaired, .. } = *self;
        let kind = match solver {
            Solver::Neci => "ST=1",
            Solver::Block2 => "IGENERAL=1,ITGENERAL=1",
        };
        writeln!(output, " &FCI NORB={n},NELEC={electrons},MS2={unpaired},")?;
        writeln!(output, "  ORBSYM={}\n  ISYM=1,\n  {kind},\n &END", "1,".repeat(n))?;
        // Each pair's numbers in a line, and its place in the arrays.
        let pairs = Vec::from_iter((0..n * n).map(|at| {
            let (p, q) = (at / n, at % n);
            (
                format!("{} {}", p + 1, q + 1),
                if order == IndexOrder::BraFirst { at } else { q * n + p },
            )
        }));
        for (k, (first, pq)) in pairs.iter().enumerate() {
            for (second, rs) in &pairs[..if solver == Solver::Neci { k + 1 } else { n * n }] {
                writeln!(output, "{:.15e} {first} {second}", self.two_body[pq * n * n + rs])?;
            }
        }
        for (numbers, pq) in &pairs {
            writeln!(output, "{:.15e} {numbers} 0 0", self.one_body[*pq])?;
        }
        writeln!(output, "{:.15e} 0 0 0 0", self.constant)
    }
}
