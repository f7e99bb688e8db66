//! The functions that integrals are taken over.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use gemint_contraction::{Fold, Tensor, contracted_overlap};
use gemint_runtime::basis::{Bases, Derivative, Form, Shell, ShellInternals, ShellList};
use gemint_runtime::error::Error;

/// Shells in order. Functions are numbered by shell, by contraction, by component. Clones share their data.
#[derive(Clone)]
pub struct Basis(pub(crate) Arc<ShellList>);

impl Basis {
    /// A basis of exactly these shells.
    pub fn new(shells: Vec<Shell>, form: Form) -> Result<Self, Error> {
        Ok(Self(Arc::new(ShellList::new(shells, form)?)))
    }

    /// The function 1, which leaves an electron with a single function. It may stand for the bra or the ket of any
    /// electron, but not for both. Its one shell has the exponent 0.
    ///
    /// ```
    /// use gemint::{Basis, Engine, Form, Operator, Shell, Threshold};
    ///
    /// // The Coulomb metric (P|Q) of a fitting basis, which is 4π/α for one s function.
    /// let fit = Basis::new(vec![Shell::new(0, [0.0; 3], &[2.0], &[1.0])?], Form::Spherical)?;
    /// let (unit, coulomb) = (Basis::unit(), Operator::parse("C12", None)?);
    /// let metric = Engine::mixed(&[&fit, &fit, &unit, &unit], &coulomb, Threshold::DEFAULT)?.dense()?;
    /// assert!((metric[0] - 2.0 * std::f64::consts::PI).abs() < 1e-13);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn unit() -> Self {
        Self::new(vec![Shell::unit()], Form::Spherical).expect("one shell is a basis")
    }

    /// The [derivative](Shell::derivative) of every function, as a basis like any other.
    pub fn derivative(&self, derivative: Derivative) -> Result<Self, Error> {
        Ok(Self(Arc::new(self.0.derivative(derivative)?)))
    }

    /// A basis of some of these shells alone.
    pub fn slice(&self, shells: Range<usize>) -> Result<Self, Error> {
        let chosen = self.shells().get(shells.clone()).ok_or_else(|| {
            Error::Basis(format!(
                "there are no shells {shells:?}: the basis has {}",
                self.shells().len()
            ))
        })?;
        Self::new(chosen.to_vec(), self.form())
    }

    /// A basis with these functions in their order, in the shells that are fastest to compute.
    ///
    /// Neighbouring contractions of one centre and angular momentum become one shell where they
    /// share primitives, which are then computed once. Contractions that share none are parted.
    #[must_use]
    pub fn regrouped(&self) -> Self {
        Self(Arc::new(self.0.regrouped()))
    }

    /// The shells.
    #[inline]
    pub fn shells(&self) -> &[Shell] {
        self.0.shells()
    }

    /// Whether the functions are spherical or Cartesian.
    #[inline]
    pub fn form(&self) -> Form {
        self.0.form()
    }

    /// The number of functions.
    #[inline]
    pub fn functions(&self) -> usize {
        self.0.functions()
    }

    /// The numbers of a shell's functions.
    ///
    /// # Panics
    /// If there is no such shell.
    #[inline]
    pub fn functions_of(&self, shell: usize) -> Range<usize> {
        self.0.functions_of(shell)
    }

    /// The overlap matrix, row-major. [`OneElectron`](crate::OneElectron) has other matrices.
    pub fn overlap(&self) -> Result<Vec<f64>, Error> {
        self.contracted_overlap(Fold::Atomic).map(Tensor::into_values)
    }

    /// The overlap matrix, folded as one electron is in [`Engine::contract`](crate::Engine::contract).
    pub fn contracted_overlap(&self, fold: Fold<'_>) -> Result<Tensor, Error> {
        contracted_overlap(Bases::new(&[&*self.0; 2], &|_, _| true)?, fold)
    }
}

impl AsRef<ShellList> for Basis {
    fn as_ref(&self) -> &ShellList {
        &self.0
    }
}

impl PartialEq for Basis {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl fmt::Debug for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Basis").field("shells", &self.shells()).field("form", &self.form()).finish()
    }
}
