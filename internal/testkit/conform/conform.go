// Package conform holds the checks that the conformance helpers share.
package conform

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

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
	if slices.ContainsFunc(dst, notFinite) {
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
				return errors.Join(err, fmt.Errorf("%s must give the same result for the same arguments, "+
					"so it can keep no state", f.Name))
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

// Probe returns the arguments of a trial at which a fast path is compared with the function. Every
// other trial is far out, where a clamp that only one of the two applies would show.
func (f Function) Probe(trial int) [][]float64 {
	arguments := f.Draw(trial)
	if trial%2 == 1 {
		for _, argument := range arguments {
			floats.Scale(float64(trial), argument)
		}
	}
	return arguments
}

// Agrees reports whether a fast path's result is the function's own at a trial's [Function.Probe], which it
// returns too. Where the function itself is not finite, any result agrees.
func (f Function) Agrees(trial int, got []float64, tolerance float64) (want []float64, ok bool) {
	want = make([]float64, f.Out)
	f.Call(want, f.Probe(trial))
	if slices.ContainsFunc(want, notFinite) {
		return want, true
	}
	// Rounding error grows with the arguments.
	return want, Close(want, got, tolerance*float64(1+trial%2*trial))
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func sameBits(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// Batched checks a batch function of two arguments against the function, that
// it leaves the arguments alone, and that its rows are independent.
func (f Function) Batched(batch func(dst, first, second []float64, rows int)) error {
	return Guard(func() error {
		var first, second []float64
		for trial := range Trials {
			arguments := f.Probe(trial)
			first = append(first, arguments[0]...)
			second = append(second, arguments[1]...)
		}
		before := slices.Concat(first, second)
		together := slices.Repeat([]float64{math.NaN()}, Trials*f.Out)
		batch(together, first, second, Trials)
		if !slices.Equal(before, slices.Concat(first, second)) {
			return errors.New("the function from Batch must not change its arguments")
		}
		alone := make([]float64, f.Out)
		for trial := range Trials {
			got := together[trial*f.Out:][:f.Out]
			want, ok := f.Agrees(trial, got, 1e-4)
			if !ok {
				return fmt.Errorf("the result of Batch must agree with %s, but gave %v for %v", f.Name, got, want)
			}
			arguments := f.Probe(trial)
			batch(alone, arguments[0], arguments[1], 1)
			if !slices.EqualFunc(alone, got, sameBits) {
				return errors.New("a row's result from Batch must not depend on the other rows, to the bit")
			}
		}
		return nil
	})
}
