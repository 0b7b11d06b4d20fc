package clock_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/clock"
)

// printed returns evenly spaced times as they are read back from a format.
func printed(t *testing.T, format string, start, step float64, rows int) []float64 {
	t.Helper()
	times := make([]float64, rows)
	for i := range times {
		var err error
		times[i], err = strconv.ParseFloat(fmt.Sprintf(format, start+float64(i)*step), 64)
		require.NoError(t, err)
	}
	return times
}

func refined(c clock.Clock, times []float64) float64 {
	last := len(times) - 1
	return c.Refine(times[last]-times[0], last, 1, math.Abs(times[last]))
}

func TestTheStepIsFoundThroughRounding(t *testing.T) {
	for _, c := range []struct {
		format      string
		start, step float64
	}{
		{"%v", 0, 0.1}, {"%v", -30, 0.25}, {"%.0f", 1.7e9, 60}, {"%.1f", 0, 0.16}, {"%.3f", 0, 0.0025},
		{"%.6g", 50_000, 0.16}, {"%.6g", 999_000, 25},
	} {
		times := printed(t, c.format, c.start, c.step, 500)
		found := clock.New(times)
		counts, total := found.Counts(times)
		assert.Equal(t, []int{499, 499}, []int{counts[clock.OneStep], total}, "%v", c)
		assert.Equal(t, c.step, refined(found, times), "%v", c)
	}
}

func TestMissingRowsAreGapsAndNotRounding(t *testing.T) {
	times := printed(t, "%.1f", 0, 0.1, 300)
	times = slices.Delete(times, 200, 201)
	times = slices.Delete(times, 50, 51)
	times[100] = math.NaN()
	found := clock.New(times)
	counts, total := found.Counts(times)
	assert.InDelta(t, 0.1, found.Step, 1e-9)
	assert.Equal(t, [4]int{clock.OneStep: 293, clock.Gap: 2}, counts)
	assert.Equal(t, 295, total)
}

func TestIntervalsAreClassifiedByTheirLength(t *testing.T) {
	tens := clock.New([]float64{0, 10, 20, 30})
	for to, want := range map[float64]clock.Interval{
		90: clock.Back, 100: clock.Back, 105: clock.Uneven, 109: clock.OneStep, 111: clock.OneStep,
		112: clock.Uneven, 115: clock.Gap, 1000: clock.Gap,
	} {
		assert.Equal(t, want, tens.Between(100, to), "to %g", to)
	}
	assert.True(t, tens.Spans(0, 1000, 100))
	assert.False(t, tens.Spans(0, 1200, 100))
}

func TestTimesThatNeverAdvanceHaveNoStep(t *testing.T) {
	for _, times := range [][]float64{nil, {3}, {3, 3, 3}, {3, 2, 1}, {math.NaN(), 1}} {
		assert.Zero(t, clock.New(times).Step, "%v", times)
	}
}

func TestCoarseFindsAStepFinerThanTheDigits(t *testing.T) {
	times := printed(t, "%.2f", 10, 0.004, 400)
	found, ok := clock.Coarse(times, 0)
	require.True(t, ok)
	assert.Equal(t, 0.004, refined(found, times))
	assert.False(t, found.Whole())

	seconds := printed(t, "%.0f", 0.1, 1.0/3, 60)
	found, ok = clock.Coarse(seconds, 1.0/3)
	require.True(t, ok)
	assert.Equal(t, 1.0/3, refined(found, seconds), "a step that was given is kept to the last bit")
	assert.True(t, found.Whole())

	for name, times := range map[string][]float64{
		"no repeat":      {1, 2, 3, 4, 5, 6, 7},
		"one restart":    {1, 2, 3, 4, 4, 5, 6, 7, 8, 9},
		"an uneven pace": {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 7},
	} {
		_, ok := clock.Coarse(times, 0)
		assert.False(t, ok, name)
	}
}

func TestLockstepTellsTurnsFromRounding(t *testing.T) {
	assert.True(t, clock.Lockstep([]float64{0, 0, 0, 1, 1, 1, 2, 2, 2, 3}))
	assert.False(t, clock.Lockstep(printed(t, "%.0f", 0, 1.0/3, 12)))
}
