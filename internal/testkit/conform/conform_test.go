package conform

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func function(call func(dst []float64, in [][]float64)) Function {
	return Function{Name: "Sum", Out: 1, Arguments: []int{2, 1}, Call: call}
}

func sum(dst []float64, in [][]float64) { dst[0] = in[0][0] + in[0][1] + in[1][0] }

func sums(dst, first, second []float64, rows int) {
	for r := range rows {
		dst[r] = first[2*r] + first[2*r+1] + second[r]
	}
}

func TestGuardPassesErrorsAndCatchesPanics(t *testing.T) {
	problem := errors.New("problem")
	assert.NoError(t, Guard(func() error { return nil }))
	assert.Same(t, problem, Guard(func() error { return problem }))
	assert.EqualError(t, Guard(func() error { panic("lost") }), "it panicked: lost")
}

func TestPureNamesEachFault(t *testing.T) {
	assert.NoError(t, function(sum).Pure())
	// changesAfter gives another result after that many calls.
	changesAfter := func(limit int64) func([]float64, [][]float64) {
		var calls atomic.Int64
		return func(dst []float64, _ [][]float64) { dst[0] = float64(min(1, (calls.Add(1)-1)/limit)) }
	}
	for want, call := range map[string]func([]float64, [][]float64){
		"gave [NaN]":               func([]float64, [][]float64) {},
		"gave [+Inf]":              func(dst []float64, _ [][]float64) { dst[0] = math.Inf(1) },
		"Sum: it panicked":         func(dst []float64, in [][]float64) { dst[0] = in[1][1] },
		"not change its arguments": func(dst []float64, in [][]float64) { dst[0], in[1][0] = 0, 0 },
		"can keep no state":        changesAfter(Trials),
		"when goroutines share it": changesAfter(2 * Trials),
	} {
		assert.ErrorContains(t, function(call).Pure(), want)
	}
}

func TestBatchedNamesEachFault(t *testing.T) {
	assert.NoError(t, function(sum).Batched(always(sums)))
	for want, spoil := range map[string]func(dst, first []float64, rows int){
		"it panicked":              func([]float64, []float64, int) { panic("lost") },
		"not change its arguments": func(_, first []float64, _ int) { first[0]++ },
		"must agree with Sum":      func(dst, _ []float64, _ int) { dst[0]++ },
		"not depend on the other":  func(dst, _ []float64, rows int) { dst[0] += 1e-9 * float64(rows) },
	} {
		err := function(sum).Batched(always(func(dst, first, second []float64, rows int) {
			sums(dst, first, second, rows)
			spoil(dst, first, rows)
		}))
		assert.ErrorContains(t, err, want)
	}
}

func TestAClampBeyondNormalDrawsIsCaught(t *testing.T) {
	clamped := function(func(dst []float64, in [][]float64) {
		sum(dst, in)
		dst[0] = max(-10, min(dst[0], 10)) // nearly six standard deviations
	})
	assert.ErrorContains(t, clamped.Batched(always(sums)), "must agree with Sum")
}

func TestAnyResultAgreesWhereTheFunctionIsNotFinite(t *testing.T) {
	_, ok := function(func(dst []float64, _ [][]float64) { dst[0] = math.NaN() }).Agrees(1, []float64{3}, 0)
	assert.True(t, ok)
}

func TestCloseIsAbsoluteNearZeroAndRelativeFarOut(t *testing.T) {
	assert.True(t, Close([]float64{0, 1000}, []float64{0.009, 1010}, 0.01))
	for _, other := range [][]float64{{0.011, 1000}, {0, 1011}, {math.NaN(), 1000}, {0}} {
		assert.False(t, Close([]float64{0, 1000}, other, 0.01), other)
	}
}

func always(batch Batch) func(int) Batch { return func(int) Batch { return batch } }

func TestABatchThatDependsOnItsRoomIsCaught(t *testing.T) {
	err := function(sum).Batched(func(maxRows int) Batch {
		return func(dst, first, second []float64, rows int) {
			sums(dst, first, second, rows)
			if maxRows == 1 {
				dst[0] += 1e-9
			}
		}
	})
	assert.ErrorContains(t, err, "or on maxRows")
}

func TestBatchesThatShareScratchSpaceAreCaught(t *testing.T) {
	var latest atomic.Pointer[[]float64] // as shared scratch space would, but with no race for the detector to stop at
	err := function(sum).Batched(always(func(dst, first, second []float64, rows int) {
		own := slices.Clone(first)
		latest.Store(&own)
		runtime.Gosched()
		if shared := *latest.Load(); len(shared) == len(first) {
			first = shared
		}
		sums(dst, first, second, rows)
	}))
	assert.ErrorContains(t, err, "share no scratch space")
}
