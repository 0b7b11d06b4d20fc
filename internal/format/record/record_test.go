package record_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/record"
	"github.com/langevin/langevin/internal/format/table"
)

// tableOf takes names with commas between.
func tableOf(names string, rows ...[]float64) *table.Table {
	t := &table.Table{Values: slices.Concat(rows...)}
	for name := range strings.SplitSeq(names, ",") {
		t.Columns = append(t.Columns, table.Column{Name: name})
	}
	return t
}

func assemble(t *testing.T, from *table.Table, options record.Options) *record.Record {
	t.Helper()
	r, err := record.Assemble(from, options)
	require.NoError(t, err)
	return r
}

func TestShuffledTracksAreSortedOut(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		want := map[float64][]float64{} // by start
		var rows [][]float64
		for track := range 4 {
			start := float64(3 * track)
			for i := range 10 + rng.IntN(20) {
				x := rng.NormFloat64()
				want[start] = append(want[start], x)
				rows = append(rows, []float64{x, float64(track), start + 0.25*float64(i)})
			}
		}
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		r := assemble(t, tableOf("x,track,time", rows...), record.Options{})
		got := map[float64][]float64{}
		for i, run := range r.Runs {
			got[r.Starts[i]] = run
		}
		assert.Equal(t, want, got, "seed %d", seed)
		assert.Equal(t, 0.25, r.Step)
		assert.Equal(t, []record.Column{{Name: "x", Place: `column 1 ("x")`}}, r.Columns)
	}
}

func TestAbsentRowsAndMissingCellsSplitAlike(t *testing.T) {
	var rows [][]float64
	for i, x := range []float64{5, 3, math.NaN(), 8, 1, -999, -999, 9, 0, 2, 7} {
		if x != 0 {
			rows = append(rows, []float64{100 + 2*float64(i), x})
		}
	}
	r := assemble(t, tableOf("t,x", rows...), record.Options{Missing: []float64{-999}})
	assert.Equal(t, [][]float64{{5, 3}, {8, 1}, {9}, {2, 7}}, r.Runs)
	assert.Equal(t, []float64{100, 106, 114, 118}, r.Starts)
	assert.Equal(t, 3, r.Gaps)
}

func TestARestartReplacesTheRowsThatItRepeats(t *testing.T) {
	rows := []float64{0, 5, 1, 3, 2, 8, 3, 1, 2, 9, 3, 2, 4, 7, 5, 4}
	r := assemble(t, tableOf("t,x", rows), record.Options{Every: 2})
	assert.Equal(t, [][]float64{{5, 9, 7}}, r.Runs)
	assert.Equal(t, 2.0, r.Step)
}

func TestDatesAreCountedInTheUnitThatTheyKeepTo(t *testing.T) {
	first := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC) // a Monday
	workingDays := 0.0
	for day := time.Unix(0, 0).UTC(); day.Before(first); day = day.AddDate(0, 0, 1) {
		if day.Weekday() != time.Saturday && day.Weekday() != time.Sunday {
			workingDays++
		}
	}
	for unit, c := range map[string]struct {
		date        func(row int) time.Time
		start, step float64
	}{
		"s":            {func(i int) time.Time { return first.Add(time.Duration(i) * time.Hour) }, 1704067200, 3600},
		"days":         {func(i int) time.Time { return first.AddDate(0, 0, 7*i) }, 1704067200 / 86400, 7},
		"working days": {func(i int) time.Time { return first.AddDate(0, 0, i+i/5*2) }, workingDays, 1},
		"months":       {func(i int) time.Time { return first.AddDate(0, 3*i, 0) }, 12 * (2024 - 1970), 3},
	} {
		from := tableOf("date,x")
		from.Columns[0].Type = table.Date
		from.Columns[0].Epoch = first
		for i := range 20 {
			from.Values = append(from.Values, c.date(i).Sub(first).Seconds(), math.Sin(float64(i*i)))
		}
		r := assemble(t, from, record.Options{})
		assert.True(t, r.Dated, unit)
		assert.Equal(t, unit, r.Unit)
		assert.Equal(t, c.step, r.Step, unit)
		assert.Equal(t, []float64{c.start}, r.Starts, unit)
	}
}

func TestAModelsColumnsAreFoundByNameOrElseByPlace(t *testing.T) {
	like := record.Options{Like: []string{"v", "x"}, DefaultStep: 0.5}
	byName := assemble(t, tableOf("x,other,v", []float64{1, 2, 3, 6, 5, 4}), like)
	assert.Equal(t, [][]float64{{3, 1, 4, 6}}, byName.Runs)
	assert.Equal(t, 0.5, byName.Step)
	assert.Empty(t, byName.Warnings)

	byPlace := assemble(t, tableOf("a,b", []float64{1, 3, 6, 4}), like)
	assert.Equal(t, [][]float64{{1, 3, 6, 4}}, byPlace.Runs)
	assert.Contains(t, byPlace.Warnings, `column 1 ("a") was taken for the model's "v", by its place`)

	_, err := record.Assemble(tableOf("x,b", []float64{1, 3, 6, 4}), like)
	assert.ErrorContains(t, err, `column 1 ("x") stands in the place of the model's "v"`)
}

func TestOnlyUnmarkedDegreesAreWarnedOf(t *testing.T) {
	r := assemble(t, tableOf("phi_deg,x,psi_deg", []float64{-170, 1, 10, 20, 2, 350}), record.Options{Step: 1})
	assert.Empty(t, r.DegreeWarnings(func(k int) bool { return k == 1 }))
	warnings := r.DegreeWarnings(func(k int) bool { return k > 0 })
	require.Len(t, warnings, 1)
	assert.Contains(t, warnings[0], `give series.PeriodicColumn("3", 0, 360)`)
}

func TestRefusals(t *testing.T) {
	_, err := record.Assemble(tableOf("x", []float64{5, 3, 8}), record.Options{})
	assert.ErrorIs(t, err, record.ErrNoStep)
	_, err = record.Assemble(tableOf("t,x", []float64{0, 9, 1, 9}), record.Options{Missing: []float64{9}})
	assert.ErrorIs(t, err, record.ErrNoData)
	_, err = record.Assemble(tableOf("t,x", []float64{0, 5, 10, 3, 20, 8, 33, 1, 43, 2}), record.Options{})
	assert.ErrorContains(t, err, "row 4: the times in column 1 (\"t\") are uneven")
	_, err = record.Assemble(tableOf("t,x", []float64{0, 5, 1, math.Inf(-1)}), record.Options{})
	assert.ErrorContains(t, err, "series.Missing(math.Inf(-1))")
}
