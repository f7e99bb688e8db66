! Three-electron integrals of water from Fortran.
!
!   gfortran water.f90 $(pkg-config --libs gemint)

program water
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function gemint_basis_named(name, atoms, numbers, coordinates, cartesian, convention, basis) bind(c)
      import
      character(kind=c_char), intent(in) :: name(*)
      integer(c_size_t), value :: atoms
      integer(c_int), intent(in) :: numbers(*)
      real(c_double), intent(in) :: coordinates(3, *)
      logical(c_bool), value :: cartesian
      integer(c_int), value :: convention
      type(c_ptr), intent(out) :: basis
    end function
    integer(c_int) function gemint_basis_functions(basis, functions) bind(c)
      import
      type(c_ptr), value :: basis
      integer(c_size_t), intent(out) :: functions
    end function
    integer(c_int) function gemint_geminal_slater(gamma, geminal) bind(c)
      import
      real(c_double), value :: gamma
      type(c_ptr), intent(out) :: geminal
    end function
    integer(c_int) function gemint_engine_new(basis, name, geminals, count, threshold, threads, engine) bind(c)
      import
      type(c_ptr), value :: basis
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(in) :: geminals(*)
      integer(c_size_t), value :: count, threads
      real(c_double), value :: threshold
      type(c_ptr), intent(out) :: engine
    end function
    integer(c_int) function gemint_engine_dense(engine, values, capacity) bind(c)
      import
      type(c_ptr), value :: engine
      real(c_double), intent(out) :: values(*)
      integer(c_size_t), value :: capacity
    end function
    type(c_ptr) function gemint_last_error() bind(c)
      import
    end function
    subroutine gemint_engine_free(engine) bind(c)
      import
      type(c_ptr), value :: engine
    end subroutine
    subroutine gemint_geminal_free(geminal) bind(c)
      import
      type(c_ptr), value :: geminal
    end subroutine
    subroutine gemint_basis_free(basis) bind(c)
      import
      type(c_ptr), value :: basis
    end subroutine
    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

  integer(c_int), parameter :: convention_pyscf = 1
  real(c_double), parameter :: bohr(3, 3) = &
    reshape([0d0, 0d0, 0.2217d0, 0d0, 1.4309d0, -0.8867d0, 0d0, -1.4309d0, -0.8867d0], [3, 3])
  type(c_ptr) :: basis, slater, engine
  integer(c_size_t) :: n
  ! Fortran sees the indices in reverse: tensor(b3, b2, b1, a3, a2, a1).
  real(c_double), allocatable :: tensor(:, :, :, :, :, :)

  call check(gemint_basis_named("STO-3G"//c_null_char, 3_c_size_t, [8, 1, 1], bohr, .false._c_bool, convention_pyscf, basis))
  call check(gemint_geminal_slater(1d0, slater))
  call check(gemint_engine_new(basis, "C12G13"//c_null_char, [slater], 1_c_size_t, 1d-12, 0_c_size_t, engine))
  call check(gemint_basis_functions(basis, n))
  allocate (tensor(n, n, n, n, n, n))
  call check(gemint_engine_dense(engine, tensor, size(tensor, kind=c_size_t)))
  print '(i0, a, f0.10)', size(tensor), " integrals, norm ", norm2(tensor)

  call gemint_engine_free(engine)
  call gemint_geminal_free(slater)
  call gemint_basis_free(basis)

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    character(kind=c_char), pointer :: message(:)
    if (status == 0) return
    call c_f_pointer(gemint_last_error(), message, [strlen(gemint_last_error())])
    print *, "gemint: ", message
    error stop
  end subroutine

end program
