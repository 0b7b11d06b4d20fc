package oddity

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/series"
)

func TestAJumpIsFoundAtItsRowAndCutThere(t *testing.T) {
	record := func(jump float64) *series.Set {
		values := slices.Clone(fixture.ARMA(0.999, 0, 10_000).Values(0))
		floats.AddConst(jump, values[6000:])
		return fixture.Must(series.FromColumns(1, [][]float64{values}))
	}
	assert.Empty(t, Find(record(0)))
	joined := record(60)
	found := Find(joined)
	require.Len(t, found, 1)
	assert.Equal(t, Jump, found[0].Kind)
	assert.Equal(t, []Place{{Row: 6000}}, found[0].Places)
	pieces := fixture.Must(CutAtJumps(joined, found))
	assert.Equal(t, []int{6000, 4000}, []int{pieces.Rows(0), pieces.Rows(1)})
}
