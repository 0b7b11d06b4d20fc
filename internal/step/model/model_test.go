package model

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestACheckpointReadsBackAndAnyDamageShows(t *testing.T) {
	load := func(name string) *Model {
		m, _, err := Load(bytes.NewReader(fixture.Must(os.ReadFile("../../../testdata/v3/" + name + ".lgv"))))
		require.NoError(t, err)
		return m
	}
	m := load("mixture")
	checkpoint := m.Checkpoint(m.Start, []byte("source"))
	state, source, err := m.ReadCheckpoint(checkpoint)
	require.NoError(t, err)
	assert.Equal(t, m.Start, state)
	assert.Equal(t, "source", string(source))
	_, _, err = load("disc").ReadCheckpoint(checkpoint)
	require.ErrorIs(t, err, errOtherModel)
	for at := range checkpoint {
		damaged := slices.Clone(checkpoint)
		damaged[at] ^= 1
		_, _, err := m.ReadCheckpoint(damaged)
		assert.Error(t, err, at)
	}
}
