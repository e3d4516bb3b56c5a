! The cross section of an ExoMol list at 1000 K and 1 bar, from 1000 to 1100 cm-1.
!   from_fortran DATA_SET_FOLDER
program layer
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function px_open_exomol(folder, mass, broadeners, shares, low, high, flags, lines) bind(c)
      import
      character(kind=c_char) :: folder(*)
      real(c_double), value :: mass, low, high
      type(c_ptr), value :: broadeners, shares
      integer(c_int), value :: flags
      type(c_ptr) :: lines
    end function
    integer(c_int) function px_make_plan(lines, grid, points, profile, cutoff, rtol, threads, flags, plan) bind(c)
      import
      type(c_ptr), value :: lines
      real(c_double) :: grid(*)
      integer(c_size_t), value :: points
      character(kind=c_char) :: profile(*)
      real(c_double), value :: cutoff, rtol
      integer(c_int), value :: threads, flags
      type(c_ptr) :: plan
    end function
    integer(c_int) function px_run_plan(plan, temperature, pressure, populations, out) bind(c)
      import
      type(c_ptr), value :: plan, populations
      real(c_double), value :: temperature, pressure
      real(c_double) :: out(*)
    end function
    subroutine px_free_plan(plan) bind(c)
      import
      type(c_ptr), value :: plan
    end subroutine
    subroutine px_free_lines(lines) bind(c)
      import
      type(c_ptr), value :: lines
    end subroutine
  end interface

  integer(c_size_t), parameter :: points = 201
  real(c_double) :: grid(points), section(points)
  character(len=4096) :: folder
  type(c_ptr) :: lines, plan
  integer :: i

  call get_command_argument(1, folder)
  grid = [(1000 + 0.5d0*(i - 1), i=1, points)]
  if (px_open_exomol(trim(folder)//c_null_char, 0d0, c_null_ptr, c_null_ptr, 975d0, 1125d0, 0, lines) /= 0) error stop "open"
  if (px_make_plan(lines, grid, points, "Voigt"//c_null_char, 25d0, 1d-5, 1, 0, plan) /= 0) error stop "plan"
  if (px_run_plan(plan, 1000d0, 1d0, c_null_ptr, section) /= 0) error stop "run"
  print "(f12.6, es20.10e3)", (grid(i), section(i), i=1, points)
  call px_free_plan(plan)
  call px_free_lines(lines)
end program
