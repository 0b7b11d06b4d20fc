package main

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestWhatIsHeldOutIsNamed(t *testing.T) {
	short := slices.Repeat([]int{12}, 50)
	for want, lengths := range map[string][]int{
		"the last fifth of each trajectory":                       {500, 400},
		"10 of the 50 trajectories":                               short,
		"the last fifth of 1 long trajectory":                     {500, 12},
		"10 short trajectories, and the last fifth of 1 long one": append([]int{500}, short...),
	} {
		data := fixture.ARMA(0.5, 0, lengths...)
		training, heldOut, err := data.HoldOut(0.2)
		require.NoError(t, err)
		assert.Equal(t, want, describeHeldOut(data, training, heldOut))
	}
}

func TestFitReportsOnShortTracks(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "generate viscoelastic --paths 300 --steps 14 -o tracks.npy")
	printed := succeed(t, "fit tracks.npy --dt 0.2 --without networks -o model.lgv --report report.html")
	assert.Contains(t, printed, "in 240 trajectories")
	assert.Contains(t, printed, "for this check: 60 of the 300 trajectories")
	assert.Regexp(t, `Power spectrum +matches`, printed)
	assert.FileExists(t, "report.html")
}
