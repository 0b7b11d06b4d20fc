! Steps a learned model from Fortran. langevin.h describes each function; here arrays know their own length, and may
! have any rank. The first index runs over a state's columns: states(columns, simulators), history(columns, rows).
module langevin
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer, parameter, public :: langevin_handle = c_int64_t
  integer, parameter, public :: langevin_ok = 0, langevin_bad_handle = 1, langevin_bad_argument = 2, &
                                langevin_refused = 3, langevin_stopped = 4, langevin_internal = 5

  public :: langevin_message, langevin_free, langevin_load, langevin_shape, langevin_time_of_date, langevin_at, &
            langevin_with_fixed_coefficients, langevin_start, langevin_start_in_equilibrium, langevin_resume, &
            langevin_clone, langevin_batch, langevin_step, langevin_state, langevin_drive, langevin_observe, &
            langevin_correct, langevin_observe_partly, langevin_correct_partly, langevin_time, &
            langevin_extrapolating, langevin_restart, langevin_checkpoint

  abstract interface
    integer(c_int) function on_array(stepper, values, length) bind(c)
      import
      integer(langevin_handle), value :: stepper
      type(c_ptr), value :: values
      integer(c_int64_t), value :: length
    end function
    integer(c_int) function starter(model, values, length, seed, stream, simulator) bind(c)
      import
      integer(langevin_handle), value :: model
      type(c_ptr), value :: values
      integer(c_int64_t), value :: length, seed, stream
      integer(langevin_handle), intent(out) :: simulator
    end function
  end interface

  procedure(on_array), bind(c, name="langevin_step") :: c_step
  procedure(on_array), bind(c, name="langevin_state") :: c_state
  procedure(on_array), bind(c, name="langevin_drive") :: c_drive
  procedure(on_array), bind(c, name="langevin_observe") :: c_observe
  procedure(on_array), bind(c, name="langevin_correct") :: c_correct
  procedure(on_array), bind(c, name="langevin_observe_partly") :: c_observe_partly
  procedure(on_array), bind(c, name="langevin_correct_partly") :: c_correct_partly
  procedure(on_array), bind(c, name="langevin_restart") :: c_restart
  procedure(starter), bind(c, name="langevin_start") :: c_start
  procedure(starter), bind(c, name="langevin_start_in_equilibrium") :: c_start_in_equilibrium

  interface
    integer(c_int) function langevin_free(handle) bind(c)
      import
      integer(langevin_handle), value :: handle
    end function
    integer(c_int) function langevin_at(model, time, moved) bind(c)
      import
      integer(langevin_handle), value :: model
      real(c_double), value :: time
      integer(langevin_handle), intent(out) :: moved
    end function
    integer(c_int) function langevin_with_fixed_coefficients(model, fixed) bind(c)
      import
      integer(langevin_handle), value :: model
      integer(langevin_handle), intent(out) :: fixed
    end function
    integer(c_int) function langevin_time(simulator, time) bind(c)
      import
      integer(langevin_handle), value :: simulator
      real(c_double), intent(out) :: time
    end function
    integer(c_int) function langevin_extrapolating(simulator, outside) bind(c)
      import
      integer(langevin_handle), value :: simulator
      integer(c_int), intent(out) :: outside
    end function
    type(c_ptr) function c_message() bind(c, name="langevin_message")
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
    integer(c_int) function c_load(path, model) bind(c, name="langevin_load")
      import
      character(kind=c_char), intent(in) :: path(*)
      integer(langevin_handle), intent(out) :: model
    end function
    integer(c_int) function c_shape(model, columns, inputs, step) bind(c, name="langevin_shape")
      import
      integer(langevin_handle), value :: model
      integer(c_int64_t), intent(inout) :: columns, inputs
      real(c_double), intent(out) :: step
    end function
    integer(c_int) function c_time_of_date(model, date, time) bind(c, name="langevin_time_of_date")
      import
      integer(langevin_handle), value :: model
      character(kind=c_char), intent(in) :: date(*)
      real(c_double), intent(out) :: time
    end function
    integer(c_int) function c_resume(model, checkpoint, length, simulator) bind(c, name="langevin_resume")
      import
      integer(langevin_handle), value :: model
      character(kind=c_char), intent(in) :: checkpoint(*)
      integer(c_int64_t), value :: length
      integer(langevin_handle), intent(out) :: simulator
    end function
    integer(c_int) function c_clone(simulator, seed, stream, clone) bind(c, name="langevin_clone")
      import
      integer(langevin_handle), value :: simulator
      integer(c_int64_t), value :: seed, stream
      integer(langevin_handle), intent(out) :: clone
    end function
    integer(c_int) function c_batch(simulators, length, workers, batch) bind(c, name="langevin_batch")
      import
      integer(langevin_handle), intent(in) :: simulators(*)
      integer(c_int64_t), value :: length
      integer(c_int), value :: workers
      integer(langevin_handle), intent(out) :: batch
    end function
    integer(c_int) function c_checkpoint(simulator, checkpoint, capacity, length) bind(c, name="langevin_checkpoint")
      import
      integer(langevin_handle), value :: simulator
      character(kind=c_char), intent(inout) :: checkpoint(*)
      integer(c_int64_t), value :: capacity
      integer(c_int64_t), intent(out) :: length
    end function
  end interface

contains

  function langevin_message() result(text)
    character(len=:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(c_message(), letters, [c_strlen(c_message())])
    allocate (character(len=size(letters)) :: text)
    text = transfer(letters, text)
  end function

  integer function langevin_load(path, model)
    character(len=*), intent(in) :: path
    integer(langevin_handle), intent(out) :: model
    langevin_load = c_load(trim(path)//c_null_char, model)
  end function

  integer function langevin_shape(model, columns, inputs, step)
    integer(langevin_handle), intent(in) :: model
    integer, intent(out) :: columns, inputs
    real(c_double), intent(out) :: step
    integer(c_int64_t) :: counts(2)
    counts = 0
    langevin_shape = c_shape(model, counts(1), counts(2), step)
    columns = int(counts(1))
    inputs = int(counts(2))
  end function

  integer function langevin_time_of_date(model, date, time)
    integer(langevin_handle), intent(in) :: model
    character(len=*), intent(in) :: date
    real(c_double), intent(out) :: time
    langevin_time_of_date = c_time_of_date(model, trim(date)//c_null_char, time)
  end function

  ! Without a history, the simulator continues the model's training data.
  integer function langevin_start(model, seed, stream, simulator, history)
    integer(langevin_handle), intent(in) :: model
    integer, intent(in) :: seed, stream
    integer(langevin_handle), intent(out) :: simulator
    real(c_double), intent(in), contiguous, target, optional :: history(..)
    langevin_start = c_start(model, address(history), length_of(history), wide(seed), wide(stream), simulator)
  end function

  integer function langevin_start_in_equilibrium(model, seed, stream, simulator, inputs) result(status)
    integer(langevin_handle), intent(in) :: model
    integer, intent(in) :: seed, stream
    integer(langevin_handle), intent(out) :: simulator
    real(c_double), intent(in), contiguous, target, optional :: inputs(..)
    status = c_start_in_equilibrium(model, address(inputs), length_of(inputs), wide(seed), wide(stream), simulator)
  end function

  integer function langevin_resume(model, checkpoint, simulator)
    integer(langevin_handle), intent(in) :: model
    character(len=*), intent(in) :: checkpoint
    integer(langevin_handle), intent(out) :: simulator
    langevin_resume = c_resume(model, checkpoint, len(checkpoint, c_int64_t), simulator)
  end function

  integer function langevin_clone(simulator, seed, stream, clone)
    integer(langevin_handle), intent(in) :: simulator
    integer, intent(in) :: seed, stream
    integer(langevin_handle), intent(out) :: clone
    langevin_clone = c_clone(simulator, wide(seed), wide(stream), clone)
  end function

  integer function langevin_batch(simulators, workers, batch)
    integer(langevin_handle), intent(in) :: simulators(:)
    integer, intent(in) :: workers
    integer(langevin_handle), intent(out) :: batch
    langevin_batch = c_batch(simulators, size(simulators, kind=c_int64_t), int(workers, c_int), batch)
  end function

  integer function langevin_step(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(inout), contiguous, target :: state(..)
    langevin_step = c_step(stepper, address(state), length_of(state))
  end function

  integer function langevin_state(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(inout), contiguous, target :: state(..)
    langevin_state = c_state(stepper, address(state), length_of(state))
  end function

  integer function langevin_drive(stepper, inputs)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(in), contiguous, target :: inputs(..)
    langevin_drive = c_drive(stepper, address(inputs), length_of(inputs))
  end function

  integer function langevin_observe(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(in), contiguous, target :: state(..)
    langevin_observe = c_observe(stepper, address(state), length_of(state))
  end function

  integer function langevin_correct(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(in), contiguous, target :: state(..)
    langevin_correct = c_correct(stepper, address(state), length_of(state))
  end function

  integer function langevin_observe_partly(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(in), contiguous, target :: state(..)
    langevin_observe_partly = c_observe_partly(stepper, address(state), length_of(state))
  end function

  integer function langevin_correct_partly(stepper, state)
    integer(langevin_handle), intent(in) :: stepper
    real(c_double), intent(in), contiguous, target :: state(..)
    langevin_correct_partly = c_correct_partly(stepper, address(state), length_of(state))
  end function

  integer function langevin_restart(simulator, history)
    integer(langevin_handle), intent(in) :: simulator
    real(c_double), intent(in), contiguous, target, optional :: history(..)
    langevin_restart = c_restart(simulator, address(history), length_of(history))
  end function

  ! The checkpoint is bytes: write it to an unformatted file.
  integer function langevin_checkpoint(simulator, checkpoint) result(status)
    integer(langevin_handle), intent(in) :: simulator
    character(len=:), allocatable, intent(out) :: checkpoint
    integer(c_int64_t) :: capacity, length
    checkpoint = ""
    status = c_checkpoint(simulator, checkpoint, 0_c_int64_t, capacity)
    if (status /= langevin_ok) return
    checkpoint = repeat(" ", capacity)
    status = c_checkpoint(simulator, checkpoint, capacity, length)
  end function

  type(c_ptr) function address(values)
    real(c_double), intent(in), target, optional :: values(..)
    address = c_null_ptr
    if (length_of(values) > 0) address = c_loc(values)
  end function

  integer(c_int64_t) function length_of(values)
    real(c_double), intent(in), optional :: values(..)
    length_of = 0
    if (present(values)) length_of = size(values, kind=c_int64_t)
  end function

  integer(c_int64_t) function wide(number)
    integer, intent(in) :: number
    wide = int(number, c_int64_t)
  end function

end module
