// Package conform holds the checks that the conformance helpers share.
package conform

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/internal/step/seam"
)

// A Function is a part's method: it writes dst from some arguments.
type Function struct {
	Name      string
	Out       int
	Arguments []int // their lengths
	Call      func(dst []float64, arguments [][]float64)
}

// Check runs the checks of a part, and turns its panic into an error.
func Check[T any](part T, checks func() error) error {
	if seam.IsNil(part) {
		return fmt.Errorf("the part is a nil %T: give one that has been made", part)
	}
	return Guard(checks)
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
	arguments := make([][][]float64, Trials)
	for trial := range arguments {
		arguments[trial] = f.Draw(trial)
	}
	// It does little but call the function, so that the calls of two goroutines overlap.
	again := func() error {
		got := make([]float64, f.Out)
		for trial, want := range slices.Backward(results) {
			if f.Call(got, arguments[trial]); !slices.Equal(got, want) {
				return fmt.Errorf("%s must give the same result for the same arguments, so it can keep no state", f.Name)
			}
		}
		return nil
	}
	if err := again(); err != nil {
		return err
	}
	if err := concurrently(again); err != nil {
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

// A Batch computes a function of two arguments for several rows at once.
type Batch = func(dst, first, second []float64, rows int)

// Batched checks the batch functions that newBatch makes: that they agree with the function, leave their arguments
// alone, and give a row the same bits whatever its company. A lone simulator makes one for a single row, a batch
// for dozens, and each of its goroutines has its own.
func (f Function) Batched(newBatch func(maxRows int) Batch) error {
	const mostRows = 64
	var first, second []float64
	for row := range mostRows {
		arguments := f.Probe(row % Trials)
		first = append(first, arguments[0]...)
		second = append(second, arguments[1]...)
	}
	// inRuns returns all the results, from a new function that gets so many rows at a time.
	inRuns := func(maxRows, rows int) (results []float64, err error) {
		a, b := slices.Clone(first), slices.Clone(second)
		results = slices.Repeat([]float64{math.NaN()}, mostRows*f.Out)
		err = Guard(func() error {
			batch := newBatch(maxRows)
			for low := 0; low < mostRows; low += rows {
				n := min(rows, mostRows-low)
				of := func(values []float64, width int) []float64 { return slices.Clip(values[low*width:][:n*width]) }
				batch(of(results, f.Out), of(a, f.Arguments[0]), of(b, f.Arguments[1]), n)
			}
			return nil
		})
		if err == nil && (!slices.Equal(a, first) || !slices.Equal(b, second)) {
			err = fmt.Errorf("%s, or the function from Batch, must not change its arguments or append to them", f.Name)
		}
		return results, err
	}
	together, err := inRuns(mostRows, mostRows)
	if err != nil {
		return err
	}
	for trial := range Trials {
		got := together[trial*f.Out:][:f.Out]
		if want, ok := f.Agrees(trial, got, 1e-4); !ok {
			return fmt.Errorf("the result of Batch must agree with %s, but gave %v for %v", f.Name, got, want)
		}
	}
	same := func(maxRows, rows int) error {
		results, err := inRuns(maxRows, rows)
		if err == nil && !slices.EqualFunc(results, together, sameBits) {
			err = errors.New("a row's result from Batch must not depend on the other rows, or on maxRows, to the bit")
		}
		return err
	}
	if err := cmp.Or(same(mostRows, 1), same(1, 1), same(7, 7)); err != nil {
		return err
	}
	if err := concurrently(func() error { return same(mostRows, 3) }); err != nil {
		return fmt.Errorf("the functions from Batch must share no scratch space: %w", err)
	}
	return nil
}

// concurrently runs a check again and again, on several goroutines at once.
func concurrently(check func() error) error {
	// The scheduler stops a goroutine after 10 ms, so even on one core several calls are cut in two.
	end := time.Now().Add(100 * time.Millisecond)
	var group sync.WaitGroup
	problems := make([]error, 4)
	for i := range problems {
		group.Go(func() {
			for round := 0; (round < Trials || time.Now().Before(end)) && problems[i] == nil; round++ {
				problems[i] = Guard(check)
			}
		})
	}
	group.Wait()
	return cmp.Or(problems...)
}

// Sized checks a length that a part gives: it is within what a model takes, and the same when asked again.
func Sized(what string, least int, length func() int) error {
	n := length()
	if n < least || n > seam.MostValues {
		return fmt.Errorf("%s is %d, but a model takes from %d to %d", what, n, least, seam.MostValues)
	}
	if again := length(); again != n {
		return fmt.Errorf("%s must not change, but was %d and then %d", what, n, again)
	}
	return nil
}

// Saved checks that a part, if its type is registered, comes back from its encoding as one that computes the same.
func Saved[T any](part T, functionOf func(T) Function) error {
	encoded, err := codec.Encode(part)
	if errors.Is(err, codec.ErrUnknown) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("it is registered, but cannot be encoded: %w", err)
	}
	loaded, err := codec.Decode[T](encoded)
	if err != nil {
		return fmt.Errorf("it is registered, but cannot be decoded: %w", err)
	}
	f, other := functionOf(part), functionOf(loaded)
	for trial := range Trials {
		want, _ := f.Result(trial)
		got, err := other.Result(trial)
		if err != nil || !Close(want, got, 1e-5) { // an encoding may keep single precision
			return fmt.Errorf("after it is saved and loaded, %s gives %v for %v: encode all of its fields", f.Name, got, want)
		}
	}
	return nil
}
