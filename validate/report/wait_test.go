package report_test

import (
	"context"
	"encoding/json"
	"io"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate/report"
)

// An overdamped well has no memory, so it continues a history exactly from its last row.
type overdamped struct{ systems.Well }

// doubleWell returns a well with a barrier of 2 kT, whose rate of crossing is proportional to mobility.
func doubleWell(mobility float64) overdamped {
	well := systems.DoubleWell(2)
	well.Mass = 0
	well.Modes = nil
	well.Drag = 1 / mobility
	well.Step = 0.01
	well.Substeps = int(math.Ceil(mobility))
	return overdamped{well}
}

func (o overdamped) Continue(
	ctx context.Context, histories *series.Set, paths, steps int, seed uint64,
) (*series.Set, error) {
	var runs [][]float64
	for h := range histories.Len() {
		continued, err := o.SimulateFrom(ctx, histories.Values(h)[histories.Rows(h)-1], paths, steps, seed+uint64(h))
		if err != nil {
			return nil, err
		}
		for i := range paths {
			runs = append(runs, continued.Values(i)[1:])
		}
	}
	return series.FromValues(o.Step, histories.Columns(), runs...)
}

func TestTwiceTheRateDiffersAndTheExactSystemDoesNot(t *testing.T) {
	if testing.Short() {
		t.Skip("a wait needs many crossings")
	}
	system := doubleWell(1)
	data := fixture.Must(system.Simulate(t.Context(), 1, 40_000, 1))

	exact := fixture.Must(report.Check{}.Run(t.Context(), system, data))
	verdicts(t, exact, report.Matches, "wait")
	// The states begin half a kT above their floors, at ±0.707, and the first-passage integral between those
	// is 4.63. The replicas hold 8000 crossings, and the edges are found to a few hundredths: 1% to 2% each.
	wait := exact.Property("wait").Curves[0]
	assert.InEpsilon(t, 4.63, wait.Model[0], 0.06)
	assert.Less(t, wait.Low[0], wait.Model[0])
	assert.Less(t, wait.Model[0], wait.High[0])

	fast := fixture.Must(report.Check{}.Run(t.Context(), doubleWell(2), data))
	verdicts(t, fast, report.Differs, "wait")
	assert.InEpsilon(t, wait.Model[0]/2, fast.Property("wait").Curves[0].Model[0], 0.1)
	assert.Contains(t, fast.String(), "the data cross")
}

func TestWaitsWithFewCrossings(t *testing.T) {
	system := doubleWell(1)
	data := fixture.Must(system.Simulate(t.Context(), 1, 4000, 1))
	few := fixture.Must(report.Check{}.Run(t.Context(), system, data))
	verdicts(t, few, report.TooLittleData, "wait")
	assert.Contains(t, few.Property("wait").Finding, "the data cross")

	stuck := fixture.Must(report.Check{}.Run(t.Context(), doubleWell(0.001), data))
	verdicts(t, stuck, report.Differs, "wait")
	assert.Contains(t, stuck.Property("wait").Finding, "never cross")
	require.NoError(t, stuck.WriteHTML(io.Discard))
	fixture.Must(json.Marshal(stuck))
}

func TestARecordWithoutStatesHasNoWait(t *testing.T) {
	r := fixture.Must(report.Check{}.Run(t.Context(), autoregression(0.8, 1), fixture.ARMA(0.8, 0, 2000)))
	assert.Zero(t, r.Property("wait"))
}
