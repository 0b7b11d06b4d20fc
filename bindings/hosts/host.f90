! The host of host.c, in Fortran. Usage: host MODEL
program host
  use, intrinsic :: iso_fortran_env, only: real64
  use langevin
  implicit none
  integer, parameter :: n = 4
  integer(langevin_handle) :: model, beads(n), batch, resumed
  real(real64) :: states(2, n), traps(n), state(2)
  character(len=:), allocatable :: checkpoint
  character(len=4096) :: path
  integer :: i, step

  call get_command_argument(1, path)
  call check(langevin_load(path, model))
  do i = 1, n
    call check(langevin_start(model, 7, i - 1, beads(i), history=[0d0, 0d0]))
  end do
  call check(langevin_batch(beads, 1, batch))
  do step = 0, 99
    traps = step/64d0
    call check(langevin_drive(batch, traps))
    call check(langevin_step(batch, states))
    states(1, :) = min(states(1, :), 1d0)
    call check(langevin_correct(batch, states))
  end do

  ! Each bead goes on from its checkpoint, sees a measurement, and takes a step.
  do i = 1, n
    call check(langevin_checkpoint(beads(i), checkpoint))
    call check(langevin_resume(model, checkpoint, resumed))
    call check(langevin_observe(resumed, [0.75d0, 1.5d0]))
    call check(langevin_step(resumed, state))
    print "(es25.17)", state(1)
    call check(langevin_free(resumed))
    call check(langevin_free(beads(i)))
  end do
  call check(langevin_free(batch))
  call check(langevin_free(model))

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= langevin_ok) error stop langevin_message()
  end subroutine

end program
