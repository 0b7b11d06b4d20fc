// Package conform holds the checks that the conformance helpers share.
package conform

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/langevin/langevin/internal/numeric/random"
)

// A Function is a part's method: it writes dst from some arguments.
type Function struct {
	Name      string
	Out       int
	Arguments []int // their lengths
	Call      func(dst []float64, arguments [][]float64)
}

// Guard turns a part's panic into an error.
func Guard(check func() error) (err error) {
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("it panicked: %v", problem)
		}
	}()
	return check()
}

// Draw returns standard normal arguments.
func (f Function) Draw(trial int) [][]float64 {
	rng, arguments := random.New(1, trial), make([][]float64, len(f.Arguments))
	for i, n := range f.Arguments {
		arguments[i] = random.Normals(make([]float64, n), rng)
	}
	return arguments
}

// Result calls the function on a trial's arguments, with a dst that starts as NaN.
func (f Function) Result(trial int) ([]float64, error) {
	dst, arguments := slices.Repeat([]float64{math.NaN()}, f.Out), f.Draw(trial)
	if err := Guard(func() error { f.Call(dst, arguments); return nil }); err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	if slices.ContainsFunc(dst, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return nil, fmt.Errorf("%s must set every value of its result to a finite number, but gave %v", f.Name, dst)
	}
	if !slices.EqualFunc(arguments, f.Draw(trial), slices.Equal) {
		return nil, fmt.Errorf("%s must not change its arguments", f.Name)
	}
	return dst, nil
}

// Trials is the number of sets of arguments that a function is tried on.
const Trials = 20

// Pure checks that the function gives finite results, changes nothing else, and
// gives the same again, also from several goroutines at once.
func (f Function) Pure() error {
	results := make([][]float64, Trials)
	for trial := range results {
		var err error
		if results[trial], err = f.Result(trial); err != nil {
			return err
		}
	}
	again := func() error {
		for trial, want := range slices.Backward(results) {
			if got, err := f.Result(trial); err != nil || !slices.Equal(got, want) {
				return errors.Join(err, fmt.Errorf("%s must give the same result for the same arguments, so it can keep no state", f.Name))
			}
		}
		return nil
	}
	if err := again(); err != nil {
		return err
	}
	var group sync.WaitGroup
	problems := make([]error, 4)
	for i := range problems {
		group.Go(func() { problems[i] = again() })
	}
	group.Wait()
	if err := errors.Join(problems...); err != nil {
		return fmt.Errorf("when goroutines share it: %w", err)
	}
	return nil
}

// Close reports whether two results agree to single precision.
func Close(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tolerance*(1+math.Abs(x)) })
}

// Batched checks a batch function of two arguments against the function, and that its rows are independent.
func (f Function) Batched(batch func(dst, first, second []float64, rows int)) error {
	return Guard(func() error {
		var first, second []float64
		for trial := range Trials {
			arguments := f.Draw(trial)
			first, second = append(first, arguments[0]...), append(second, arguments[1]...)
		}
		together, alone := make([]float64, Trials*f.Out), make([]float64, f.Out)
		batch(together, first, second, Trials)
		for trial := range Trials {
			want, err := f.Result(trial)
			if got := together[trial*f.Out:][:f.Out]; err != nil || !Close(want, got, 1e-4) {
				return errors.Join(err, fmt.Errorf("the result of Batch must agree with %s, but gave %v for %v", f.Name, got, want))
			}
			arguments := f.Draw(trial)
			if batch(alone, arguments[0], arguments[1], 1); !slices.Equal(alone, together[trial*f.Out:][:f.Out]) {
				return errors.New("a row's result from Batch must not depend on the other rows, to the bit")
			}
		}
		return nil
	})
}
